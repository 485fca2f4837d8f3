"""Notebooks run side by side only where that can change nothing, and Ctrl-C stops them all."""

import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from unittest.mock import Mock

import nbformat
import psutil
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from volrep._bundle import bundled
from volrep.running import runner
from volrep.running.plan import plan

START_WORKERS = "from joblib import Parallel, delayed\nParallel(2)([delayed(time.sleep)(1)] * 2)"


def events(monkeypatch, jobs, meet=()):
    """List the starts and the writes. The notebooks in `meet` end only once all have started."""
    log, barrier = [], threading.Barrier(len(meet) or 1)

    def execute(job, given, stopped):
        log.append(f"start {job.name[:2]}")
        if job.name[:2] in meet:
            barrier.wait(timeout=30)

    def write_report(job, notebook, out):
        time.sleep(0.05)  # a job that did not wait would start now
        log.append(f"write {job.name[:2]}")
        return {"reference": {"status": "differs", "differences": []}}

    monkeypatch.setattr(runner, "execute", execute)
    monkeypatch.setattr(runner, "write_report", write_report)
    assert runner.run(jobs, Mock(path=Path()), {}, at_once=3)
    return log


def test_our_notebooks_run_side_by_side_and_the_overview_waits_for_their_files(monkeypatch):
    log = events(monkeypatch, plan(["01", "02"], []), meet=["01", "02"])
    assert sorted(log[:2]) == ["start 01", "start 02"]
    assert log[-2:] == ["start 00", "write 00"]


def test_an_edited_notebook_runs_alone_and_in_its_place(monkeypatch, tmp_path):
    for source in bundled("notebooks").glob("0[123]*.ipynb"):
        shutil.copyfile(source, tmp_path / source.name)
    (edited,) = tmp_path.glob("02*")
    edited.write_bytes(edited.read_bytes().replace(b"n_jobs = 2", b"n_jobs = 1"))
    in_order = [f"{event} {n}" for n in ("01", "02", "03") for event in ("start", "write")]
    assert events(monkeypatch, plan([str(tmp_path)], [])) == in_order


def write(path, *code):
    nbformat.write(new_notebook(cells=list(map(new_code_cell, code))), path)


@pytest.mark.slow
def test_a_file_left_open_is_whole_for_the_next_notebook(tmp_path):
    conclude = "from volrep.reporting import Report\nReport().conclude"
    write(tmp_path / "a.ipynb", f"f = open('note', 'w')\nf.write('handed on')\n{conclude}('')")
    write(tmp_path / "b.ipynb", f"{conclude}(open('note').read())")
    command = [sys.executable, "-m", "volrep", "run", "a.ipynb", "b.ipynb", "--jobs", "2"]
    subprocess.run([*command, "--out", "out"], cwd=tmp_path, check=True)
    assert "handed on" in (tmp_path / "out/b/results.json").read_text()


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
@pytest.mark.parametrize(
    ("before", "work"),
    [
        ("", ["time.sleep(600)"]),
        ("", ["time.sleep(0.2)"] * 1000),
        ("signal.signal(signal.SIGINT, signal.SIG_IGN)", ["time.sleep(600)"]),
        (START_WORKERS, ["Parallel(2)([delayed(time.sleep)(600)] * 2)"]),
    ],
    ids=["long cell", "short cells", "deaf cell", "workers"],
)
def test_ctrl_c_leaves_no_kernel_and_starts_no_other_notebook(before, work, tmp_path):
    started = f"import signal, time\n{before}\nopen('a', 'w').close()\n{work[0]}"
    write(tmp_path / "a.ipynb", started, *work[1:])
    for name in "bc":
        write(tmp_path / f"{name}.ipynb", f"open('{name}', 'w').close()")
    command = [sys.executable, "-m", "volrep", "run", "a.ipynb", "b.ipynb", "c.ipynb"]
    with subprocess.Popen(
        [*command, "--jobs", "2", "--out", "out"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        # A test run in the background would hand on its deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        while not (tmp_path / "a").exists() and run.poll() is None:
            time.sleep(0.1)
        kernels = psutil.Process(run.pid).children()
        run.send_signal(signal.SIGINT)
        errors = run.communicate(timeout=120)[1].split()  # a worker left would hold the pipe open
    assert "Aborted!" in errors
    assert len(errors) == 1 or before == START_WORKERS  # joblib's workers print tracebacks
    assert kernels
    assert not any(kernel.is_running() for kernel in kernels)
    assert sorted(path.name for path in tmp_path.glob("?")) == ["a"]
