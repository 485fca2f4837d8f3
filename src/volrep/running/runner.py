"""Make the report of each job, and tell the user how it went."""

import logging
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
import nbformat

from volrep.data.stored_results import read_results
from volrep.reporting.report import render
from volrep.running import reference
from volrep.running.errors import RunError
from volrep.running.execution import execute
from volrep.running.harvest import harvest, to_json
from volrep.running.notebook_parameters import defaults, without_folders
from volrep.running.page import to_page
from volrep.running.plan import Job, read_notebook
from volrep.running.scrubbing import scrub


def _write(out: Path, name: str, pages: dict[str, bytes], files: dict[str, bytes]) -> None:
    """Write everything aside first, so that a full disk or an interrupt spoils no report."""
    with tempfile.TemporaryDirectory(dir=out, prefix=".") as scratch:
        stage = Path(scratch)
        (stage / name).mkdir()
        for file, content in (pages | {f"{name}/{f}": c for f, c in files.items()}).items():
            (stage / file).write_bytes(content)
        if (out / name).exists():
            (out / name).rename(stage / ".old")
        for entry in (name, *pages):
            (stage / entry).replace(out / entry)


def _make(job: Job, out: Path) -> dict[str, Any]:
    values = defaults(read_notebook(job.path))
    given = {"reports_dir": str(out.resolve())} if "reports_dir" in values else {}
    given |= job.given
    failed = out / f"{job.name}.failed.ipynb"
    notebook = scrub(execute(job, given, failed), given)
    results, files = harvest(notebook, job.name, without_folders(values | job.given))
    results["reference"] = reference.compare(results, read_results().get(job.name))
    page = to_page(notebook, results).encode()
    for cell in notebook.cells:
        if "finding" in cell.metadata.tags:  # it was written for the default data
            notice = " ".join(render({"kind": "notice", **results}).split())
            cell.source = f"# {results['title']}\n\n{notice}\n\n{results['finding']}"
    pages = {f"{job.name}.html": page, f"{job.name}.ipynb": nbformat.writes(notebook).encode()}
    if job.name.startswith("00_"):
        pages["index.html"] = page
    _write(out, job.name, pages, files | {"results.json": to_json(results)})
    failed.unlink(missing_ok=True)
    return results


def _remark(results: dict[str, Any]) -> str:
    status, differences = results["reference"]["status"], results["reference"]["differences"]
    if status == "reproduced":
        return f"; reproduced the {len(results['headline'])} reference numbers"
    if status == "differs":
        return "\n  ".join(["; did NOT reproduce the reference:", *differences])
    return "; stand-in data, `volrep fetch` gets the real data" if results["stand_in"] else ""


def run(jobs: Sequence[Job], out: Path) -> bool:
    """Make each job's report in `out`, going on after a failure. Return whether all succeeded."""
    for job in jobs:
        if (out / f"{job.name}.ipynb").resolve() == job.path.resolve():
            raise RunError(f"The output would overwrite {job.path}; choose another --out.")
        if any((out / job.name).glob("*")) and not (out / job.name / "results.json").exists():
            raise RunError(f"{out / job.name} is not a report's folder; choose another --out.")
    out.mkdir(parents=True, exist_ok=True)
    logging.getLogger("papermill").setLevel(logging.ERROR)
    failures = 0
    for number, job in enumerate(jobs, 1):
        click.echo(f"[{number}/{len(jobs)}] {job.name}")
        started = time.monotonic()
        try:
            results = _make(job, out)
        except Exception as error:  # even an equation that cannot be typeset stops one report only
            failures += 1
            cause = error if isinstance(error, RunError) else repr(error)
            click.echo(f"{job.name} failed: {cause}", err=True)
        else:
            page = "index" if job.name.startswith("00_") else job.name
            seconds = time.monotonic() - started
            click.echo(f"  {out / page}.html ({seconds:.0f} s){_remark(results)}")
    return not failures
