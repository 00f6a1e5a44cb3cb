"""Finds the maximum power at each angle."""
