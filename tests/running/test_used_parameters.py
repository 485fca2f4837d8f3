"""The record holds the values that a notebook used, however they were set, or the run fails."""

import hashlib
import json
from pathlib import Path

import nbformat
import pytest
from click.testing import CliRunner
from nbformat.v4 import new_code_cell, new_notebook

from volrep.cli import main
from volrep.reporting.outputs import MIME
from volrep.running.errors import RunError
from volrep.running.plan import plan

pytestmark = pytest.mark.slow
DEFAULTS = {"days": 750, "seed": 0, "start": None, "options": {}, "prices_file": None}
# It stands in for a Report, which would take each kernel seconds to import.
CONCLUDE = f"""
import hashlib, pathlib
data = []
if prices_file:
    file = pathlib.Path(prices_file)
    sha256 = hashlib.sha256(file.read_bytes()).hexdigest()
    data = [dict(name=file.name, origin="own", sha256=sha256)]
shown = dict(kind="conclusion", finding="", paper="", stand_in=False, own_data=False, figure=None)
display({{{MIME!r}: shown | dict(data=data, claims=[], headline=dict(days=days))}}, raw=True)
"""


def tagged(source, tag="parameters"):
    return new_code_cell(source, metadata={"tags": [tag]})


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    (tmp_path / "clients").mkdir()
    (tmp_path / "clients/a.csv").write_text("close\n1\n")
    monkeypatch.chdir(tmp_path / "work")


def write(*cells, after=()):
    first = tagged("\n".join(f"{name} = {value!r}" for name, value in DEFAULTS.items()))
    cells = [first, *cells, CONCLUDE, *after]
    cells = [new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    nbformat.write(new_notebook(cells=cells), "a.ipynb")


def run(notebook="a.ipynb", out="out", **given):
    settings = [word for name, value in given.items() for word in ("-p", name, str(value))]
    return CliRunner().invoke(main, ["run", notebook, "--out", out, *settings])


def recorded(done, out="out"):
    """Return the parameters, having checked that the notebook and the result agree with them."""
    assert done.exit_code == 0, done.output
    results = json.loads(Path(out, "a/results.json").read_bytes())
    assert nbformat.read(f"{out}/a.ipynb", 4).metadata.volrep.parameters == results["parameters"]
    assert results["headline"]["days"] == results["parameters"]["days"]
    return results["parameters"]


@pytest.mark.parametrize(
    ("cells", "given", "used"),
    [
        (["days, seed = 100, 1", "options['a'] = 1"], {}, {"seed": 1, "options": {"a": 1}}),
        (["days += 50"], {"days": 50}, {}),
        (["def shorten():\n    global days\n    days = 100", "shorten()"], {}, {}),
        (["%%capture\nexec('days = 100')"], {}, {}),
        ([tagged("days, extra = 5, 6")], {"days": 100, "seed": 2}, {"seed": 2, "extra": 6}),
        (["print(seed)", tagged("days = 100")], {"seed": 2}, {"seed": 2}),
        (
            ["import numpy\ndays = 100", "seed = numpy.int64(3)"],
            {},
            {"seed": 3},
        ),
        (
            ["import datetime\nstart = datetime.datetime(2015, 1, 2)"],
            {"days": 100},
            {"start": "2015-01-02"},
        ),
        (
            ["[seed for seed in (1, 2)]\nprint(options)\noptions = object()"],
            {"days": 100},
            {},
        ),
    ],
)
def test_a_value_is_recorded_wherever_it_is_set(cells, given, used):
    write(*cells)
    assert recorded(run(**given)) == DEFAULTS | {"days": 100} | used


@pytest.mark.parametrize(("given", "filled_in"), [({}, ["start"]), ({"start": "1994-01-01"}, [])])
def test_a_blank_may_be_filled_in_and_a_date_moved(given, filled_in):
    write("start = start or '1994-01-01'", "print(start)", "start = start[:-1] + '3'")
    assert recorded(run(**given))["start"] == "1994-01-03"
    assert json.loads(Path("out/a/results.json").read_bytes())["filled_in"] == filled_in


def test_what_follows_the_last_result_is_not_recorded():
    write(after=["for days in (1, 2):\n    seed = days"])
    assert recorded(run(seed=5)) == DEFAULTS | {"seed": 5}


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["days = 750"], "code cell 2 sets the parameter days again"),
        (["print(days)", "days *= 2"], "code cell 2 uses the parameter days, and then code cell 3"),
        (["print(seed); seed = 1"], "code cell 2 uses the parameter seed, and then code cell 2"),
        (["for n, seed in enumerate([1, 0]): pass"], "code cell 2 loops over the parameter seed"),
        (["seed = object()"], "code cell 2 sets the parameter seed to something"),
    ],
)
def test_a_run_without_one_true_value_is_refused_and_writes_nothing(cells, message):
    write(*cells)
    done = run(days=100)
    assert done.exit_code == 1
    assert message in done.output
    assert [path.name for path in Path("out").iterdir()] == [".volrep"]


