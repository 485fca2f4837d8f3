"""What a release stored opens whole. Each output-* folder is a run of a made-up study by one."""

import html
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from volrep.reporting import read_results

RELEASES = sorted(Path(__file__).parent.glob("output-*"))
pytestmark = pytest.mark.parametrize("stored", RELEASES, ids=lambda path: path.name)


def holds_all_of(opened, stored):
    """Keys may be added at any depth, but no stored value may go or change."""
    if isinstance(stored, dict):
        return all(key in opened and holds_all_of(opened[key], stored[key]) for key in stored)
    if isinstance(stored, list):
        return len(opened) == len(stored) and all(map(holds_all_of, opened, stored))
    return opened == stored


def test_results_open_whole(stored):
    opened = read_results(stored)["07_small"]
    assert holds_all_of(opened, json.loads((stored / "07_small/results.json").read_bytes()))
    assert opened["image"] == (stored / "07_small/blank.png").read_bytes()


@pytest.mark.slow
def test_results_go_through_the_overview_beside_those_of_other_programs(stored, tmp_path):
    out = shutil.copytree(stored, tmp_path / "out")
    for name, content in {
        "a": b"{",
        "b": b"[1]",
        "c": b'{"format_version": 1}',
        "d": b"\xff",
    }.items():
        (out / name).mkdir()
        (out / name / "results.json").write_bytes(content)
    command = [sys.executable, "-m", "volrep", "run", "00", "--out", out]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    page = html.unescape((out / "index.html").read_text(encoding="utf-8"))
    results = json.loads((stored / "07_small/results.json").read_bytes())
    statements = [claim["statement"] for claim in results["claims"]]
    for text in [results["title"], results["finding"], *statements, 'alt="Nothing but white."']:
        assert text in page
    scorecard = pd.read_csv(out / "00_overview/scorecard.csv", index_col=0)
    verdicts = [claim["verdict"].capitalize() for claim in results["claims"]]
    assert scorecard[verdicts].sum().tolist() == [1, 1, 1, 1]
