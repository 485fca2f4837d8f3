"""Make the report of each job, and tell the user how it went."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

import click
import nbformat

from volrep.data.stored_results import read_results
from volrep.reporting.report import render
from volrep.running import reference
from volrep.running.errors import CellError, RunError
from volrep.running.execution import execute
from volrep.running.harvest import exhibit_files, harvest, to_json
from volrep.running.job import Job
from volrep.running.notebook_parameters import without_folders
from volrep.running.output_folder import OutputFolder
from volrep.running.page import to_page
from volrep.running.scrubbing import scrub


def run(jobs: Sequence[Job], out: OutputFolder, failed_downloads: Mapping[str, str]) -> bool:
    """Make each job's report, going on after a failure. Return whether all succeeded."""
    failures = 0
    for number, job in enumerate(jobs, 1):
        click.echo(f"[{number}/{len(jobs)}] {job.name}")
        started = time.monotonic()
        try:
            if lacking := [why for name, why in failed_downloads.items() if job.loads(name)]:
                raise RunError(f"it needs {lacking[0]}")
            results = _make(job, out)
        except Exception as error:  # even an equation that cannot be typeset stops one report only
            failures += 1
            cause = error if isinstance(error, RunError | OSError) else repr(error)
            click.echo(f"{job.name} failed: {cause}", err=True)
        else:
            seconds = time.monotonic() - started
            click.echo(f"  {out.path / job.pages[0]} ({seconds:.0f} s){_remark(results)}")
    return not failures


def _make(job: Job, out: OutputFolder) -> dict[str, Any]:
    given = {"reports_dir": str(out.path.resolve())} if "reports_dir" in job.defaults else {}
    given |= job.given
    try:
        notebook = scrub(execute(job, given), given)
    except CellError as error:
        out.write({job.failed_file: error.notebook})
        raise RunError(f"{error}; the traceback is in {out.path / job.failed_file}") from error
    results = harvest(notebook, job.name, without_folders(job.defaults | job.given))
    results["reference"] = reference.compare(results, read_results().get(job.name))
    out.replace_report(job, _files(job, notebook, results))
    return results


def _files(job: Job, notebook: nbformat.NotebookNode, results: dict[str, Any]) -> dict[str, bytes]:
    files = {f"{job.name}/{file}": content for file, content in exhibit_files(notebook).items()}
    files |= dict.fromkeys(job.pages, to_page(notebook, results).encode())
    for cell in notebook.cells:
        if "finding" in cell.metadata.tags:  # it was written for the default data
            notice = " ".join(render({"kind": "notice", **results}).split())
            cell.source = f"# {results['title']}\n\n{notice}\n\n{results['finding']}"
    files[job.executed_file] = nbformat.writes(notebook).encode()
    files[job.results_file] = to_json(results)
    return files


def _remark(results: dict[str, Any]) -> str:
    status, differences = results["reference"]["status"], results["reference"]["differences"]
    if status == "reproduced":
        return f"; reproduced the {len(results['headline'])} reference numbers"
    if status == "differs":
        return "\n  ".join(["; did NOT reproduce the reference:", *differences])
    return "; stand-in data, `volrep fetch` gets the real data" if results["stand_in"] else ""
