"""Make the report of each job, and tell the user how it went."""

import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from typing import Any

import nbformat

from volrep.running.errors import CellError, RunError
from volrep.running.execution import execute
from volrep.running.job import Job
from volrep.running.kernels import Kernel, Kernels
from volrep.running.output_folder import OutputFolder
from volrep.running.schedule import Executed, executing, say


def run(
    jobs: Sequence[Job],
    out: OutputFolder,
    failed_downloads: Mapping[str, str],
    kernels: Kernels,
    at_once: int,
) -> bool:
    """Make each job's report, going on after a failure. Return whether all succeeded."""

    def execute_job(job: Job, kernel: Kernel) -> nbformat.NotebookNode:
        if lacking := [why for name, why in failed_downloads.items() if job.loads(name)]:
            raise RunError(f"it needs {lacking[0]}")
        given = {"reports_dir": str(out.path.resolve())} if "reports_dir" in job.defaults else {}
        return execute(job, given | job.given, kernel)

    failures = 0
    with executing(jobs, execute_job, kernels, at_once) as ended:
        from volrep.running.report_files import write_report  # loads while the first notebook runs

        for job, outcome in ended:
            try:
                executed = _unless_a_cell_failed(job, outcome, out)
                results = write_report(job, executed.notebook, out)
            except Exception as error:  # even an equation that cannot be typeset stops one report
                failures += 1
                cause = error if isinstance(error, RunError | OSError) else repr(error)
                say(f"{job.name} failed: {cause}", err=True)
            else:
                seconds = time.monotonic() - executed.started
                say(f"  {out.path / job.pages[0]} ({seconds:.0f} s){_remark(results)}")
    return not failures


def _unless_a_cell_failed(job: Job, outcome: Future[Executed], out: OutputFolder) -> Executed:
    try:
        return outcome.result()
    except CellError as error:
        out.write({job.failed_file: error.notebook})
        raise RunError(f"{error}; the traceback is in {out.path / job.failed_file}") from error


def _remark(results: dict[str, Any]) -> str:
    status, differences = results["reference"]["status"], results["reference"]["differences"]
    if status == "reproduced":
        return f"; reproduced the {len(results['headline'])} reference numbers"
    if status == "differs":
        return "\n  ".join(["; did NOT reproduce the reference:", *differences])
    remark = "; stand-in data, `volrep fetch` gets the real data" if results["stand_in"] else ""
    if reason := results["reference"].get("reason"):
        remark += f"\n  The notebook is not comparable with the reference: {reason}."
    return remark
