import json
import runpy
import shutil
from pathlib import Path

import nbformat
import pytest
from click.testing import CliRunner
from nbformat.v4 import new_code_cell, new_markdown_cell

from volrep._bundle import bundled
from volrep.cli import main
from volrep.reporting import read_results
from volrep.running import report_files, runner
from volrep.running.reference import compare

publish = runpy.run_path(Path(__file__).parents[2] / "reports/publish.py")["publish"]
EXECUTED = Path(__file__).parents[1] / "promises/output-0.1.0/07_small.ipynb"
RESULTS = {
    "format_version": 1,
    **dict.fromkeys(["notebook", "title", "paper", "finding"], "text"),
    "exhibits": [],
    "stand_in": False,
    "own_data": False,
    "figure": "best",
    "data": [{"name": "a.csv", "origin": "pinned", "sha256": "aa"}],
    "parameters": {"seed": 1, "n_jobs": 2},
    "headline": {"loss": 100.0},
    "tolerances": {"loss": {"rtol": 1e-3, "atol": 0.1}},
    "claims": [{"verdict": "holds"}],
    "reference": {},
}


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({"headline": {"loss": 100.19}}, "reproduced"),
        ({"parameters": {"seed": 1, "n_jobs": 1}}, "reproduced"),
        ({"headline": {"loss": 100.21}}, "differs"),
        ({"headline": {"loss": None}}, "differs"),
        ({"headline": {}}, "differs"),
        ({"headline": {"loss": 100.0, "new": 1.0}}, "differs"),
        ({"headline": {"loss": 101.0}, "tolerances": {"loss": {"rtol": 1, "atol": 1}}}, "differs"),
        ({"claims": [{"verdict": "does not hold"}]}, "differs"),
        ({"parameters": {"seed": 2, "n_jobs": 2}}, "not comparable"),
        ({"data": [{"name": "a.csv", "origin": "pinned", "sha256": "bb"}]}, "not comparable"),
    ],
)
def test_compare(change, status):
    outcome = compare(RESULTS | change, RESULTS, same_code=True)
    assert outcome["status"] == status
    assert bool(outcome["differences"]) is (status == "differs")


FULL = RESULTS | {
    "data": [*RESULTS["data"], {"name": "b.csv", "origin": "pinned", "sha256": "bb"}],
    "parameters": {"seed": 1, "appendix": True},
    "headline": {"loss": 100.0, "later": 2.0},
    "claims": [{"verdict": "holds"}, {"verdict": "does not hold"}],
}
SHORT = RESULTS | {"parameters": {"seed": 1, "appendix": False}, "claims": []}


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({}, "reproduced"),
        ({"claims": [{"verdict": "holds"}]}, "reproduced"),
        ({"claims": [{"verdict": "does not hold"}]}, "differs"),
        ({"headline": {"loss": 101.0}}, "differs"),
        ({"headline": {"loss": 100.0, "new": 1.0}}, "differs"),
        ({"headline": {}}, "not comparable"),
        ({"parameters": {"seed": 2, "appendix": False}}, "not comparable"),
        ({"data": [{"name": "a.csv", "origin": "own", "sha256": "cc"}]}, "not comparable"),
        ({"parameters": FULL["parameters"], "data": FULL["data"]}, "differs"),
    ],
)
def test_a_run_without_the_appendix_is_compared_on_what_it_has(change, status):
    assert compare(SHORT | change, FULL, same_code=True)["status"] == status


@pytest.mark.parametrize(("filled_in", "status"), [(["end"], "reproduced"), ([], "not comparable")])
def test_a_blank_that_the_code_fills_in_is_compared_as_a_blank(filled_in, status):
    results = RESULTS | {"parameters": {"end": "1994"}, "filled_in": filled_in}
    assert compare(results, RESULTS | {"parameters": {"end": None}}, True)["status"] == status


def edit_prose(cells):
    cells[0].source += " My remark."
    cells[3:3] = [new_markdown_cell("A note."), new_code_cell("")]


def append_a_cell(cells):
    cells.append(new_code_cell("1 + 1"))


