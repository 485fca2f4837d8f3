"""What a lecturer needs: copies without solutions, and slides."""

import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"


def python(*arguments, cwd):
    done = subprocess.run(
        [sys.executable, "-m", *arguments], cwd=cwd, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


def test_a_students_copy_has_the_exercises_without_solutions_and_runs(tmp_path):
    python("volrep", "init", "course", "--student", cwd=tmp_path)
    for source in NOTEBOOKS.glob("*.ipynb"):
        theirs, ours = (
            (folder / source.name).read_text() for folder in (tmp_path / "course", NOTEBOOKS)
        )
        assert "Solution" not in theirs and "```python" not in theirs
        assert theirs.count("**Exercise") == ours.count("**Exercise")
    python("volrep", "run", "course", "04b", "--out", "out", cwd=tmp_path)
    page = (tmp_path / "out/04b_beyond_garch.html").read_text(encoding="utf-8")
    assert "Exercise 5" in page and "Solution" not in page


@pytest.mark.parametrize("prefix", ["04a", "04b"])
def test_a_lesson_becomes_a_lecture(prefix, stand_in, tmp_path):
    run = stand_in(prefix)
    cells = nbformat.read(NOTEBOOKS / f"{run.name}.ipynb", as_version=4).cells
    assert all("slideshow" in cell.metadata for cell in cells)
    assert all(
        word in cells[2].source + cells[3].source for word in ("Aims", "Prerequisites", "Length")
    )
    executed = run.out / f"{run.name}.ipynb"
    python("nbconvert", "--to", "slides", executed, "--output-dir", ".", cwd=tmp_path)
    slides = (tmp_path / f"{run.name}.slides.html").read_text(encoding="utf-8")
    assert slides.count("<section") > 40
    assert slides.count('<img alt="') >= 8
    assert "panels" not in slides  # the code that only draws
