"""A notebook that leaves out the rest of its study, and goes on at the appendix."""

import subprocess
import sys

import nbformat
import pytest
from jupyter_client.manager import run_kernel
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from volrep.reporting import read_results

pytestmark = pytest.mark.slow

SKIP = """
from volrep.reporting import Report
report = Report()
report.skip_to_appendix("There are no ranges.")
"""
CELLS = [
    new_code_cell("appendix = True", metadata={"tags": ["parameters"]}),
    new_code_cell(SKIP),
    new_markdown_cell("## We fit the ranges\n\nThen comes `report.stop_unless(appendix)`."),
    new_code_cell("undefined_ranges"),
    new_markdown_cell("## What the ranges showed"),
    new_code_cell("report.stop_unless(appendix)"),
    new_markdown_cell("## Appendix: returns"),
    new_code_cell("report.conclude('The returns were checked.')"),
]


def call(folder, *words):
    nbformat.write(new_notebook(cells=CELLS), folder / "paper.ipynb")
    done = subprocess.run([sys.executable, "-m", *words], cwd=folder, capture_output=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("appendix", "finding"), [("true", "The returns were checked."), ("false", "There are no")]
)
def test_the_page_has_no_word_of_what_was_skipped(tmp_path, appendix, finding):
    call(tmp_path, "volrep", "run", "paper.ipynb", "--out", "out", "-p", "appendix", appendix)
    assert read_results(tmp_path / "out")["paper"]["finding"].startswith(finding)
    page = (tmp_path / "out/paper.html").read_text(encoding="utf-8")
    assert "the ranges" not in page
    assert "undefined_ranges" not in page
    assert ("Appendix: returns" in page) == (appendix == "true")


def test_plain_papermill_goes_on_at_the_appendix(tmp_path):
    call(tmp_path, "papermill", "--kernel", "python3", "paper.ipynb", "out.ipynb")
    cells = nbformat.read(tmp_path / "out.ipynb", as_version=4).cells
    assert [output.text for output in cells[3].outputs] == ["Left out.\n"]
    assert "The returns were checked." in cells[-1].outputs[0].data["text/html"]


def test_at_the_keyboard_the_run_stops_and_later_cells_still_work():
    printed = []

    def keep(message):
        printed.append(message["content"].get("text", ""))

    with run_kernel() as client:
        reply = client.execute_interactive(SKIP, allow_stdin=True, output_hook=keep)
        client.execute_interactive("print(6 * 7)", allow_stdin=True, output_hook=keep)
    assert reply["content"]["ename"] == "SystemExit"
    assert "Run Selected Cell and All Below" in "".join(printed)
    assert "42" in "".join(printed)
