"""Time the three papers' notebooks under plain papermill, as they run in JupyterLab.

    python tests/benchmarks/papers.py [study] [threads]

study    each notebook without its appendix, against the whole
threads  the study of 03 beside a busy process on each core, with and without its limit on BLAS

Set VOLREP_DATA for the real data.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat
import papermill

PAPERS = sorted((Path(__file__).resolve().parents[2] / "notebooks").glob("0[123]*.ipynb"))


def seconds(notebook, scratch, appendix):
    begin = time.perf_counter()
    parameters = {"appendix": appendix}
    papermill.execute_notebook(notebook, scratch / "out.ipynb", parameters, progress_bar=False)
    return time.perf_counter() - begin


def study(scratch):
    for path in PAPERS:
        short, whole = seconds(path, scratch, False), seconds(path, scratch, True)
        print(f"{path.name[:2]}: study {short:.1f} s of {whole:.1f} s; ratio {short / whole:.2f}")


def threads(scratch):
    notebook = nbformat.read(PAPERS[2], as_version=4)
    (cell,) = (cell for cell in notebook.cells if "threadpool_limits(1)" in cell.source)
    cell.source = cell.source.replace("threadpool_limits(1)", "")
    nbformat.write(notebook, scratch / "unlimited.ipynb")
    spin = "import time\nend = time.time() + 600\nwhile time.time() < end: pass"
    busy = [subprocess.Popen([sys.executable, "-c", spin]) for _ in range(os.cpu_count())]
    try:
        one = seconds(PAPERS[2], scratch, False)
        many = seconds(scratch / "unlimited.ipynb", scratch, False)
    finally:
        for process in busy:
            process.kill()
    print(f"03, busy: {one:.1f} s with one thread, {many:.1f} s without; ratio {one / many:.2f}")


if __name__ == "__main__":
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.pop(variable, None)
    with tempfile.TemporaryDirectory() as folder:
        for part in sys.argv[1:] or ["study", "threads"]:
            {"study": study, "threads": threads}[part](Path(folder))
