"""What the host needs of the operating system: files, USB ports and child processes."""
