"""Execute a notebook with papermill."""

import logging
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import Any

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError

from volrep.running.cells import cell_numbers
from volrep.running.errors import CellError, RunError
from volrep.running.job import Job
from volrep.running.kernels import kernel_manager
from volrep.running.notebook_parameters import inject, without_folders
from volrep.running.scrubbing import scrub
from volrep.running.used_parameters import read_steps, record


def execute(job: Job, given: dict[str, Any], stopped: Event) -> nbformat.NotebookNode:
    """Return the job's notebook, executed with the parameters given, and scrubbed."""

    def refuse_if_stopped(**_: object) -> None:
        if stopped.is_set():
            raise RunError("the run was stopped.")

    def scrubbed(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
        values = [(step.name, step.value) for step in read_steps(log)]
        return scrub(notebook, job.path, [*job.parameters.items(), *values])

    job = replace(job, given=given)
    notebook = nbformat.v4.upgrade(nbformat.read(job.path, as_version=4))
    notebook.metadata.pop("volrep", None)  # an earlier run's record
    inject(notebook, given)
    notebook.metadata.papermill = {"parameters": given}
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    progress = {"desc": job.name, "leave": False} if sys.stderr.isatty() else False
    # Papermill would read braces in a path as a template, so it gets no path of the user's.
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "in.ipynb")
        output = Path(scratch, "out.ipynb")
        nbformat.write(notebook, source)
        log = Path(scratch, "parameters.jsonl")
        log.touch()
        try:
            executed = papermill.execute_notebook(
                source,
                output,
                kernel_name="python3",
                language="python",
                kernel_manager_class=kernel_manager(job, stopped, log),
                on_cell_start=refuse_if_stopped,
                start_timeout=600,  # a new install makes the kernel's imports slow
                request_save_on_cell_execute=False,
                progress_bar=progress,
            )
        except papermill.PapermillExecutionError as error:
            failed = scrubbed(nbformat.read(output, as_version=4))
            number = cell_numbers(failed)[error.exec_count]
            line = error.source.strip().partition("\n")[0][:70]
            message = f"{error.ename}: {error.evalue}\n  in code cell {number} ({line})"
            failed.metadata.papermill.exception = True  # by which a later run recognizes the file
            raise CellError(message, nbformat.writes(failed).encode()) from error
        except DeadKernelError as error:
            raise RunError("the kernel died, perhaps for lack of memory.") from error
        used = record(job, executed, read_steps(log))
        executed.metadata.papermill.parameters = {name: used["parameters"][name] for name in given}
        executed.metadata.volrep = used | {"parameters": without_folders(used["parameters"])}
        return scrubbed(executed)
