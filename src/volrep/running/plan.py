"""Decide which notebooks a command runs, and with which parameters, before any of them starts."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat

from volrep._bundle import bundled
from volrep.running.errors import RunError
from volrep.running.notebook_parameters import convert, defaults

_NUMBERED = "[0-9][0-9]*.ipynb"


@dataclass(frozen=True)
class Job:
    """One report to make: its name, its notebook, and the parameters that the user set."""

    name: str
    path: Path
    given: dict[str, Any]


def read_notebook(path: Path) -> nbformat.NotebookNode:
    """Read a notebook, or say that the file is none."""
    try:
        return nbformat.read(path, as_version=4)
    except (OSError, ValueError, AttributeError, nbformat.ValidationError) as error:
        raise RunError(f"{path} is not a notebook that can be read.") from error


def _from_init(folder: Path) -> bool:
    """Whether a folder has copies of our notebooks, rather than strangers or a run's output."""
    ours = (folder / path.name for path in bundled("notebooks").glob(_NUMBERED))
    return any(
        p.is_file() and not p.with_suffix("").joinpath("results.json").exists() for p in ours
    )


def _choose(wanted: Sequence[str]) -> list[Path]:
    home = Path() if _from_init(Path()) else bundled("notebooks")
    words = []
    for word in wanted:
        if any(Path(word).glob(_NUMBERED)):
            home = Path(word)
        else:
            words.append(word)
    known = sorted(home.glob(_NUMBERED))
    chosen = [] if words else known
    for word in words:
        if word.endswith(".ipynb") and Path(word).is_file():
            chosen.append(Path(word))
            continue
        prefix = word.zfill(2)
        if not (matches := [path for path in known if word and path.name.startswith(prefix)]):
            raise RunError(f"No notebook {word!r}. There are: {', '.join(p.stem for p in known)}.")
        chosen += matches
    # The overview reads the others' results, so it runs last, and again whenever one of them does.
    kin = known if set(chosen) & set(known) else []
    overview = [path for path in chosen + kin if path.name.startswith("00_")][:1]
    return [*dict.fromkeys(p for p in chosen if not p.name.startswith("00_")), *overview]


def plan(wanted: Sequence[str], settings: Sequence[tuple[str, str]]) -> list[Job]:
    """Return the jobs for the notebooks named, each with those settings that it knows."""
    texts = {name: [text for key, text in settings if key == name] for name, _ in settings}
    known = {path: defaults(read_notebook(path)) for path in _choose(wanted)}
    names = sorted({name for values in known.values() for name in values})
    for name in texts:
        if name not in names:
            close = difflib.get_close_matches(name, names, 1)
            hint = f"Did you mean {close[0]}?" if close else f"There are: {', '.join(names)}."
            raise RunError(f"No chosen notebook has a parameter {name!r}. {hint}")
    jobs: list[Job] = []
    for path, values in known.items():
        given = {name: convert(name, texts[name], values[name]) for name in texts if name in values}
        variants = [(path.stem, given)]
        if isinstance(files := given.get("prices_file"), list):
            slugs = (re.sub(r"[^\w]+", "_", Path(file).stem).strip("_")[:60] for file in files)
            variants = [
                (f"{path.stem}-{slug}", given | {"prices_file": file})
                for slug, file in zip(slugs, files, strict=True)
            ]
        for name, parameters in variants:
            while any(job.name.lower() == name.lower() for job in jobs):
                name += f"-{len(jobs) + 1}"
            jobs.append(Job(name, path, parameters))
    return jobs
