"""A paper's answer and its appendix, under `volrep run` and under plain papermill."""

import os
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from volrep.reporting import read_results
from volrep.running.harvest import shown_in

pytestmark = pytest.mark.slow
STUDY = """
from volrep import data
from volrep.reporting import Report

report = Report("A paper")
report.show_answer()
report.data("prices", data.load("sp500", prices_file))
report.conclude("Here σ ≤ 1, so it holds.")
"""
APPENDIX = """
report.export("checks", data.load("sp500", prices_file).table)
report.conclude("Here σ ≤ 1 in every check.")
"""
CELLS = [
    new_markdown_cell("# The title\n\nStatic finding.", metadata={"tags": ["finding"]}),
    new_code_cell("prices_file = None\nappendix = True", metadata={"tags": ["parameters"]}),
    new_code_cell(STUDY),
    new_markdown_cell("True of the default data.", metadata={"tags": ["default-data"]}),
    new_markdown_cell("My reply to the exercise.", metadata={"tags": ["answer"]}),
    new_code_cell("report.stop_unless(appendix)"),
    new_markdown_cell("## Appendix: checks"),
    new_code_cell(APPENDIX),
]


def call(home, *words, encoding="utf-8"):
    """Run a module with its output piped, and return the output of a run that went well."""
    done = subprocess.run(
        [sys.executable, "-m", *words],
        cwd=home,
        env=os.environ | {"PYTHONIOENCODING": encoding},
        capture_output=True,
        encoding=encoding,
    )
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr
    return done.stdout


def run(home, out, file, *words, notebook="paper.ipynb", encoding="utf-8"):
    command = ["volrep", "run", notebook, "--out", out, "-p", "prices_file", file, *words]
    return call(home, *command, encoding=encoding)


def answers(notebook):
    """Return the place and the text of each answer."""
    shown = ((n, each) for n, cell in enumerate(notebook.cells) for each in shown_in(cell))
    return [(n, each["finding"]) for n, each in shown if each["kind"] == "answer"]


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    nbformat.write(new_notebook(cells=CELLS), home / "paper.ipynb")
    (home / "other").mkdir()
    for level, file in enumerate(["a.csv", "b.csv", "other/b.csv"], 1):
        rows = (f"2020-01-{day:02},{100 * level + day % 3}" for day in range(13, 18))
        (home / file).write_text("\n".join(["date,close", *rows]))
    return home


@pytest.fixture(scope="module")
def said(home):
    """What the command says on a full run, and then on a short one into the same folder."""
    full = run(home, "out", "a.csv")
    assert (home / "out/paper/checks.csv").is_file()
    return full, run(home, "out", "a.csv", "-p", "appendix", "false", encoding="cp1252")


def test_the_command_prints_the_answer_in_the_letters_that_the_pipe_has(said):
    full, short = said
    assert "    Here σ ≤ 1 in every check.\n" in full
    assert "    Here ? ? 1, so it holds.\n" in short


def test_a_short_run_ends_before_the_appendix_and_says_what_it_removed(home, said):
    full, short = said
    assert "Another --out" not in full
    assert "It removed 1 file of the earlier report" in short
    assert not (home / "out/paper/checks.csv").exists()
    assert "left out the appendix" in read_results(home / "out")["paper"]["finding"]
    page = (home / "out/paper.html").read_text(encoding="utf-8")
    assert "Appendix: checks" not in page
    assert "SystemExit" not in page


@pytest.mark.usefixtures("said")
@pytest.mark.parametrize("file", ["paper.html", "paper.ipynb"])
def test_a_released_notebooks_results_in_prose_are_taken_out(home, file):
    text = (home / "out" / file).read_text(encoding="utf-8")
    assert "Static finding" not in text
    assert "True of the default data" not in text
    assert "My reply to the exercise" in text


@pytest.mark.usefixtures("said")
def test_the_answer_stands_once_below_the_title_also_after_another_run(home):
    run(home, "again", "a.csv", "-p", "appendix", "true", notebook="out/paper.ipynb")
    for out in ("out", "again"):
        notebook = nbformat.read(home / out / "paper.ipynb", 4)
        nbformat.validate(notebook)
        assert answers(notebook) == [(1, read_results(home / out)["paper"]["finding"])]
        assert [cell.source for cell in notebook.cells[:2]] == ["# The title", ""]
        assert len(notebook.cells) == len(CELLS) + 1  # less default-data, with the two added
    assert answers(notebook) == [(1, "Here σ ≤ 1 in every check.")]


def test_the_command_says_when_a_report_replaces_that_on_another_file(home):
    assert "so it holds" in run(home, "two", "a.csv", "-p", "appendix", "false", encoding="ascii")
    assert "It replaced the report on a.csv." in run(home, "two", "b.csv")
    assert "It replaced the report on other data called b.csv." in run(home, "two", "other/b.csv")


@pytest.mark.parametrize(
    ("appendix", "ending"), [("false", "`appendix = True` adds it."), ("true", "in every check.")]
)
def test_plain_papermill_fills_in_the_answer_and_ends_where_it_is_told(home, appendix, ending):
    settings = ["-p", "prices_file", "a.csv", "-p", "appendix", appendix]
    call(
        home, "papermill", "paper.ipynb", "plain.ipynb", "-k", "python3", "-l", "python", *settings
    )
    notebook = nbformat.read(home / "plain.ipynb", 4)
    ((_, answer),) = answers(notebook)
    assert answer.endswith(ending)
    assert bool(notebook.cells[-1].outputs) is (appendix == "true")
    assert "Traceback" not in nbformat.writes(notebook)
