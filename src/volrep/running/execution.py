"""Execute a notebook with papermill."""

import logging
import shutil
import sys
import tempfile
from pathlib import Path
from threading import Event
from typing import Any

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError

from volrep.running.errors import CellError, RunError
from volrep.running.job import Job
from volrep.running.kernels import kernel_manager
from volrep.running.scrubbing import scrub


def execute(job: Job, given: dict[str, Any], stopped: Event) -> nbformat.NotebookNode:
    """Return the job's notebook, executed with the parameters given, and scrubbed."""

    def refuse_if_stopped(**_: object) -> None:
        if stopped.is_set():
            raise RunError("the run was stopped.")

    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    progress = {"desc": job.name, "leave": False} if sys.stderr.isatty() else False
    # Papermill would read braces in a path as a template, so it gets no path of the user's.
    with tempfile.TemporaryDirectory() as scratch:
        source, output = Path(scratch, "in.ipynb"), Path(scratch, "out.ipynb")
        shutil.copy(job.path, source)
        try:
            executed = papermill.execute_notebook(
                source,
                output,
                given,
                kernel_name="python3",
                language="python",
                kernel_manager_class=kernel_manager(job, stopped),
                on_cell_start=refuse_if_stopped,
                start_timeout=600,  # a new install makes the kernel's imports slow
                request_save_on_cell_execute=False,
                progress_bar=progress,
            )
        except papermill.PapermillExecutionError as error:
            line = error.source.strip().partition("\n")[0][:70]
            message = f"{error.ename}: {error.evalue}\n  in code cell {error.exec_count} ({line})"
            failed = scrub(nbformat.read(output, as_version=4), job.path, given)
            failed.metadata.papermill.exception = True  # by which a later run recognizes the file
            raise CellError(message, nbformat.writes(failed).encode()) from error
        except DeadKernelError as error:
            raise RunError("the kernel died, perhaps for lack of memory.") from error
    return scrub(executed, job.path, given)
