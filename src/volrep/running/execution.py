"""Execute a notebook with papermill, in a kernel of this interpreter."""

import logging
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from volrep.running.errors import CellError, RunError
from volrep.running.job import Job

_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class _OwnKernel(AsyncKernelManager):
    """Starts this interpreter, whatever kernels are installed on the machine."""

    @property
    def kernel_spec(self) -> KernelSpec:
        launch = ["-P", "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=50"]
        # With one thread a sum is always added up in the same order.
        env = dict.fromkeys(_THREADS, "1") | {"MPLBACKEND": "inline"}
        env["PYDEVD_DISABLE_FILE_VALIDATION"] = "1"  # older kernels warn of it at each start
        return KernelSpec(argv=[sys.executable, *launch], env=env, language="python")


def execute(job: Job, given: dict[str, Any]) -> nbformat.NotebookNode:
    """Return the job's notebook, executed with the parameters given."""
    logging.getLogger("papermill").setLevel(logging.ERROR)
    progress = {"desc": job.name, "leave": False} if sys.stderr.isatty() else False
    # Papermill would read braces in a path as a template, so it gets no path of the user's.
    with tempfile.TemporaryDirectory() as scratch:
        source, output = Path(scratch, "in.ipynb"), Path(scratch, "out.ipynb")
        shutil.copy(job.path, source)
        try:
            return papermill.execute_notebook(
                source,
                output,
                given,
                kernel_name="python3",
                language="python",
                kernel_manager_class=_OwnKernel,
                request_save_on_cell_execute=False,
                progress_bar=progress,
            )
        except papermill.PapermillExecutionError as error:
            line = error.source.strip().partition("\n")[0][:70]
            message = f"{error.ename}: {error.evalue}\n  in code cell {error.exec_count} ({line})"
            raise CellError(message, output.read_bytes()) from error
        except DeadKernelError as error:
            raise RunError("the kernel died, perhaps for lack of memory.") from error
