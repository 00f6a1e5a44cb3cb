"""One module for each group of commands. Each imports its heavy packages only when it runs."""
