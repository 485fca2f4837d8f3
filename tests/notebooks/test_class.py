"""What a lecturer needs: copies without solutions, and lessons that are marked as slides."""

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


@pytest.mark.parametrize("lesson", ["04a_garch_family", "04b_beyond_garch"])
def test_a_lesson_is_laid_out_as_a_lecture(lesson):
    cells = nbformat.read(NOTEBOOKS / f"{lesson}.ipynb", as_version=4).cells
    assert all("slideshow" in cell.metadata for cell in cells)
    assert all(
        word in cells[2].source + cells[3].source for word in ("Aims", "Prerequisites", "Length")
    )
