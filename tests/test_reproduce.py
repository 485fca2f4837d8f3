"""What reproduce.sh decides, with fake interpreters that install nothing."""

import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the fakes are shell scripts")

ROOT = Path(__file__).parents[1]
TOOLS = ["bash", "cat", "cksum", "cp", "dirname", "grep", "ls", "mkdir", "mktemp", "rm"]
PINNED = "-m pip install --no-input --only-binary :all: --constraint constraints.txt --editable"
UNPINNED = "-m pip install --no-input --only-binary :all: --editable"

# FAULT names what goes wrong. Like the real pins, the fake ones have no wheel from 3.15 on.
FAKE = """#!/bin/sh
minor=MINOR
if [ "$1" = -c ]; then
    [ $minor -ge 11 ] && printf "Python 3.$minor"
    exit
fi
echo "3.$minor $*" >>"$CALLS"
case "$FAULT: $*" in
*": -m venv "*)
    mkdir -p "$3/bin" && cp "$0" "$3/bin/python" && [ "$FAULT" != no-venv ] ;;
"no-pip: -m pip "* | "no-pip: -m ensurepip" | "bare: -m pip --version") exit 1 ;;
"offline: -m pip install "*)
    echo "WARNING: Retrying (Retry(total=0)) after connection broken"
    echo "ERROR: No matching distribution found for hatchling"; exit 1 ;;
"disk-full: -m pip install "*) echo "ERROR: No space left on device"; exit 1 ;;
"no-wheels: -m pip install "*) echo "ERROR: No matching distribution found for arch"; exit 1 ;;
"interrupt: -m pip install "*) kill -INT 0 ;;
"ruff: -m ruff "* | "mypy: -m mypy" | "pytest: -m pytest "*) exit 1 ;;
"run-fails: -P -m volrep "*) exit 3 ;;
*": -m pip install "*--constraint*)
    [ $minor -lt 15 ] || { echo "ERROR: ResolutionImpossible"; exit 1; } ;;
esac
"""


