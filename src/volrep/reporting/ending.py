"""End a notebook before its last cell: in JupyterLab, under papermill and under `volrep run`."""

from typing import NoReturn

from IPython import get_ipython

NO_APPENDIX = (
    "\n\nThis run left out the appendix, with the claims and the robustness checks. "
    "`appendix = True` adds it."
)


class _EndOfRun(BaseException):
    """Stops Run All with one line, where IPython would speak of an exception and of quitting."""

    def _render_traceback_(self) -> list[str]:
        return ["The run ends here, for the reason above. Nothing has gone wrong."]


_EndOfRun.__name__ = "SystemExit"  # the one name that papermill takes for a notebook's end


def end_notebook() -> NoReturn:
    if get_ipython() is None:
        raise SystemExit(0)
    raise _EndOfRun(0)


def is_wanted(appendix: object) -> bool:
    """Read the parameter `appendix`, which plain papermill may pass as text."""
    meanings = {"true": True, "1": True, "false": False, "0": False}
    word = str(appendix).strip().lower()
    if word not in meanings:
        raise ValueError(f"appendix must be True or False; got {appendix!r}.")
    return meanings[word]
