"""Prose about the default data has the run's numbers, and stays out of a run on other data."""

import re
import runpy
from pathlib import Path

import nbformat
import pytest

from volrep import data

ROOT = Path(__file__).parents[2]
NUMBERS = runpy.run_path(Path(__file__).with_name("default_numbers.py"))
# Years, orders, and digits that are part of a name.
NO_RESULT = r"\b(19|20)\d\d\b|\(\d(,\d)?\)|[A-Za-z_]\d+|eq\. \d|[Nn]otebook \d+|S&P 500"
NUMBER = r"[−+]?\d+(?:,\d{3})*(?:\.\d+)?"


def prose(path):
    cells = nbformat.read(path, as_version=4).cells
    return [cell.source for cell in cells if "default-data" in cell.metadata.get("tags", [])]


@pytest.mark.parametrize("prefix", ["01", "02", "03", "04a", "04b", "05", "06"])
def test_every_number_is_the_real_runs(prefix, real):
    run = real(prefix)
    cells = prose(ROOT / "notebooks" / f"{run.name}.ipynb")
    assert all(cell.startswith(("On the ", "With the default")) for cell in cells)
    written = re.findall(NUMBER, re.sub(NO_RESULT, "", " ".join(" ".join(cells).split())))
    computed = NUMBERS[f"numbers_{prefix}"](run.table, run.headline)
    expected = (format(value, form) for value, form in computed)
    assert written == [number.replace("-", "−").removesuffix("%") for number in expected]
    assert prose(ROOT / "reports/reference" / f"{run.name}.ipynb") == cells


def test_the_page_has_it_on_the_default_data_alone(stand_in, custom, tmp_path):
    data.load("nasdaq").table.to_csv(tmp_path / "other.csv")
    assert "ended 2018 in turmoil" in stand_in("05").html
    for run in custom("05", prices_file=tmp_path / "other.csv"), custom("05", end="2010"):
        assert "On the default data" not in run.html
        assert not prose(run.out / f"{run.name}.ipynb")
    assert "On the paper's dates" not in stand_in("02").html.replace("&#39;", "'")
