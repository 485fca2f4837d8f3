import io
import tempfile
from pathlib import Path

import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output
from tqdm import tqdm

from volrep.running.scrubbing import scrub

FOLDER = Path("/clients/Müller").resolve()
FILE = FOLDER / "prices.csv"


def scrubbed(*outputs):
    cell = new_code_cell(outputs=list(outputs), metadata={"tags": []})
    notebook = scrub(new_notebook(cells=[cell]), Path("mine.ipynb"), [("prices_file", str(FILE))])
    return notebook.cells[0].outputs


def stderr(text):
    return new_output("stream", name="stderr", text=text)


@pytest.mark.parametrize(
    "before", ["", "a ", "a\n", "a\r", "a\t", '"', "'", "«", "\x1b[0;32m", r"'a\n", "file://"]
)
def test_a_folder_goes_whatever_stands_before_it(before):
    printed = new_output("stream", name="stdout", text=f"{before}{FILE}")
    error = new_output("error", ename="E", evalue="", traceback=[f"{before}{FILE}"])
    printed, error = scrubbed(printed, error)
    assert [printed.text] == error.traceback == [f"{before}prices.csv"]


def test_a_folder_goes_where_a_traceback_shortens_the_home_folder(monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: FOLDER.parent)
    assert scrubbed(stderr(f"File {Path('~/Müller/tools.py')}")) == [stderr("File tools.py")]


def test_a_warning_does_not_name_the_kernels_folder():
    cell = Path(tempfile.gettempdir(), "ipykernel_13", "25.py")
    assert scrubbed(stderr(f"{cell}:6: UserWarning")) == [stderr("25.py:6: UserWarning")]


def test_images_and_other_paths_stay_whole():
    data = {"image/png": f"AAAA\n{FILE}", "text/plain": f"https://example.org{FILE}"}
    assert scrubbed(new_output("display_data", dict(data)))[0].data == data


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"leave": False},
        {"total": float("inf")},
        {"desc": "fits [all]", "unit": "fit", "postfix": {"order": [1, 1]}},
        {"position": 1},
    ],
)
@pytest.mark.parametrize("logged", ["", "[00:01] day 3 is 50% [sic]\n"])
def test_progress_bars_go_and_logged_lines_stay(options, logged):
    stream = io.StringIO()
    for _ in tqdm(range(2), file=stream, mininterval=0, **options):
        stream.write(logged)
    left = [output.text.split() for output in scrubbed(stderr(stream.getvalue()))]
    assert left == ([logged.split() * 2] if logged else [])


def test_only_a_widget_is_taken_for_a_displayed_progress_bar():
    text = {"text/plain": "  0%|          | 0/3 [00:00<?, ?it/s]"}
    widget = text | {"application/vnd.jupyter.widget-view+json": {"model_id": "a"}}
    outputs = scrubbed(new_output("display_data", widget), new_output("display_data", text))
    assert [output.data for output in outputs] == [text]
