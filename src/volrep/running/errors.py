"""The error that the command shows as one line."""


class RunError(Exception):
    """What was asked for cannot be run. The message names the cause."""
