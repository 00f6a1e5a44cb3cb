"""Curves that are fitted to many points, or along a profile."""
