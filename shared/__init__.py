"""Pure logic that runs on both the board and the host: no I/O, and nothing MicroPython lacks."""

__version__ = "0.3.0"
