"""Read a notebook's parameters, and give values from the command line the type of their default."""

import ast
import glob
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from volrep.running.errors import RunError

_KINDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    list: 'a list such as "[1, 2]"',
    dict: "a mapping such as \"{'name': 'value'}\"",
}


def defaults(notebook: NotebookNode) -> dict[str, Any]:
    """Return the values that the cell tagged `parameters` assigns."""
    cells = [c.source for c in notebook.cells if "parameters" in c.metadata.get("tags", [])]
    found = {}
    try:
        for line in ast.parse("\n".join(cells)).body:
            match line:
                case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(
                    ast.Name(name), _, ast.expr() as value
                ):
                    found[name] = json.loads(json.dumps(ast.literal_eval(value)))
    except (SyntaxError, TypeError, ValueError) as error:
        raise RunError("The parameters cell may only assign plain values.") from error
    return found


def _literal(text: str) -> Any:
    """Read JSON or a Python literal; anything else is text."""
    words = {"true": True, "false": False, "none": None}
    for read in (lambda t: words[t.lower()], json.loads, ast.literal_eval):
        try:
            return json.loads(json.dumps(read(text.strip()), allow_nan=False))
        except (KeyError, SyntaxError, TypeError, ValueError):
            continue
    return text


def _fits(value: Any, default: Any) -> bool:
    if isinstance(value, list) and isinstance(default, list) and default:
        return all(any(_fits(item, example) for example in default) for item in value)
    if isinstance(default, float):
        return type(value) in (int, float)
    return default is None or type(value) is type(default)


def _files(name: str, texts: Sequence[str]) -> list[str]:
    files: list[str] = []
    for text in texts:
        listed = _literal(text) if text.startswith("[") and not Path(text).exists() else None
        files += map(str, listed) if isinstance(listed, list) else [text]
    files = [str(Path(file).expanduser()) if file.startswith("~/") else file for file in files]
    if not files or "" in files:
        raise RunError(f"{name}: there is no file ''.")
    for file in files:
        if not Path(file).exists() and not glob.glob(file):  # noqa: PTH207
            raise RunError(f"{name}: there is no file {file!r}.")
    return files


def convert(name: str, texts: Sequence[str], default: Any) -> Any:
    """Return the value of a parameter that was given once or more.

    Files add up to a list and must exist; of anything else the last value counts.
    """
    if name.endswith("_file"):
        files = _files(name, texts)
        return files if len(files) > 1 else files[0]
    is_date = name.rpartition("_")[2] in ("start", "end")  # 2012 is a year, not a number
    if isinstance(default, str) or (default is None and is_date):
        return texts[-1]
    value = _literal(texts[-1])
    if not _fits(value, default):
        kind = _KINDS[type(default)]
        if isinstance(default, list) and default:
            kind = f"a list like {json.dumps(default)}"
        raise RunError(f"{name} must be {kind}, not {texts[-1]!r}.")
    return float(value) if isinstance(default, float) else value


def without_folders(values: dict[str, Any]) -> dict[str, Any]:
    """Return the parameters as a report may show them: files by name, with no path."""

    def short(value: Any) -> Any:
        if isinstance(value, list):
            return [short(item) for item in value]
        return Path(value).name if isinstance(value, str) else value

    return {k: short(v) if k.endswith(("_file", "_dir")) else v for k, v in values.items()}
