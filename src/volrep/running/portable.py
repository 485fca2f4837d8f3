"""Turn an executed notebook into one for a code host, without styles or exported data."""

import re
from collections.abc import Iterator
from typing import Any

import nbformat
from nbformat.v4 import new_output

from volrep.reporting.report import MIME, render


def _views(shown: dict[str, Any]) -> Iterator[dict[str, str]]:
    """Yield an exhibit in standard formats."""
    if shown["kind"] == "prose":
        yield {"text/markdown": _to_notebooks(shown["text"])}
    elif shown["kind"] == "figure":
        yield {"image/png": shown["png"], "text/plain": shown["alt"]}
        yield {"text/html": _bare(shown | {"kind": "caption"})}
    elif shown["kind"] == "table":
        yield {"text/html": _bare(shown | {"kind": "bare_table"})}
    elif shown["kind"] not in ("style", "export"):
        yield {"text/html": _to_notebooks(_bare(shown))}


def _bare(shown: dict[str, Any]) -> str:
    """Hosts strip drawings and styles: give equations as TeX, and each small remark a line."""
    html = re.sub(r'<svg[^>]*aria-label="([^"]*)".*?</svg>', r"$\1$", render(shown), flags=re.S)
    return html.replace("<small", "<br><small")


def _to_notebooks(text: str) -> str:
    """Point links to other reports at their notebooks."""
    return re.sub(r'(?<=["<(])(\d\d\w+)\.html', r"\1.ipynb", text)


def _outputs(output: nbformat.NotebookNode) -> list[nbformat.NotebookNode]:
    if MIME not in output.get("data", {}):
        return [output]
    views = ({kind: str(text) for kind, text in v.items()} for v in _views(output.data[MIME]))
    width = {"image/png": {"width": 720}}
    return [
        new_output("display_data", view, metadata=width if "image/png" in view else {})
        for view in views
    ]


def portable(executed: bytes) -> bytes:
    notebook = nbformat.reads(executed.decode(), as_version=4)
    notebook.metadata.pop("papermill", None)
    # The overview's injected cell names the folder of the run, which is gone.
    notebook.cells = [c for c in notebook.cells if "injected-parameters" not in c.metadata.tags]
    for cell in notebook.cells:
        for timing in ("papermill", "execution"):
            cell.metadata.pop(timing, None)
        if cell.cell_type == "code":
            cell.outputs = [view for output in cell.outputs for view in _outputs(output)]
    return (nbformat.writes(notebook) + "\n").encode()
