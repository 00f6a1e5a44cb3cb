"""Runs a test on any rig, given its scans and power source, a store for its state and a sink for records."""
