"""The errors that the command shows without a traceback."""


class RunError(Exception):
    """What was asked for cannot be run. The message names the cause."""


class CellError(RunError):
    """A cell raised an exception. `notebook` is the file as far as it ran, with the traceback."""

    def __init__(self, message: str, notebook: bytes) -> None:
        super().__init__(message)
        self.notebook = notebook
