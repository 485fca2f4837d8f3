"""The kernel in which a notebook runs. nbclient starts it and shuts it down."""

import sys
from pathlib import Path
from threading import Event

from jupyter_client.asynchronous import AsyncKernelClient
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from volrep.running import watcher
from volrep.running.job import Job

_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# As in JupyterLab, a notebook's folder comes after the standard library and before other packages.
# For an unedited notebook it comes last, so that no stray file hides a package.
_FIND_MODULES = """
import sys
sys.path[:] = filter(None, sys.path)  # older kernels add the working folder
installed = next(n for n, folder in enumerate(sys.path) if folder.endswith("-packages"))
sys.path.insert(len(sys.path) if {last} else installed, {folder!r})
"""
_WATCH = """
import runpy, IPython
runpy.run_path({watcher!r})["watch"](IPython.get_ipython(), {names!r}, {log!r})
"""


def kernel_manager(job: Job, stopped: Event, log: Path) -> type[AsyncKernelManager]:
    """Return the class of a kernel that is this interpreter, whatever kernels are installed."""
    start = _FIND_MODULES.format(folder=str(job.path.resolve().parent), last=job.is_unedited)
    start += _WATCH.format(watcher=watcher.__file__, names=list(job.defaults), log=str(log))
    launch = [sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    launch += ["--log-level=50", "-c", f"exec({start!r}, dict())"]
    # With one thread a sum is always added up in the same order.
    env = dict.fromkeys(_THREADS, "1") | {"MPLBACKEND": "inline"}
    env["PYDEVD_DISABLE_FILE_VALIDATION"] = "1"  # older kernels warn of it at each start
    if job.is_unedited:
        env["PYTHONSAFEPATH"] = "1"  # or joblib's workers would import a stray random.py

    class Client(AsyncKernelClient):
        async def is_alive(self) -> bool:
            """nbclient asks each second while a cell runs, and on a no shuts the kernel down."""
            return not stopped.is_set() and await super().is_alive()

    class Manager(AsyncKernelManager):
        client_factory = Client
        kernel_spec = KernelSpec(argv=launch, env=env, language="python")

    return Manager
