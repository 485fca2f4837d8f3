import subprocess
import sys

import pytest
from click.testing import CliRunner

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
