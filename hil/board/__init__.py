"""Runs beside the firmware, in its interpreter: the fake `machine`, `network` and clock, and the tunnel."""
