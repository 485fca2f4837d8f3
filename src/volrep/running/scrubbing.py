"""Take out of an executed notebook what belongs to this machine."""

import json
import os
import re
import sys
from pathlib import Path
from typing import Any

import nbformat
from papermill.translators import translate_parameters

from volrep._bundle import bundled
from volrep.running.notebook_parameters import without_folders


def scrub(notebook: nbformat.NotebookNode, given: dict[str, Any]) -> nbformat.NotebookNode:
    """Drop this machine's paths, progress bars and widget state from an executed notebook."""
    notebook.metadata.pop("widgets", None)
    notebook.metadata.papermill = {"parameters": without_folders(given)}
    for cell in notebook.cells:
        if "injected-parameters" in cell.metadata.tags:
            cell.source = translate_parameters("python3", "python", without_folders(given))
        for output in cell.get("outputs", []):
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
        if "outputs" in cell:
            cell.outputs = [o for o in cell.outputs if not _is_progress(o)]
    text = json.dumps(notebook)
    for folder in _local_folders(given):
        in_json = json.dumps(folder + os.sep).strip('"')
        # Only at the start of a path: the same letters may occur by chance in an encoded image.
        text = re.sub(r"(?<![\w+/])" + re.escape(in_json), "", text)
    return nbformat.from_dict(json.loads(text))


def _local_folders(given: dict[str, Any]) -> list[str]:
    """The folders that a message may name, longest first, since one may lie inside another."""
    folders = {Path.cwd(), Path(sys.prefix), bundled(""), Path(os.environ.get("VOLREP_DATA", ""))}
    for name, value in given.items():
        if name.endswith("_file"):
            files = value if isinstance(value, list) else [value]
            folders |= {Path(file).resolve().parent for file in files}
    below_root = (str(folder) for folder in folders if len(folder.parts) > 1)
    return sorted(below_root, key=len, reverse=True)


def _is_progress(output: nbformat.NotebookNode) -> bool:
    if output.get("name") == "stderr":
        return "Warning" not in output.text
    return bool(re.match(r".*\d+(%\||it \[)", output.get("data", {}).get("text/plain", "")))
