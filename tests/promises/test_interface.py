"""A program written against a release keeps working: names, arguments, flags and labels."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent
RELEASES = sorted(HERE.glob("interface-*.json"))


def printed_by(script):
    done = subprocess.run([sys.executable, HERE / script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def today():
    return printed_by("interface.py")


def broken_calls(old, new):
    """Yield each way in which a call with the old arguments fails, or means something else."""
    for position, (name, (kind, *default)) in enumerate(old.items()):
        if name not in new:
            yield f"lost {name}"
            continue
        new_kind, *new_default = new[name]
        if default and default != new_default:
            yield f"has another default for {name}"
        if kind != "keyword-only" and kind != new_kind:
            yield f"takes {name} in another way"
        if "positional" in kind and position != list(new).index(name):
            yield f"moved {name}"
    for name, (kind, *default) in new.items():
        if name not in old and not default and not kind.startswith("variadic"):
            yield f"now requires {name}"


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_the_interface_of_a_release_is_kept(release, today):
    faults = []
    for name, old in json.loads(release.read_bytes()).items():
        if name not in today:
            faults.append(f"{name} is gone")
        elif old is None or old == today[name]:
            continue
        elif name.startswith("volrep.") and today[name] is not None:
            faults += [f"{name} {fault}" for fault in broken_calls(old, today[name])]
        else:
            faults.append(f"{name} was {old} and is {today[name]}")
    assert faults == []


@pytest.mark.slow
@pytest.mark.parametrize("release", sorted(HERE.glob("labels-*.json")), ids=lambda path: path.stem)
def test_tables_keep_their_labels_in_order(release):
    """Programs unpack them, as in ``var, es = fit.risk()``, so none may be added either."""
    released, today = json.loads(release.read_bytes()), printed_by("labels.py")
    assert {name: today.get(name) for name in released} == released


@pytest.mark.slow
def test_every_kind_of_fit_keeps_its_forecasts_and_risks():
    pinned = json.loads((HERE / "numbers-of-fits.json").read_bytes())
    assert printed_by("numbers_of_fits.py") == pytest.approx(pinned, rel=1e-3)


EITHER = "positional or keyword"


@pytest.mark.parametrize(
    ("new", "faults"),
    [
        ({"a": [EITHER], "b": [EITHER, "1"], "c": [EITHER, "None"]}, []),
        ({"a": [EITHER]}, ["lost b"]),
        ({"a": [EITHER], "b": [EITHER, "2"]}, ["has another default for b"]),
        ({"a": [EITHER], "b": ["keyword-only", "1"]}, ["takes b in another way"]),
        ({"a": [EITHER], "c": [EITHER], "b": [EITHER, "1"]}, ["moved b", "now requires c"]),
    ],
)
def test_arguments_may_only_be_added_with_a_default(new, faults):
    assert list(broken_calls({"a": [EITHER], "b": [EITHER, "1"]}, new)) == faults
