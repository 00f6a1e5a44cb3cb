"""The results that each kind of pipe, and the solid rod, gives."""
