"""Read and set a notebook's parameters. A value given as text gets the type of its default."""

import ast
import glob
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from volrep.running.cells import INJECTED, has_tag, injected_cell, is_added
from volrep.running.errors import RunError

_KINDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    list: 'a list such as "[1, 2]"',
    dict: "a mapping such as \"{'name': 'value'}\"",
}


def assigned(cells: Sequence[NotebookNode], tag: str) -> dict[str, Any]:
    """Return the values that the cells with this tag assign."""
    source = "\n".join(cell.source for cell in cells if has_tag(cell, tag))
    found: dict[str, Any] = {}
    try:
        for line in ast.parse(source).body:
            match line:
                case ast.Assign(targets, value):
                    for target in targets:
                        found.update(_unpacked(target, ast.literal_eval(value)))
                case ast.AnnAssign(target, _, ast.expr() as value):
                    found.update(_unpacked(target, ast.literal_eval(value)))
                case _ if tag == INJECTED:  # a run writes that cell anew, and would lose the line
                    raise ValueError(ast.unparse(line))
        return json.loads(json.dumps(found))
    except (SyntaxError, TypeError, ValueError) as error:
        raise RunError(f"The {tag} cell may only assign plain values.") from error


def _unpacked(target: ast.expr, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(target, ast.Name):
        yield target.id, value
    elif isinstance(target, ast.Tuple | ast.List):
        for part, item in zip(target.elts, value, strict=True):
            yield from _unpacked(part, item)


def inject(notebook: NotebookNode, given: dict[str, Any]) -> None:
    """Set the values after each parameters cell; papermill would let a second one undo them."""
    cells = []
    placed: dict[str, Any] = {}
    for cell in notebook.cells:
        if not is_added(cell):
            cells.append(cell)
        names = assigned([cell], "parameters")
        values = {name: given[name] for name in given if name in names}
        if values:
            cells.append(injected_cell(values))
        placed |= values
    # Plain papermill also injects names that no parameters cell has.
    others = {name: given[name] for name in given if name not in placed}
    if others:
        first_code = next(n for n, cell in enumerate(cells) if cell.cell_type == "code")
        cells.insert(first_code, injected_cell(others))
    notebook.cells = cells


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


def _exists(file_or_pattern: str) -> bool:
    return Path(file_or_pattern).exists() or bool(glob.glob(file_or_pattern))  # noqa: PTH207


def _files(name: str, texts: Sequence[str]) -> list[str]:
    files: list[str] = []
    for text in texts:
        if text.startswith("[") and not Path(text).exists() and isinstance(_literal(text), list):
            files += map(str, _literal(text))
        else:
            files.append(text)
    files = [str(Path(file).expanduser()) if file.startswith("~/") else file for file in files]
    for file in files or [""]:
        if not file or not _exists(file):
            raise RunError(f"{name}: there is no file {file!r}.")
    return files


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def is_date(name: str) -> bool:
    return name.rpartition("_")[2] in ("start", "end")


def convert(name: str, texts: Sequence[str], default: Any) -> Any:
    """Return the value of a parameter that was given once or more.

    Files add up to a list and must exist; of anything else the last value counts.
    """
    if name.endswith("_file"):
        files = _files(name, texts)
        return files if len(files) > 1 else files[0]
    if isinstance(default, str) or (default is None and is_date(name)):  # 2012 is then no number
        return texts[-1]
    value = _literal(texts[-1])
    if not _fits(value, default):
        kind = _KINDS[type(default)]
        if isinstance(default, list) and default:
            kind = f"a list like {json.dumps(default)}"
        raise RunError(f"{name} must be {kind}, not {texts[-1]!r}.")
    return float(value) if isinstance(default, float) else value


def carry_over(name: str, value: Any, default: Any) -> Any:
    """Return a value of an earlier run as this run can use it."""
    if name.endswith(("_file", "_dir")) and value:
        for path in as_list(value):
            if not _exists(str(path)):
                raise RunError(
                    f"The notebook was last run with {name} = {path!r}, which is not in this "
                    f"folder; an executed notebook keeps no folders. Add -p {name} with its path."
                )
    elif isinstance(value, str) and default is not None:  # plain papermill leaves "false" as text
        return convert(name, [value], default)
    return value


def without_folders(values: dict[str, Any]) -> dict[str, Any]:
    """Return the parameters as a report may show them: files by name, with no path."""

    def short(value: Any) -> Any:
        if isinstance(value, list):
            return [short(item) for item in value]
        return Path(value).name if isinstance(value, str) else value

    paths = [name for name in values if name.endswith(("_file", "_dir"))]
    return values | {name: short(values[name]) for name in paths}
