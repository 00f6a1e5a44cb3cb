"""How the pipe and its block answer each change of power."""
