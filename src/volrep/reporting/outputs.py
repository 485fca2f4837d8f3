"""Send an exhibit to the notebook: as HTML for a reader, and as data for `volrep run`."""

from collections.abc import Mapping
from typing import Any

from IPython import get_ipython
from IPython.display import DisplayHandle, display

from volrep.reporting.markup import templates

MIME = "application/vnd.volrep+json"


def render(payload: dict[str, Any]) -> str:
    """Return the HTML of an exhibit, from the macro named by its kind."""
    return getattr(templates.get_template("exhibits.html").module, payload["kind"])(payload)


def as_output(kind: str, payload: dict[str, Any]) -> dict[str, Any]:
    """Return an exhibit's view, with what the runner needs of it under a MIME type of its own."""
    payload = {**payload, "kind": kind}
    if kind == "prose":
        return {"text/markdown": payload["text"], MIME: payload}
    html = f'<div class="volrep mathjax_ignore">{render(payload)}</div>'
    return {"text/html": html, MIME: payload}


def show(kind: str, payload: dict[str, Any], other: Mapping[str, Any] | None = None) -> None:
    if get_ipython() is not None:
        display({**as_output(kind, payload), **(other or {})}, raw=True)


def keep_place(kind: str) -> DisplayHandle | None:
    """Show an empty exhibit, to be filled later. Outside a notebook there is none."""
    if get_ipython() is None:
        return None
    return display(as_output(kind, {}), raw=True, display_id=True)
