"""End a notebook early, or skip to its appendix: in JupyterLab, papermill and `volrep run`."""

from typing import NoReturn

from IPython import get_ipython

NO_APPENDIX = (
    "\n\nThis run left out the appendix, with the claims and the robustness checks. "
    "`appendix = True` adds it."
)
SKIPPING = "The rest of the study is left out, for the reason above."
_BY_HAND = "To go on, select the heading Appendix, and choose Run Selected Cell and All Below."


class _EndOfRun(BaseException):
    """Stops Run All with one line, where IPython would speak of an exception and of quitting."""

    def _render_traceback_(self) -> list[str]:
        return ["The run ends here, for the reason above. Nothing has gone wrong."]


_EndOfRun.__name__ = "SystemExit"  # the one name that papermill takes for a notebook's end


def end_notebook() -> NoReturn:
    if get_ipython() is None:
        raise SystemExit(0)
    raise _EndOfRun(0)


def skip_to_appendix() -> None:
    """Leave out the cells up to the appendix. With someone at the keyboard, stop instead."""
    shell = get_ipython()
    request = getattr(shell, "parent_header", {}).get("content", {})
    if request.get("allow_stdin", True):  # skipping would also swallow the cells that they edit
        print(_BY_HAND)
        end_notebook()
    print(SKIPPING)
    shell.input_transformers_post.append(_skip_cell)


def is_end_of_study(code: str) -> bool:
    return ".stop_unless(" in code


def _skip_cell(lines: list[str]) -> list[str]:
    if not is_end_of_study("".join(lines)):
        return ["print('Left out.')\n"]
    get_ipython().input_transformers_post.remove(_skip_cell)
    return lines


def is_wanted(appendix: object) -> bool:
    """Read the parameter `appendix`, which plain papermill may pass as text."""
    meanings = {"true": True, "1": True, "false": False, "0": False}
    word = str(appendix).strip().lower()
    if word not in meanings:
        raise ValueError(f"appendix must be True or False; got {appendix!r}.")
    return meanings[word]
