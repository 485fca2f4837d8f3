"""Run each notebook at most once on the stand-ins and once on the real data, when a test asks.

def test_loglik(real):
    run = real("02")  # skips without the real data
    assert run.headline["loglik_t"] == pytest.approx(-2497.2191)
    assert run.table("estimates").loc["t", "ν"] > 4

def test_own_file(custom, tmp_path):
    run = custom("02", prices_file=tmp_path / "mine.csv", holdout_days=50)

These runs also execute the solutions of the exercises, after the notebook's last cell.
"""

import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import nbformat
import pandas as pd
import pytest

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))


@dataclass
class Run:
    """The outputs of one notebook."""

    out: Path
    name: str

    @property
    def results(self):
        return json.loads((self.out / self.name / "results.json").read_bytes())

    @property
    def headline(self):
        return self.results["headline"]

    @property
    def verdicts(self):
        return {claim["statement"]: claim["verdict"] for claim in self.results["claims"]}

    @property
    def page(self):
        return self.out / f"{self.name}.html"

    @property
    def html(self):
        return self.page.read_text(encoding="utf-8")

    @property
    def notebook(self):
        return nbformat.read(self.out / f"{self.name}.ipynb", as_version=4)

    def table(self, name, index_col=0):
        return pd.read_csv(self.out / self.name / f"{name}.csv", index_col=index_col)


def execute(prefix, folder, data, parameters):
    """Run a notebook with its solutions into folder/out, unless a worker has already done so."""
    (source,) = (path for path in NOTEBOOKS if path.name.startswith(prefix))
    folder.mkdir(exist_ok=True)
    log = folder / f"{source.stem}.log"
    # Runs into one folder take turns, so all but the overview write elsewhere first.
    out = folder / ("out" if source.name.startswith("00") else source.stem)
    with closing(sqlite3.connect(folder / f"{source.stem}.lock", timeout=3600)) as lock:
        lock.execute("BEGIN IMMEDIATE")
        if not log.exists():
            notebook = nbformat.read(source, as_version=4)
            text = "".join(
                c.source for c in notebook.cells if "exercise" in c.metadata.get("tags", [])
            )
            solutions = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
            notebook.cells += map(nbformat.v4.new_code_cell, solutions)
            nbformat.write(notebook, folder / source.name)
            command = [sys.executable, "-m", "volrep", "run", folder / source.name]
            command += ["--out", out, "--data-dir", data]
            for name, value in parameters.items():
                as_text = str(value) if isinstance(value, str | Path) else json.dumps(value)
                command += ["-p", name, as_text]
            done = subprocess.run(command, cwd=folder.parent, capture_output=True, text=True)
            if out.name != "out" and out.is_dir():
                hidden = shutil.ignore_patterns(".*")
                shutil.copytree(out, folder / "out", ignore=hidden, dirs_exist_ok=True)
            log.write_text(f"{done.stdout}{done.stderr}" if done.returncode else "")
    if failure := log.read_text():
        raise RuntimeError(failure)
    return Run(folder / "out", source.stem)


@pytest.fixture(scope="session")
def shared_tmp(tmp_path_factory):
    """A folder that all pytest-xdist workers see, with an empty data folder in it."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    (base / "no-data").mkdir(exist_ok=True)
    return base


def default_run(prefix, folder, data):
    if prefix.startswith("00"):  # the overview gathers the others
        for other in NOTEBOOKS[1:]:
            execute(other.stem, folder, data, {})
    return execute(prefix, folder, data, {})


@pytest.fixture(scope="session")
def stand_in(shared_tmp):
    """stand_in("02") is the default run of a notebook without the real data."""
    return lambda prefix: default_run(prefix, shared_tmp / "stand-in", shared_tmp / "no-data")


@pytest.fixture(scope="session")
def real(shared_tmp, real_data):
    """real("02") is the default run on the real data; the test is skipped without them."""
    return lambda prefix: default_run(prefix, shared_tmp / "real", real_data)


@pytest.fixture
def custom(shared_tmp, tmp_path_factory):
    """custom("02", name=value, ...) is a new run; if it fails, RuntimeError has the message."""

    def run(prefix, data_dir=shared_tmp / "no-data", **parameters):
        return execute(prefix, tmp_path_factory.mktemp("custom"), data_dir, parameters)

    return run
