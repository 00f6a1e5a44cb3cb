"""Finds the steady stretches of a time series, with hindsight."""
