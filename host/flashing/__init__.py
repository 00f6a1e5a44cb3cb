"""Puts the firmware on a board, over its USB port."""
