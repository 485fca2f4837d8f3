"""A report keeps the headline names, files and column labels that it had in a release."""

import json
import re
import runpy
from pathlib import Path

import pytest

PROMISES = Path(__file__).parents[1] / "promises"


@pytest.mark.parametrize("release", sorted(PROMISES.glob("exports-*.json")), ids=lambda p: p.stem)
def test_the_exports_of_a_release_are_kept(release, real):
    today = runpy.run_path(PROMISES / "labels.py")["exported"](real("00").out)
    released = json.loads(release.read_bytes())
    # The overview's pictures were copies of those in the studies' own folders.
    released = {f: labels for f, labels in released.items() if not re.match(r"00_.*\.png", f)}
    assert set(released) - set(today) == set()
    lost = {file: set(labels) - set(today[file]) for file, labels in released.items()}
    assert {file: labels for file, labels in lost.items() if labels} == {}
