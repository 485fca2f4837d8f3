"""Decide which notebooks a command runs, and with which parameters, before any of them starts."""

import difflib
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import nbformat

from volrep._bundle import bundled
from volrep.running.errors import RunError
from volrep.running.job import Job, code_cells, is_overview
from volrep.running.notebook_parameters import convert, defaults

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
    chosen = [path for word in words for path in _matches(word, known)] if words else known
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


def plan(wanted: Sequence[str], settings: Sequence[tuple[str, str]]) -> list[Job]:
    """Return the jobs for the notebooks named, each with those settings that it knows."""
    texts = {name: [text for key, text in settings if key == name] for name, _ in settings}
    notebooks = {path: _read_notebook(path) for path in _choose(wanted)}
    _check_names(texts, sorted({name for each in notebooks.values() for name in defaults(each)}))
    jobs: list[Job] = []
    for path, notebook in notebooks.items():
        values = defaults(notebook)
        given = {name: convert(name, texts[name], values[name]) for name in texts if name in values}
        for name, parameters in _one_per_price_file(path.stem, given):
            while any(job.name.lower() == name.lower() for job in jobs):
                name += f"-{len(jobs) + 1}"
            jobs.append(Job(name, path, code_cells(notebook), values, parameters))
    return jobs
