"""Benchmarks. `python -m benchmarks` runs the timed ones."""
