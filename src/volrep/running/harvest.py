"""Gather what an executed notebook showed into files."""

import base64
import json
import platform
import re
from importlib.metadata import version
from typing import Any

from nbformat import NotebookNode

from volrep.data.stored_results import FORMAT_VERSION
from volrep.reporting.outputs import MIME
from volrep.running.errors import RunError

_PACKAGES = ("volrep", "arch", "statsmodels", "scipy", "numpy", "pandas", "matplotlib", "papermill")


def shown_in(cell: NotebookNode) -> list[dict[str, Any]]:
    bundles = (output.get("data", {}) for output in cell.get("outputs", []))
    return [bundle[MIME] for bundle in bundles if MIME in bundle]


def _files(shown: dict[str, Any]) -> dict[str, bytes]:
    files = {
        f"{shown['name']}.{end}": shown[end].encode() for end in ("csv", "tex") if end in shown
    }
    if "png" in shown:
        files[f"{shown['name']}.png"] = base64.b64decode(shown["png"])
    return files


def exhibit_files(notebook: NotebookNode) -> dict[str, bytes]:
    """Return the tables and figures by file name."""
    files: dict[str, bytes] = {}
    for cell in notebook.cells:
        for shown in shown_in(cell):
            files |= _files(shown)
    return files


def harvest(notebook: NotebookNode, name: str, used: dict[str, Any]) -> dict[str, Any]:
    """Return the content of results.json. `used` has its keys on the parameters."""
    title = name
    section = ""
    conclusion = None
    exhibits = {}
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            prose = "".join(cell.source.split("```")[::2])  # a comment in code is no heading
            for marks, heading in re.findall(r"^(#+) (.+)", prose, re.MULTILINE):
                if marks == "#":
                    title = heading
                else:
                    section = heading
        for shown in shown_in(cell):
            if "label" in shown:
                keys = ("name", "label", "paper", "caption", "alt")
                about = {key: shown[key] for key in keys if key in shown}
                exhibits[shown["name"]] = about | {"section": section, "files": list(_files(shown))}
            if shown["kind"] == "conclusion":
                conclusion = {key: value for key, value in shown.items() if key != "kind"}
    if conclusion is None:
        raise RunError("the notebook never called Report.conclude().")
    return {
        "format_version": FORMAT_VERSION,
        "notebook": name,
        "title": title,
        **conclusion,
        **used,
        "versions": {"python": platform.python_version(), **{p: version(p) for p in _PACKAGES}},
        "exhibits": list(exhibits.values()),
    }


def to_json(results: dict[str, Any]) -> bytes:
    """Return the bytes of results.json."""
    return (json.dumps(results, indent=2, ensure_ascii=False, allow_nan=False) + "\n").encode()
