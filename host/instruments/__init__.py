"""Drivers for bench instruments: supplies, scanning loggers, baths, and the board that holds a relay."""
