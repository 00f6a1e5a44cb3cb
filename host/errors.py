"""Errors meant for the user. A message is one or two lines that name the cause and the cure."""


class WickwatchError(Exception):
    """Something could not be done. The command exits with status 1."""

    exit_status = 1


class InputError(WickwatchError, ValueError):
    """A file, option or argument is wrong. The command exits with status 2."""

    exit_status = 2
