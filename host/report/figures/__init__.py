"""The report's figures. Each module's `charts` yields those that the subjects have the data for."""
