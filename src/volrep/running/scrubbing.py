"""Take out of an executed notebook what belongs to this machine."""

import os
import re
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from nbformat import NotebookNode, from_dict

from volrep._bundle import bundled
from volrep.running.cells import INJECTED, has_tag, injected_cell
from volrep.running.notebook_parameters import as_list, assigned, without_folders

_WIDGET = "application/vnd.jupyter.widget-view+json"
_BASE64 = re.compile(r"png|image/(?!svg).+|application/pdf")
# A path starts after a sign, a colour code or an escape such as \n, but not inside another path.
_BEFORE_A_PATH = r"(^|[^\w+/]|\x1b\[[\d;]*m|\\[nrt]|file://)"
# tqdm draws, wipes and moves its bar. A logged line may follow straight after the closing bracket.
_PROGRESS_BAR = re.compile(
    r"""\r [^\r\n]*? \[ \d+:\d\d [^\r\n\]]* (/s|s/) ( \[[^\]]*\] | [^\r\n\]] )* \] [ ]* \n?
      | \r [ ]* \r
      | \x1b\[A""",
    re.VERBOSE,
)


def scrub(notebook: NotebookNode, path: Path, values: Iterable[tuple[str, Any]]) -> NotebookNode:
    """Drop this machine's folders, progress bars and widget state from an executed notebook.

    `values` are the parameters' names, each with every value that it had.
    """
    notebook.metadata.pop("widgets", None)
    given = notebook.metadata.get("papermill", {}).get("parameters", {})
    notebook.metadata.papermill = {"parameters": without_folders(given)}
    for cell in notebook.cells:
        if has_tag(cell, INJECTED):
            cell.source = injected_cell(without_folders(assigned([cell], INJECTED))).source
        if "outputs" in cell:
            cell.outputs = [output for output in cell.outputs if _strip_progress(output)]
    folders = "|".join(re.escape(folder + os.sep) for folder in _local_folders(path, values))
    # A warning names the temporary file in which the kernel kept its cell.
    kernels = re.escape(str(Path(tempfile.gettempdir(), "ipykernel_"))) + r"\d+[/\\]"
    return from_dict(_remove(re.compile(f"{_BEFORE_A_PATH}(?:{kernels}|{folders})"), notebook))


def _local_folders(path: Path, values: Iterable[tuple[str, Any]]) -> list[str]:
    """The folders that a message may name, longest first, since one may lie inside another."""
    folders = {Path.cwd(), path.resolve().parent, Path(sys.prefix), Path(sys.base_prefix)}
    folders |= {bundled(""), Path(os.environ.get("VOLREP_DATA", ""))}
    for name, value in values:
        for item in as_list(value):
            if _is_path(name, item):
                folders |= {Path(item).absolute().parent, Path(item).resolve().parent}
    names = {str(folder) for folder in folders if len(folder.parts) > 1}
    names |= {name.replace(str(Path.home()), "~", 1) for name in names}  # as in a traceback
    return sorted(names, key=len, reverse=True)


def _is_path(name: str, value: Any) -> bool:
    if not isinstance(value, str) or not value:
        return False
    if name.endswith(("_file", "_dir")):
        return True
    return Path(value).is_absolute() and os.path.exists(value)  # noqa: PTH110, never raises


def _remove(folder: re.Pattern[str], value: Any) -> Any:
    """Remove the folders from every text at any depth, but not from encoded images."""
    if isinstance(value, dict):
        return {
            _remove(folder, key): item if _BASE64.fullmatch(key) else _remove(folder, item)
            for key, item in value.items()
        }
    if isinstance(value, list):
        return [_remove(folder, item) for item in value]
    return folder.sub(r"\1", value) if isinstance(value, str) else value


def _strip_progress(output: NotebookNode) -> bool:
    """Take progress bars and widgets out of an output, and return whether anything is left."""
    if output.get("name") == "stderr":
        output.text = _PROGRESS_BAR.sub("", output.text)
        return bool(output.text.strip())
    was_widget = output.get("data", {}).pop(_WIDGET, None)
    return not (was_widget and re.search(r"\[\d+:\d\d[<,]", output.data.get("text/plain", "")))
