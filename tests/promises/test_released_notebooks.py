"""The released notebooks' numbers stay: in users' copies of them, and in today's notebooks."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from volrep.reporting import read_results

ROOT = Path(__file__).parents[2]
PAPERS = ["01_php_usd_garch_park_r", "02_egx30_fat_tails", "03_dm_usd_arch_vs_zhou"]


def released(path):
    try:
        return subprocess.check_output(["git", "show", f"311ca77:{path}"], cwd=ROOT)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("needs the git history")


def check_against_the_release(results, name):
    expected = json.loads(released(f"reports/reference/{name}/results.json"))
    for key, value in expected["headline"].items():
        tolerance = expected["tolerances"][key]
        limit = tolerance["atol"] + tolerance["rtol"] * abs(value)
        assert results["headline"][key] == pytest.approx(value, abs=limit), key
    assert [c["verdict"] for c in results["claims"]] == [c["verdict"] for c in expected["claims"]]


@pytest.mark.slow
@pytest.mark.parametrize("name", PAPERS)
def test_a_copy_of_a_released_paper_reproduces_its_own_reference(name, real_data, tmp_path):
    (tmp_path / "copy.ipynb").write_bytes(released(f"notebooks/{name}.ipynb"))
    command = [sys.executable, "-m", "volrep", "run", "copy.ipynb", "--out", "out"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    check_against_the_release(json.loads((tmp_path / "out/copy/results.json").read_bytes()), name)


@pytest.mark.parametrize("name", PAPERS)
def test_todays_reference_has_the_released_numbers_and_verdicts(name):
    check_against_the_release(read_results()[name], name)
