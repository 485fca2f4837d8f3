"""Make the report of each job, and tell the user how it went."""

import sys
import textwrap
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from itertools import groupby
from threading import Event
from typing import Any

import click
from nbformat import NotebookNode
from tqdm import tqdm

from volrep._display import counted
from volrep.data.stored_results import read_report
from volrep.reporting.markup import as_text
from volrep.running.errors import CellError, RunError
from volrep.running.execution import execute
from volrep.running.job import Job, is_overview
from volrep.running.output_folder import OutputFolder
from volrep.running.report_files import write_report


def run(
    jobs: Sequence[Job], out: OutputFolder, failed_downloads: Mapping[str, str], at_once: int
) -> bool:
    """Make each job's report, going on after a failure. Return whether all succeeded."""
    stopped = Event()

    def execute_job(job: Job) -> tuple[NotebookNode, float]:
        _say(f"[{jobs.index(job) + 1}/{len(jobs)}] {job.name}")
        for name, failure in failed_downloads.items():
            if job.loads(name):
                raise RunError(f"it needs {failure}")
        # The overview reads the output folder, and its page lies in that folder too.
        of_the_run = {"reports_dir": str(out.path.resolve()), "link_prefix": ""}
        given = {name: value for name, value in of_the_run.items() if name in job.defaults}
        started = time.monotonic()
        return execute(job, given | job.given, stopped), time.monotonic() - started

    succeeded = []
    tqdm.get_lock()  # made on first use, which two threads must not do at once
    pool = ThreadPoolExecutor(at_once)
    try:
        for batch in _batches(jobs):
            futures = {pool.submit(execute_job, job): job for job in batch}
            succeeded += [_finish(futures[ended], ended, out) for ended in as_completed(futures)]
    finally:  # Ctrl-C reaches only this thread
        stopped.set()
        pool.shutdown(cancel_futures=True)
    return all(succeeded)


def _batches(jobs: Sequence[Job]) -> Iterator[list[Job]]:
    """Group the jobs that may run side by side. Any other may need the files of those before it."""
    for side_by_side, group in groupby(jobs, lambda job: job.stands_alone):
        if side_by_side:
            yield list(group)
        else:
            yield from ([job] for job in group)


def _finish(job: Job, outcome: Future[tuple[NotebookNode, float]], out: OutputFolder) -> bool:
    """Write a job's report or say why there is none, and return whether there is one."""
    try:
        failure = outcome.exception()
        if isinstance(failure, CellError):
            out.write({job.failed_file: failure.notebook})
            raise RunError(f"{failure}; the traceback is in {out.path / job.failed_file}")
        notebook, seconds = outcome.result()
        earlier = read_report(out.path / job.name)
        earlier_files = list((out.path / job.name).glob("*"))
        results = write_report(job, notebook, out)
    except Exception as error:  # whatever it is, it stops only this report
        cause = error if isinstance(error, RunError | OSError) else repr(error)
        _say(f"{job.name} failed: {cause}", err=True)
        return False
    _say(f"  {out.path / job.pages[0]} ({seconds:.0f} s){_remark(results)}")
    if results.get("own_data") and results["paper"]:
        _say(textwrap.indent(textwrap.fill(as_text(results["finding"]), 96), "    "))
    if earlier and not is_overview(job.name):
        removed = sum(not file.exists() for file in earlier_files)
        _say_what_was_replaced(earlier, results, removed)
    return True


def _say_what_was_replaced(earlier: dict[str, Any], results: dict[str, Any], removed: int) -> None:
    files = _own_files(earlier)
    if files != _own_files(results):
        source = ", ".join(files) or "the default data"
        if files.keys() == _own_files(results).keys():
            source = f"other data called {source}"
        _say(f"  It replaced the report on {source}. Another --out keeps both.")
    elif removed:
        _say(
            f"  It removed {counted(removed, 'file')} of the earlier report that this run did not "
            "make. Another --out keeps both."
        )


def _own_files(results: dict[str, Any]) -> dict[str, str]:
    return {data["name"]: data["sha256"] for data in results["data"] if data["origin"] == "own"}


def _remark(results: dict[str, Any]) -> str:
    comparison = results["reference"]
    if comparison["status"] == "reproduced":
        return f"; reproduced the {len(results['headline'])} reference numbers"
    if comparison["status"] == "differs":
        return "\n  ".join(["; did NOT reproduce the reference:", *comparison["differences"]])
    remark = "; substitute data, `volrep fetch` gets the real data" if results["stand_in"] else ""
    if "reason" in comparison:
        remark += f"\n  The notebook is not comparable with the reference: {comparison['reason']}."
    return remark


def _say(text: str, err: bool = False) -> None:
    """Print a line above the progress bars, with a ? for each letter that the stream lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    text = text.encode(encoding, "replace").decode(encoding)
    with tqdm.external_write_mode():
        click.echo(text, err=err)
