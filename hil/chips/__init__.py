"""Register-level chip emulators, each named after its driver."""
