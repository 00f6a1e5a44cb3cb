"""The heat that never enters the pipe."""