def edit_code(cells):
    last = [cell for cell in cells if cell.cell_type == "code"][-1]
    last.source += ".upper()"


def remove_code(cells):
    cells.remove([cell for cell in cells if cell.cell_type == "code"][-1])


@pytest.mark.parametrize(
    ("edit", "status", "message"),
    [
        (edit_prose, "differs", "did NOT reproduce"),
        (append_a_cell, "differs", "did NOT reproduce"),
        (edit_code, "not comparable", "its code was edited, or is another release's"),
        (remove_code, "not comparable", "its code was edited, or is another release's"),
    ],
)
def test_other_numbers_count_against_the_shipped_code_only(
    edit, status, message, tmp_path, monkeypatch
):
    name = "04a_garch_family"
    notebook = nbformat.read(bundled("notebooks") / f"{name}.ipynb", as_version=4)
    edit(notebook.cells)
    monkeypatch.chdir(tmp_path)
    nbformat.write(notebook, "04a_garch_family.ipynb")
    results = read_results()[name] | {"headline": {"other": 1.0}, "image": None}
    monkeypatch.setattr(runner, "execute", lambda *_: nbformat.read(EXECUTED, as_version=4))
    monkeypatch.setattr(report_files, "harvest", lambda *_: results)
    done = CliRunner().invoke(main, ["run", f"{name}.ipynb", "--out", "out"])
    assert message in done.output
    assert read_results("out")[name]["reference"]["status"] == status


def write_run(folder, **change):
    (folder / "01_a").mkdir(parents=True)
    (folder / "00_overview").mkdir()
    (folder / "01_a/results.json").write_text(json.dumps(RESULTS | change))
    (folder / "00_overview/results.json").write_text(json.dumps(RESULTS | {"figure": None}))
    for file in ("index.html", "01_a.html", "01_a/best.png", "01_a/rows.csv"):
        (folder / file).write_text(file)
    for name in ("00_overview", "01_a"):
        shutil.copyfile(EXECUTED, folder / f"{name}.ipynb")
    return folder


def test_the_reference_holds_pages_and_results_only(tmp_path):
    target = tmp_path / "reference"
    publish(write_run(tmp_path / "run"), target)
    assert {path.relative_to(target).as_posix() for path in target.rglob("*.*")} == {
        "index.html",
        "00_overview/results.json",
        "00_overview.ipynb",
        "01_a.html",
        "01_a.ipynb",
        "01_a/results.json",
        "01_a/best.png",
    }
    with pytest.raises(SystemExit, match="needs the real data"):
        publish(write_run(tmp_path / "other", stand_in=True), target)
    assert read_results(target)["01_a"]["image"] == b"01_a/best.png"


def test_a_published_notebook_has_standard_outputs_and_no_exported_rows(tmp_path):
    publish(write_run(tmp_path / "run"), tmp_path / "reference")
    text = (tmp_path / "reference/01_a.ipynb").read_text(encoding="utf-8")
    notebook = nbformat.reads(text, as_version=4)
    nbformat.validate(notebook)
    kinds = {kind for output in notebook.cells[-1].outputs for kind in output.data}
    assert kinds == {"image/png", "text/html", "text/plain"}
    assert "<table>" in text
    assert r"variance\n0.25" in EXECUTED.read_text(encoding="utf-8")  # the exported rows
    assert not any(part in text for part in (r"variance\n0.25", "<style>", "data:text"))


def test_a_new_reference_removes_only_the_old_one(tmp_path):
    target = tmp_path / "reference"
    publish(write_run(tmp_path / "run"), target)
    (target / "01_a/notes.txt").write_text("mine")
    publish(write_run(tmp_path / "later", figure=None), target)
    assert {path.name for path in (target / "01_a").iterdir()} == {"notes.txt", "results.json"}
    (target / "01_a/best.png").write_text("mine")
    with pytest.raises(SystemExit, match=r"best\.png is no part of the reference"):
        publish(tmp_path / "run", target)
    assert (target / "01_a/best.png").read_text() == "mine"
