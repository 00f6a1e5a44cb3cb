"""The MicroPython program that runs the test on the board."""