class Checkout:
    """A copy of the script, with no Python on its PATH but those that a test adds."""

    def __init__(self, folder):
        self.folder = folder
        self.root = folder / "my volrep"
        self.venv = self.root / ".venv"
        self.bin = folder / "the tools"
        self.root.mkdir()
        self.bin.mkdir()
        for name in ["reproduce.sh", "constraints.txt", "pyproject.toml"]:
            shutil.copy(ROOT / name, self.root)
        for tool in TOOLS:
            (self.bin / tool).symlink_to(shutil.which(tool))

    def python(self, name, minor):
        path = self.bin / name
        path.write_text(FAKE.replace("MINOR", str(minor)))
        path.chmod(0o755)
        return str(path)

    def run(self, *args, **variables):
        """The exit status. Keeps the lines of stderr in `said`, and the fakes' `calls`."""
        calls = self.folder / "calls"
        calls.write_text("")
        env = {"PATH": str(self.bin), "TMPDIR": str(self.folder), "CALLS": str(calls)}
        done = subprocess.run(
            [self.bin / "bash", self.root / "reproduce.sh", *args],
            env=env | variables,
            cwd=self.folder,
            capture_output=True,
            text=True,
            timeout=60,
            start_new_session=True,  # so that a fake's Ctrl-C reaches the script alone
            # A test run in the background would hand on its deafness to Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        self.said = [line for line in done.stderr.splitlines() if not line.startswith("Installing")]
        self.calls = calls.read_text().splitlines()
        self.installs = [call for call in self.calls if "pip install" in call]
        return done.returncode

    def said_only(self, words):
        return len(self.said) == 1 and words in self.said[0]


@pytest.fixture
def checkout(tmp_path):
    checkout = Checkout(tmp_path)
    checkout.python("python3", 12)
    return checkout


def test_the_pinned_wheels_are_installed_once(checkout):
    assert checkout.run("07") == 0
    assert checkout.installs == [f"3.12 {PINNED} ."]
    assert checkout.said == []
    assert list(checkout.folder.glob("volrep-install.*")) == []
    assert checkout.run("02") == 0
    assert checkout.calls == ["3.12 -P -m volrep run 02"]


def test_new_pins_are_installed(checkout):
    checkout.run()
    (checkout.root / "constraints.txt").write_text("numpy==9\n")
    assert checkout.run() == 0
    assert checkout.installs == [f"3.12 {PINNED} ."]


@pytest.mark.parametrize(
    ("args", "target", "last"), [([], ".", "volrep run"), (["test"], ".[test]", "pytest")]
)
def test_pins_without_wheels_give_way_and_every_run_says_so(checkout, args, target, last):
    checkout.python("python3", 15)
    for installs in [f"3.15 {PINNED} {target}", f"3.15 {UNPINNED} {target}"], []:
        assert checkout.run(*args) == 0
        assert checkout.installs == installs
        assert checkout.said_only("Using unpinned versions")
        assert last in checkout.calls[-1]


@pytest.mark.parametrize("tool", ["ruff", "mypy"])
@pytest.mark.parametrize(("minor", "status"), [(14, 1), (15, 0)])
def test_lint_stops_the_tests_only_with_the_pins(checkout, tool, minor, status):
    checkout.python("python3", minor)
    assert checkout.run("test", FAULT=tool) == status
    assert ("pytest" in checkout.calls[-1]) == (status == 0)
    assert any(f"findings of {tool} count only" in line for line in checkout.said) == (status == 0)


def test_a_failing_test_fails_without_the_pins_too(checkout):
    checkout.python("python3", 15)
    assert checkout.run("test", FAULT="pytest") == 1
    assert "pytest" in checkout.calls[-1]


def test_the_notice_ends_when_the_pins_install(checkout):
    checkout.run(PYTHON=checkout.python("new", 15))
    shutil.copy(checkout.bin / "python3", checkout.venv / "bin/python")
    (checkout.root / "constraints.txt").write_text("numpy==9\n")
    assert checkout.run() == 0
    assert checkout.said == []


def test_an_old_python3_is_passed_over(checkout):
    checkout.python("python3", 9)
    assert checkout.run() == 1
    assert checkout.said_only("needs Python 3.11 or newer")
    assert not checkout.venv.exists()
    checkout.python("python3.14", 14)
    assert checkout.run() == 0
    assert checkout.installs == [f"3.14 {PINNED} ."]


@pytest.mark.parametrize("set_up", [False, True])
@pytest.mark.parametrize("name", ["old", "missing"])
def test_no_other_python_stands_in_for_the_one_named(checkout, name, set_up):
    checkout.python("old", 10)
    if set_up:
        checkout.run()
    assert checkout.run(PYTHON=name) == 1
    assert checkout.said_only(f"PYTHON={name} does not run")
    assert checkout.calls == []


def test_the_venv_of_another_python_is_neither_used_nor_removed(checkout):
    checkout.run()
    other = checkout.python("other", 13)
    assert checkout.run(PYTHON=other) == 1
    assert checkout.said_only("made by Python 3.12, but PYTHON names Python 3.13. Remove or rename")
    assert checkout.calls == []
    checkout.venv.rename(checkout.root / "kept")
    assert checkout.run(PYTHON=other) == 0
    assert checkout.run() == 0
    assert checkout.calls == ["3.13 -P -m volrep run"]


def test_a_real_python_is_known_by_any_of_its_names(checkout):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", checkout.venv], check=True)
    for module in ["pip.py", "volrep.py"]:
        (checkout.folder / module).touch()
    for name in [sys.executable, os.path.realpath(sys.executable), checkout.venv / "bin/python"]:
        assert checkout.run(PYTHON=str(name), PYTHONPATH=str(checkout.folder)) == 0, checkout.said
    assert checkout.run(PYTHON="python3") == 1
    assert checkout.said_only(f"made by Python 3.{sys.version_info.minor}")


@pytest.mark.parametrize(
    ("fault", "advice", "installs"),
    [
        ("no-venv", "Install its venv module", []),
        ("offline", "Check the network", [PINNED]),
        ("disk-full", "free disk space", [PINNED]),
        ("no-wheels", "Set PYTHON to a 64-bit Python 3.11", [PINNED, UNPINNED]),
    ],
)
def test_a_failed_set_up_says_what_to_do_and_blocks_nothing(checkout, fault, advice, installs):
    assert checkout.run(FAULT=fault) == 1
    assert checkout.said_only(advice)
    assert Path(re.search(r"\(see (.+?)\)\.", checkout.said[0])[1]).is_file()
    assert checkout.installs == [f"3.12 {install} ." for install in installs]
    assert not checkout.venv.exists()
    assert checkout.run(PYTHON=checkout.python("other", 13)) == 0


def test_an_interrupted_set_up_blocks_nothing(checkout):
    assert checkout.run(FAULT="interrupt") != 0
    assert checkout.installs == [f"3.12 {PINNED} ."]
    assert not checkout.venv.exists()


@pytest.mark.parametrize("fault", ["offline", "no-wheels", "no-pip", "interrupt"])
def test_a_failure_never_removes_an_earlier_venv(checkout, fault):
    checkout.run()
    (checkout.venv / "mine").touch()
    assert checkout.run("test", FAULT=fault) != 0
    assert (checkout.venv / "mine").exists()
    assert checkout.run("test") == 0
    assert checkout.installs == [f"3.12 {PINNED} .[test]"]


@pytest.mark.parametrize("args", [[], ["reference"]])
def test_a_failed_run_keeps_the_new_venv(checkout, args):
    assert checkout.run(*args, FAULT="run-fails") == 3
    assert (checkout.venv / "installed-run").exists()


def test_a_venv_without_pip_gets_it_from_its_own_python(checkout):
    checkout.run(PYTHON=checkout.python("other", 13))
    assert checkout.run("test", FAULT="bare") == 0
    assert checkout.calls[1:3] == ["3.13 -m ensurepip", f"3.13 {PINNED} .[test]"]


def test_a_venv_whose_python_is_gone_is_left_to_its_owner(checkout):
    checkout.run()
    (checkout.venv / "bin/python").unlink()
    assert checkout.run() == 1
    assert checkout.said_only("has no working Python 3.11 or newer. Remove or rename it")
    assert (checkout.venv / "installed-run").exists()


def test_an_empty_folder_is_used(checkout):
    checkout.venv.mkdir()
    assert checkout.run() == 0
    assert checkout.installs == [f"3.12 {PINNED} ."]


def test_a_file_named_venv_is_kept(checkout):
    checkout.venv.write_text("thesis")
    assert checkout.run() == 1
    assert checkout.said_only("Move away what has that name")
    assert checkout.venv.read_text() == "thesis"
