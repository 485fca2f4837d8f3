"""Start the kernels of a run, early where that saves time, and leave none behind.

This module imports little, so that the first kernel starts while the command is still loading.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import KernelManager

from volrep.running.errors import RunError

_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# The garbage collector need not search the libraries: not as they load, nor later, nor on exit.
_FIRST_CELL = "import gc; gc.disable(); __import__({!r}); gc.freeze(); gc.enable(); del gc"

# As in JupyterLab, a notebook's folder comes after the standard library and before other packages.
_FIND_MODULES = """
import sys
installed = next(folder for folder in sys.path if folder.endswith("-packages"))
sys.path.insert(sys.path.index(installed), {folder!r})
"""


class Kernel(KernelManager):
    """This interpreter, whatever kernels are installed. It begins by importing `preload`."""

    def __init__(self, preload: str, modules: Path | None = None) -> None:
        super().__init__(client_class="jupyter_client.asynchronous.AsyncKernelClient")
        self.clients: list[Any] = []
        options = ["--log-level=50", "--HistoryManager.hist_file=:memory:"]
        first = _FIRST_CELL.format(preload)
        self.modules = modules
        if modules:
            first += f"; exec({_FIND_MODULES.format(folder=str(modules))!r}, dict())"
        super().start_kernel(extra_arguments=[*options, "-c", first])

    @property
    def kernel_spec(self) -> KernelSpec:
        launch = ["-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        # With one thread a sum is always added up in the same order.
        env = dict.fromkeys(_THREADS, "1") | {"MPLBACKEND": "inline"}
        env["PYDEVD_DISABLE_FILE_VALIDATION"] = "1"  # older kernels warn of it at each start
        if not self.modules:
            env["PYTHONSAFEPATH"] = "1"  # or joblib's workers would import a stray random.py
        return KernelSpec(argv=[sys.executable, *launch], env=env, language="python")

    def start_kernel(self, **_: Any) -> None:
        """Papermill would start a stopped kernel again."""
        raise RunError("the run was stopped.")

    def client(self, **options: Any) -> Any:
        """Papermill leaves open the client of a kernel that is not its own."""
        self.clients.append(super().client(**options))
        return self.clients[-1]

    def end(self, now: bool = False) -> threading.Thread:
        """Ask it to exit, or kill it `now`. The thread ends when it has gone."""
        exiting = threading.Thread(target=self.shutdown_kernel, kwargs={"now": now})
        exiting.start()
        return exiting


class Kernels:
    """Hands each notebook a new kernel. Any thread may ask."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._spare = [Kernel("arch")]  # which brings scipy, pandas and statsmodels
        self._running = set(self._spare)
        self._stopped = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @contextmanager
    def new(self, preload: str, await_exit: bool, modules: Path | None) -> Iterator[Kernel]:
        """Lend a kernel, then ask it to exit, which closes any file that it left open."""
        with self._lock:
            if self._stopped:
                raise RunError("the run was stopped.")
            kernel = self._spare.pop() if self._spare and not modules else Kernel(preload, modules)
            self._running.add(kernel)
        try:
            yield kernel
        finally:
            for client in kernel.clients:
                client.stop_channels()
            with self._lock:
                still_running = kernel in self._running
                self._running.discard(kernel)
            if still_running:
                exiting = kernel.end()
                if await_exit:
                    exiting.join()

    def stop(self) -> None:
        """End all kernels, and start no more. One at work gets a moment to dismiss its workers."""
        with self._lock:
            self._stopped = True
            exiting = [kernel.end(now=not kernel.clients) for kernel in self._running]
            self._running.clear()
        for thread in exiting:
            thread.join()
