"""What a notebook can import from its own folder, and what that folder cannot break."""

import json
import shutil

import nbformat
import pytest
from click.testing import CliRunner
from nbformat.v4 import new_code_cell, new_notebook

from volrep.cli import main

pytestmark = pytest.mark.slow
CONCLUDE = "from volrep.reporting import Report\nReport().conclude(str(found))"
IN_WORKERS = "from joblib import Parallel, delayed\nfound = Parallel(2)([delayed({})(-3)])"


def write(folder, *code):
    folder.mkdir()
    nbformat.write(new_notebook(cells=list(map(new_code_cell, code))), folder / "study.ipynb")


def scatter(folder, *modules):
    for module in modules:
        (folder / f"{module}.py").write_text(f"raise SystemExit('the stray {module}.py')")


def finding(notebook, out):
    done = CliRunner().invoke(main, ["run", str(notebook), "--out", str(out)])
    assert done.exit_code == 0, done.output
    return json.loads((out / "study/results.json").read_bytes())["finding"]


def test_a_notebook_and_its_workers_import_a_module_beside_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / "Zoë's {work}"
    write(folder, "import xlrd", IN_WORKERS.format("xlrd.twice"), CONCLUDE)
    # As in JupyterLab, it hides an installed package, but not the standard library.
    (folder / "xlrd.py").write_text("import colorsys\ndef twice(x): return 2 * x")
    scatter(folder, "colorsys", "random", "zmq")
    assert finding(f"{folder.name}/study.ipynb", tmp_path / "out") == "[-6]"


def test_stray_modules_break_neither_an_unedited_copy_nor_its_workers(tmp_path, monkeypatch):
    write(tmp_path / "notebooks", IN_WORKERS.format("abs"), CONCLUDE)
    monkeypatch.setattr("volrep.running.job.bundled", lambda name: tmp_path / name)
    copies = shutil.copytree(tmp_path / "notebooks", tmp_path / "copies")
    scatter(copies, "random", "joblib", "pandas")
    monkeypatch.chdir(copies)
    assert finding("study.ipynb", tmp_path / "out") == "[3]"


def test_a_notebook_among_the_shipped_ones_imports_a_module_beside_it(tmp_path, monkeypatch):
    write(tmp_path / "notebooks", "from my_tools import found", CONCLUDE)
    (tmp_path / "notebooks/my_tools.py").write_text("found = 5")
    monkeypatch.setattr("volrep.running.job.bundled", lambda name: tmp_path / name)
    assert finding(tmp_path / "notebooks/study.ipynb", tmp_path / "out") == "5"
