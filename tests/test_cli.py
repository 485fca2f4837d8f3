import os
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from volrep import data
from volrep._bundle import bundled
from volrep.cli import main


def volrep_command(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments])


def test_help_needs_no_numerical_stack():
    command = [sys.executable, "-X", "importtime", "-m", "volrep", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert all(name in done.stdout for name in ("run", "fetch", "inspect", "init"))
    assert "click" in done.stderr
    assert "numpy" not in done.stderr


def test_init_copies_the_notebooks_and_overwrites_nothing(tmp_path):
    assert volrep_command("init", tmp_path / "new").exit_code == 0
    copies = sorted((tmp_path / "new").iterdir())
    assert [c.name for c in copies] == sorted(n.name for n in bundled("notebooks").glob("*.ipynb"))
    copies[-1].write_text("my edits")
    again = volrep_command("init", tmp_path / "new")
    assert (again.exit_code, copies[-1].read_text()) == (1, "my edits")
    assert "nothing was copied" in again.output


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["02", "-p", "holdout_days", "many"], "holdout_days must be a whole number, not 'many'"),
        (["02", "-p", "prices_file", "absent.csv"], "there is no file 'absent.csv'"),
        (["02", "--data-dir", "absent"], "There is no data folder absent"),
        (["02", "--out", bundled("notebooks")], "would overwrite"),
    ],
)
def test_a_mistake_gets_one_line(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = volrep_command("run", *arguments)
    assert done.exit_code == 1
    assert message in done.output
    assert done.output.count("\n") == 1
    assert not any(tmp_path.iterdir())


@pytest.fixture
def prices(tmp_path, monkeypatch):
    """A file whose name and header no Western code page can write."""
    monkeypatch.chdir(tmp_path)
    close = data.load("sp500").table["close"][-100:]
    close.rename("終値").rename_axis("日付").to_csv("łódź.csv")
    return "łódź.csv"


def in_a_process(*arguments, stdout=subprocess.PIPE, encoding="utf-8"):
    command = [sys.executable, "-m", "volrep", *arguments]
    environment = os.environ | {"PYTHONIOENCODING": encoding, "PYTHONUNBUFFERED": ""}
    return subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, env=environment)


@pytest.mark.slow
@pytest.mark.parametrize("command", [["forecast", "--csv"], ["inspect"]])
def test_letters_that_a_code_page_lacks_are_escaped(command, prices):
    done = in_a_process(*command, prices, encoding="cp1252")
    assert (done.returncode, done.stderr) == (0, b"")
    assert r"\u0142ód\u017a.csv" in done.stdout.decode("cp1252")


COMMANDS = [["forecast", "--csv"], ["inspect", "--csv"], ["inspect", "--help"]]


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("command", COMMANDS)
def test_a_full_disk_gets_one_line(command, prices):
    with Path("/dev/full").open("w") as full:
        done = in_a_process(*command, prices, stdout=full)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert b"No space left" in line


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="Windows reports a closed pipe as another error")
@pytest.mark.parametrize("command", COMMANDS)
def test_a_closed_pipe_ends_the_command_quietly(command, prices):
    reading, writing = os.pipe()
    os.close(reading)
    done = in_a_process(*command, prices, stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (1, b"")