def test_an_executed_notebook_keeps_its_values_but_for_those_given_anew():
    write()
    recorded(run(days=100, seed=1))
    assert recorded(run("out/a.ipynb", "second"), "second") == DEFAULTS | {"days": 100, "seed": 1}
    used = recorded(run("second/a.ipynb", "third", seed=2), "third")
    assert used == DEFAULTS | {"days": 100, "seed": 2}
    cells = nbformat.read("third/a.ipynb", 4).cells
    injected = [cell.source for cell in cells if "injected-parameters" in cell.metadata.tags]
    assert injected == ["# Parameters\ndays = 100\nseed = 2\n"]
    assert plan(["third/a.ipynb"], [])[0].code_cells == plan(["a.ipynb"], [])[0].code_cells


def test_an_executed_notebook_runs_again_only_on_its_own_file(tmp_path):
    write()
    file = tmp_path / "clients/a.csv"
    recorded(run(prices_file=file))
    assert "'a.csv', which is not in this folder" in run("out/a.ipynb", "second", days=1).output
    Path("a.csv").write_text("close\n2\n")
    assert "a.csv in this folder is not the one" in run("out/a.ipynb", "second").output
    assert not Path("second").exists()
    assert plan(["out/a.ipynb"], [("prices_file", str(file))])[0].given["prices_file"] == str(file)
    Path("a.csv").write_bytes(file.read_bytes())
    assert recorded(run("out/a.ipynb", "second"), "second")["prices_file"] == "a.csv"
    assert hashlib.sha256(file.read_bytes()).hexdigest() in Path("second/a.html").read_text("utf-8")


def test_a_file_that_the_code_names_is_recorded_without_its_folder(tmp_path):
    write(f"import pathlib\nprices_file = pathlib.Path(r'{tmp_path / 'clients/a.csv'}')")
    assert recorded(run())["prices_file"] == "a.csv"
    for file in ("a.ipynb", "a.html", "a/results.json"):
        assert "clients" not in Path("out", file).read_text(encoding="utf-8")


def test_the_values_of_plain_papermill_get_their_types():
    write(tagged("flag = True"), tagged('flag = "false"\nextra = 1', "injected-parameters"))
    assert plan(["a.ipynb"], [])[0].given == {"flag": False, "extra": 1}


@pytest.mark.parametrize("line", ["days = 2 * 50", "days += 1", "print(days)"])
def test_code_in_the_injected_cell_is_refused_rather_than_lost(line):
    write(tagged(line, "injected-parameters"))
    with pytest.raises(RunError, match="injected-parameters cell may only assign plain values"):
        plan(["a.ipynb"], [])


def test_a_failure_counts_only_the_authors_cells():
    write(tagged("", "answer"), tagged("days = 1", "injected-parameters"), "", "1 / 0")
    assert "in code cell 3 (1 / 0)" in run(seed=1).output
    assert "in code cell 3 (1 / 0)" in run("out/a.failed.ipynb", "second").output
