"""Calibrations of sensors and meters."""
