"""One file for each chip. A driver is imported only if the rig has that chip, to spare the heap."""
