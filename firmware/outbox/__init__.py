"""Keeps every record, in RAM and then in flash, until the host has committed it."""
