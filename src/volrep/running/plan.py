"""Decide which notebooks a command runs, and with which parameters, before any of them starts."""

import difflib
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import nbformat

from volrep._bundle import bundled
from volrep.running.cells import INJECTED, code_cells
from volrep.running.errors import RunError
from volrep.running.harvest import shown_in
from volrep.running.job import Job, is_overview
from volrep.running.notebook_parameters import assigned, carry_over, convert
from volrep.running.swapping import checksum

_NUMBERED = "[0-9][0-9]*.ipynb"


def _read_notebook(path: Path) -> nbformat.NotebookNode:
    """Read a notebook, or say that the file is none."""
    try:
        return nbformat.read(path, as_version=4)
    except (OSError, ValueError, AttributeError, nbformat.ValidationError) as error:
        raise RunError(f"{path} is not a notebook that can be read.") from error


def _from_init(folder: Path) -> bool:
    """Whether a folder has copies of our notebooks, rather than strangers or a run's output."""
    copies = (folder / path.name for path in bundled("notebooks").glob(_NUMBERED))
    return any(
        copy.is_file() and not (folder / copy.stem / "results.json").exists() for copy in copies
    )


def _matches(word: str, known: Sequence[Path]) -> list[Path]:
    if word.endswith(".ipynb") and Path(word).is_file():
        return [Path(word)]
    matches = [path for path in known if path.name.startswith(word.zfill(2))]
    if not word or not matches:
        raise RunError(f"No notebook {word!r}. There are: {', '.join(p.stem for p in known)}.")
    return matches


def _choose(wanted: Sequence[str]) -> list[Path]:
    home = Path() if _from_init(Path()) else bundled("notebooks")
    words = []
    for word in wanted:
        if any(Path(word).glob(_NUMBERED)):
            home = Path(word)
        else:
            words.append(word)
    known = sorted(home.glob(_NUMBERED))
    chosen = known
    if words:
        chosen = [path for word in words for path in _matches(word, known)]
    reports = [path for path in dict.fromkeys(chosen) if not is_overview(path.name)]
    # The overview reads the others' results, so it runs last, and again whenever one of them does.
    candidates = chosen + known if set(chosen) & set(known) else chosen
    overviews = [path for path in candidates if is_overview(path.name)]
    return reports + overviews[:1]


def _check_names(given: Iterable[str], known: Sequence[str]) -> None:
    for name in given:
        if name not in known:
            close = difflib.get_close_matches(name, known, 1)
            hint = f"Did you mean {close[0]}?" if close else f"There are: {', '.join(known)}."
            raise RunError(f"No chosen notebook has a parameter {name!r}. {hint}")


def _one_per_price_file(name: str, given: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    if not isinstance(given.get("prices_file"), list):
        yield name, given
        return
    for file in given["prices_file"]:
        slug = re.sub(r"\W+", "_", Path(file).stem).strip("_")[:60]
        yield f"{name}-{slug}", given | {"prices_file": file}


def _defaults(notebook: nbformat.NotebookNode) -> dict[str, Any]:
    declared = assigned(notebook.cells, "parameters")
    injected = assigned(notebook.cells, INJECTED)
    return declared | {name: None for name in injected if name not in declared}


def _given(notebook: nbformat.NotebookNode, texts: dict[str, list[str]]) -> dict[str, Any]:
    """An executed notebook keeps the values of its last run, but for those that are given anew."""
    defaults = _defaults(notebook)
    earlier = assigned(notebook.cells, INJECTED)
    earlier.pop("reports_dir", None)  # each run sets its own
    given = {}
    for name, default in defaults.items():
        if name in texts:
            given[name] = convert(name, texts[name], default)
        elif name in earlier:
            given[name] = carry_over(name, earlier[name], default)
            _check_same_file(notebook, name, given[name])
    return given


def _check_same_file(notebook: nbformat.NotebookNode, name: str, value: Any) -> None:
    """Its folder was scrubbed, so a file of that name in this folder may be another."""
    if not name.endswith("_file") or not isinstance(value, str) or not Path(value).is_file():
        return
    shown = (payload for cell in notebook.cells for payload in shown_in(cell))
    data = (
        each for payload in shown if payload["kind"] == "conclusion" for each in payload["data"]
    )
    checksums = {each["sha256"] for each in data if each["name"] == value and each["sha256"]}
    if checksums and checksum(Path(value).read_bytes()) not in checksums:
        raise RunError(
            f"The {value} in this folder is not the one that the notebook was last run on. "
            f"Add -p {name} with the path of the one that you mean."
        )


def plan(wanted: Sequence[str], settings: Sequence[tuple[str, str]]) -> list[Job]:
    """Return the jobs for the notebooks named, each with those settings that it knows."""
    texts = {name: [text for key, text in settings if key == name] for name, _ in settings}
    notebooks = {path: _read_notebook(path) for path in _choose(wanted)}
    _check_names(texts, sorted({name for each in notebooks.values() for name in _defaults(each)}))
    jobs: list[Job] = []
    for path, notebook in notebooks.items():
        for name, given in _one_per_price_file(path.stem, _given(notebook, texts)):
            while any(job.name.lower() == name.lower() for job in jobs):
                name += f"-{len(jobs) + 1}"
            jobs.append(Job(name, path, code_cells(notebook), _defaults(notebook), given))
    return jobs
