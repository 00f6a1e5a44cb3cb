"""What lies between the emulated board and the host, where outages are injected."""
