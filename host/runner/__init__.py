"""Runs the engine on bench instruments, in a process that outlives the host. To the host it is a board."""
