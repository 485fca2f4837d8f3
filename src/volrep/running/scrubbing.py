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
    files = [v for name, v in given.items() if name.endswith("_file")]
    folders = {Path(f).resolve().parent for v in files for f in (v if isinstance(v, list) else [v])}
    folders |= {Path.cwd(), Path(sys.prefix), bundled(""), Path(os.environ.get("VOLREP_DATA", ""))}
    text = json.dumps(notebook)
    for folder in sorted((str(f) for f in folders if len(f.parts) > 1), key=len, reverse=True):
        # Only at the start of a path: the same letters may occur by chance in an encoded image.
        text = re.sub(r"(?<![\w+/])" + re.escape(json.dumps(folder + os.sep)[1:-1]), "", text)
    return nbformat.from_dict(json.loads(text))


def _is_progress(output: nbformat.NotebookNode) -> bool:
    if output.get("name") == "stderr":
        return "Warning" not in output.text
    return bool(re.match(r".*\d+%\|", output.get("data", {}).get("text/plain", "")))
