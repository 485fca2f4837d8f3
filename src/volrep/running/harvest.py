"""Gather what an executed notebook showed into files."""

import base64
import json
import platform
import re
from importlib.metadata import version
from typing import Any

from nbformat import NotebookNode

from volrep.data.stored_results import FORMAT_VERSION
from volrep.reporting.report import MIME
from volrep.running.errors import RunError

_PACKAGES = ("volrep", "arch", "statsmodels", "scipy", "numpy", "pandas", "matplotlib", "papermill")


def harvest(
    notebook: NotebookNode, name: str, parameters: dict[str, Any]
) -> tuple[dict[str, Any], dict[str, bytes]]:
    """Return the content of results.json, and the tables and figures by file name."""
    title, section, conclusion = name, "", None
    exhibits = {}
    files: dict[str, bytes] = {}
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            prose = "".join(cell.source.split("```")[::2])  # a comment in code is no heading
            for marks, heading in re.findall(r"^(#+) (.+)", prose, re.MULTILINE):
                title, section = (heading, section) if marks == "#" else (title, heading)
        for shown in (
            o["data"][MIME] for o in cell.get("outputs", []) if MIME in o.get("data", {})
        ):
            own = {f"{shown['name']}.{k}": shown[k].encode() for k in ("csv", "tex") if k in shown}
            if "png" in shown:
                own[f"{shown['name']}.png"] = base64.b64decode(shown["png"])
            files |= own
            if "label" in shown:
                keys = ("name", "label", "paper", "caption", "alt")
                about = {key: shown[key] for key in keys if key in shown}
                exhibits[shown["name"]] = about | {"section": section, "files": list(own)}
            if shown["kind"] == "conclusion":
                conclusion = {key: value for key, value in shown.items() if key != "kind"}
    if conclusion is None:
        raise RunError("the notebook never called Report.conclude().")
    results = {
        "format_version": FORMAT_VERSION,
        "notebook": name,
        "title": title,
        **conclusion,
        "parameters": parameters,
        "versions": {"python": platform.python_version(), **{p: version(p) for p in _PACKAGES}},
        "exhibits": list(exhibits.values()),
    }
    return results, files


def to_json(results: dict[str, Any]) -> bytes:
    """Return the bytes of results.json."""
    return (json.dumps(results, indent=2, ensure_ascii=False, allow_nan=False) + "\n").encode()
