"""The runner from end to end, on small notebooks, as a user calls it."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from volrep.running.plan import plan
from volrep.running.unlisted_reports import recognize

RELEASED = Path(__file__).parents[1] / "promises/output-0.1.0"
ODD_NAME = "<img src=x> {a} $b$ 'c\".csv"
STUDY = """
import logging, os, sys, warnings
from pathlib import Path
import pandas as pd
from threadpoolctl import threadpool_info
from tqdm import tqdm as text_bar
from tqdm.auto import tqdm
from volrep.data import Dataset
from volrep.reporting import Report, plain, plots

report = Report("A paper")
name = Path(prices_file).name
report.data("data", Dataset(pd.read_csv(prices_file), name, name, "own"))
report.say(f"Read {plain(name)} from {Path(os.environ['VOLREP_DATA']).name}.")
report.figure("empty", plots.panels()[0], "Caption.", alt="Empty axes.")
list(tqdm(range(3)))
for _ in text_bar(range(1)):
    logging.error(f"Skipped a row of\\n{prices_file}")
warnings.warn(f"Careful with {prices_file}")
report.headline({
    "threads": max(pool["num_threads"] for pool in threadpool_info()),
    "prefix": len(sys.prefix),
    "typed": flag is False and read_options == {"a": [1]},
})
report.conclude("Computed finding.")
"""


def write(path, code):
    cells = [
        new_markdown_cell("# The title\n\nStatic finding.", metadata={"tags": ["finding"]}),
        new_code_cell(
            "prices_file = None\nflag = True\nread_options = {}", metadata={"tags": ["parameters"]}
        ),
        new_markdown_cell(r"## Step $P \exp(x)$ and $a \ln b$"),
        new_code_cell("unfolded = 1", metadata={"tags": ["shown"]}),
        new_code_cell(code),
    ]
    nbformat.write(new_notebook(cells=cells), path)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """One notebook fails where a good report stands; the next has an oddly named file."""
    home = tmp_path_factory.mktemp("home")
    failing = "print(prices_file)\nraise ValueError('No prices from 2030 on.')"
    write(home / "07_small.ipynb", failing)
    write(home / "good.ipynb", STUDY)
    for folder in ("market", "kernels/python3"):
        (home / folder).mkdir(parents=True)
    (home / "kernels/python3/kernel.json").write_text('{"argv": ["false"], "language": "python"}')
    shutil.copytree(RELEASED, home / "o{u}t", copy_function=shutil.copyfile)
    (home / ODD_NAME).write_text("close\n1\n")
    command = [
        sys.executable,
        "-m",
        "volrep",
        "run",
        "07_small.ipynb",
        "good.ipynb",
        "--out",
        "o{u}t",
    ]
    command += ["--data-dir", "market", "-p", "prices_file", home / ODD_NAME]
    command += ["-p", "flag", "false", "-p", "read_options", '{"a": [1]}']
    env = os.environ | {"JUPYTER_PATH": str(home), "OPENBLAS_NUM_THREADS": "2"}
    done = subprocess.run(command, cwd=home, env=env, capture_output=True, text=True)
    done.out = home / "o{u}t"
    return done


@pytest.mark.slow
def test_a_failure_names_its_cell_and_spoils_nothing(run):
    assert run.returncode == 1
    assert "07_small failed: ValueError: No prices from 2030 on.\n  in code cell 3 (" in run.stderr
    assert "Traceback" not in run.stderr
    assert (run.out / "07_small.html").read_bytes() == (RELEASED / "07_small.html").read_bytes()
    assert b"No prices from 2030 on." in (run.out / "07_small.failed.ipynb").read_bytes()
    assert {path.name for path in run.out.iterdir()} == {
        ".volrep",
        *(path.name for path in RELEASED.iterdir()),
        "good.html",
        "good.ipynb",
        "good",
    }


def test_results(run):
    results = json.loads((run.out / "good/results.json").read_bytes())
    assert results["headline"] == {"threads": 1, "prefix": len(sys.prefix), "typed": 1}
    assert results["parameters"] == {
        "prices_file": ODD_NAME,
        "flag": False,
        "read_options": {"a": [1]},
    }
    assert (results["format_version"], results["stand_in"]) == (1, False)
    files = [file for exhibit in results["exhibits"] for file in exhibit["files"]]
    assert files == ["data.csv", "data.tex", "empty.png"]
    assert all((run.out / "good" / file).stat().st_size for file in files)


def test_the_page_opens_with_the_computed_finding_and_shows_text_as_text(run):
    page = (run.out / "good.html").read_text()
    assert page.index("Your own data") < page.index("Computed finding") < page.index("<main>")
    assert "unfolded" in re.sub(r"(?s)<details.*?</details>", "", page)
    assert "from market." in page
    assert "<img src=x>" not in page
    assert "&lt;img src=x&gt;" in page
    assert "UserWarning" not in page


def test_each_glyph_of_the_equations_is_stored_once(run):
    page = (run.out / "good.html").read_text()
    stored = re.findall(r'<symbol id="(\w+)"', page)
    assert sorted(stored) == sorted(set(re.findall(r'<use href="#(\w+)"', page)))
    assert page.count("<use ") >= len("Pexp(x)alnb")


@pytest.mark.parametrize("file", ["good.html", "good.ipynb", "good/results.json"])
def test_no_path_progress_bar_or_static_finding_is_left(run, file):
    text = (run.out / file).read_text()
    for unwanted in (str(run.out.parent), sys.prefix, "it/s", "Static finding"):
        assert unwanted not in text


def test_what_a_notebook_logs_stays(run):
    outputs = nbformat.read(run.out / "good.ipynb", as_version=4).cells[-1].outputs
    logged = "".join(output.text for output in outputs if output.get("name") == "stderr")
    assert f"ERROR:root:Skipped a row of\n{ODD_NAME}\n" in logged


def test_a_failed_notebook_names_no_folder_and_is_known_as_volreps(run):
    text = (run.out / "07_small.failed.ipynb").read_text()
    assert "<img src=x>" in text
    assert str(run.out.parent) not in text
    (job,) = plan([str(run.out.parent / "07_small.ipynb")], [])
    assert job.failed_file in recognize(run.out, job)
