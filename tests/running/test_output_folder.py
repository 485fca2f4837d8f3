"""A run loses nothing of the user's. A stored notebook takes the place of the kernel's work."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
import pytest
from click.testing import CliRunner

from volrep.cli import main
from volrep.reporting import Report, read_results
from volrep.reporting.outputs import MIME
from volrep.running import runner
from volrep.running.errors import CellError

RELEASED = Path(__file__).parents[1] / "promises/output-0.1.0"
OUT = Path("out")
FILES = ["07_small.html", "07_small.ipynb", "07_small/results.json"]
FILES += ["07_small/losses.csv", "07_small/daily.csv", "07_small/blank.png"]


class Kernel:
    """Each execution gives other tables, so that an old file can be told from a new one."""

    def __init__(self):
        self.runs, self.renamed, self.meanwhile = 0, {}, lambda: None

    def __call__(self, job, given, stopped):
        self.runs += 1
        self.meanwhile()
        if given.get("fail"):
            raise CellError("Asked to fail.", b"traceback %d" % self.runs)
        notebook = nbformat.read(RELEASED / "07_small.ipynb", as_version=4)
        for shown in (output.data[MIME] for output in notebook.cells[-1].outputs):
            if "csv" in shown:
                shown["name"] = self.renamed.get(shown["name"], shown["name"])
                shown["csv"] += f"run,{self.runs}\n"
        return notebook


@pytest.fixture(autouse=True)
def kernel(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copyfile(RELEASED / "07_small.ipynb", "07_small.ipynb")
    monkeypatch.setattr(runner, "execute", Kernel())
    return runner.execute


def run(*arguments):
    return CliRunner().invoke(main, ["run", "07_small.ipynb", "--out", "out", *arguments])


def held(folder=OUT):
    """The files that a user sees."""
    files = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {f.as_posix(): (folder / f).read_bytes() for f in files if not str(f).startswith(".")}


def put(file, content="mine"):
    (OUT / file).parent.mkdir(parents=True, exist_ok=True)
    (OUT / file).write_text(content)


def assert_refused(file, kernel, *arguments):
    before, runs = held(), kernel.runs
    done = run(*arguments)
    assert (done.exit_code, kernel.runs) == (1, runs)
    assert f"{OUT / file}" in done.output
    assert held() == before
    return done.output


@pytest.fixture(params=["this version", "output-0.1.0", "output-0412ec1"])
def earlier_report(request):
    if request.param != "this version":
        shutil.copytree(RELEASED.with_name(request.param), OUT, copy_function=shutil.copyfile)
    else:
        assert run().exit_code == 0
        assert run("-p", "fail", "true").exit_code == 1


@pytest.mark.parametrize("file", [*FILES, "07_small.failed.ipynb", "07_small"])
def test_a_file_of_the_users_stops_the_run_before_it_starts(file, kernel):
    put(file)
    assert_refused(file, kernel)
    assert not list(OUT.glob(".*"))


def test_edited_copies_and_an_own_index_are_all_named(kernel):
    assert CliRunner().invoke(main, ["init", "out"]).exit_code == 0
    put("index.html")
    for file in ("05_your_own_series.ipynb", "00_overview.ipynb", "index.html"):
        assert_refused(file, kernel, "05")


def test_a_report_replaces_the_earlier_one_and_leaves_the_rest(earlier_report, kernel):
    mine = ["notes.txt", "index.html", "07_small/notes.csv", "07_small/drafts/losses.csv"]
    for file in mine:
        put(file)
    kernel.renamed = {"daily": "weekly"}
    assert run().exit_code == 0
    after = held()
    assert [after[file] for file in mine] == [b"mine"] * 4
    assert after["07_small/weekly.csv"].endswith(b"run,%d\n" % kernel.runs)
    assert not {"07_small/daily.csv", "07_small.failed.ipynb"} & set(after)
    assert run().exit_code == 0


@pytest.mark.parametrize("file", [*FILES, "07_small.failed.ipynb"])
def test_an_edit_makes_a_file_the_users(file, earlier_report, kernel):
    (OUT / file).write_bytes((OUT / file).read_bytes() + b"\n")
    named = assert_refused(file, kernel)
    for path in re.search(r"since: (.*)\. Move", named)[1].split(", "):
        Path(path).unlink()
    assert run().exit_code == 0


def test_a_later_edit_inside_a_page_is_seen(earlier_report, kernel):
    page = OUT / "07_small.html"
    page.write_bytes(page.read_bytes().replace(b"A small", b"My own"))
    an_hour_on = page.stat().st_mtime + 3600
    os.utime(page, (an_hour_on, an_hour_on))
    assert_refused(page.name, kernel)


def test_reports_copied_without_the_manifest_are_still_volreps():
    run()
    shutil.rmtree(OUT / ".volrep")
    assert run().exit_code == 0


def test_a_damaged_manifest_is_named(kernel):
    put(".volrep/written.json", "{")
    assert_refused(".volrep/written.json", kernel)


def test_a_file_that_appears_during_the_run_is_kept_and_so_is_the_report(earlier_report, kernel):
    before = held()
    kernel.renamed = {"daily": "weekly"}
    kernel.meanwhile = lambda: put("07_small/weekly.csv")
    done = run()
    assert done.exit_code == 1 and "weekly.csv" in done.output
    assert held() == before | {"07_small/weekly.csv": b"mine"}


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege")
@pytest.mark.parametrize("file", ["07_small.html", "07_small"])
@pytest.mark.parametrize("dangling", [False, True])
def test_a_link_is_the_users(file, dangling, kernel, tmp_path):
    run()
    (OUT / file).rename("moved")
    (OUT / file).symlink_to(tmp_path / ("absent" if dangling else "moved"))
    assert_refused(file, kernel)
    assert (OUT / file).is_symlink()


def test_an_unwritable_folder_is_refused_at_the_start(kernel, monkeypatch):
    put("file")
    assert_refused("file/reports", kernel, "--out", "out/file/reports")

    def read_only(dir):  # permissions would not stop root
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(tempfile, "TemporaryFile", read_only)
    assert_refused("", kernel)


@pytest.mark.slow
@pytest.mark.parametrize("fault", [KeyboardInterrupt, PermissionError])
def test_a_fault_at_any_move_leaves_the_old_report_whole(
    fault, earlier_report, kernel, monkeypatch
):
    before, replace, moves_left = held(), Path.replace, []
    kernel.renamed = {"daily": "weekly"}

    def faulty(source, target):
        if moves_left and moves_left.pop():
            raise fault
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", faulty)
    for good_moves in range(20):
        moves_left[:] = [True] + [False] * good_moves
        if run().exit_code == 0:
            break
        assert held() == before
    assert 5 < good_moves < 19
    assert "07_small/weekly.csv" in held()


KILLED_IN_THE_SWAP = """
import os, sys
from pathlib import Path
from volrep.running.swapping import swap

def replace(source, target):
    if target.name == "results.json":
        os._exit(9)
    os.replace(source, target)

Path.replace = replace
new = {"07_small.html": b"new", "07_small/daily.csv": None, "07_small/weekly.csv": b"new"}
swap(Path("out"), new | {"07_small/results.json": b"new"})
"""


def test_the_next_run_takes_back_a_swap_that_was_killed(kernel):
    run()
    before, seen = held(), []
    assert subprocess.run([sys.executable, "-c", KILLED_IN_THE_SWAP]).returncode == 9
    assert held() != before
    kernel.meanwhile = lambda: seen.append(held())
    assert run().exit_code == 0
    assert seen == [before]


@pytest.mark.slow
def test_a_second_run_waits_for_the_first(kernel):
    command = [sys.executable, "-m", "volrep", "run", "07_small.ipynb", "--out", "out"]
    second = []

    def start_the_second():
        second.append(subprocess.Popen(command, stderr=subprocess.PIPE, text=True))
        second.append(second[0].stderr.readline())

    kernel.meanwhile = start_the_second
    assert run().exit_code == 0
    process, first_line = second
    errors = process.communicate()[1]
    assert "Waiting for another run" in first_line
    assert process.returncode == 0, errors
    assert b"run,1" not in b"".join(held().values())


KILLED_WITH_THE_LOCK = """
import os
from pathlib import Path
from volrep.running.output_folder import claim

with claim(Path("out"), []):
    os._exit(9)
"""


@pytest.mark.slow
def test_a_killed_run_blocks_no_other():
    assert subprocess.run([sys.executable, "-c", KILLED_WITH_THE_LOCK]).returncode == 9
    command = [sys.executable, "-m", "volrep", "run", "07_small.ipynb", "--out", "out"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, "")


def test_the_overview_does_without_a_figure_that_was_deleted():
    run()
    (OUT / "07_small/blank.png").unlink()
    results = read_results(OUT)["07_small"]
    assert results["image"] is None
    assert results["claims"] == json.loads(held()["07_small/results.json"])["claims"]
    report = Report()
    report.quote(results)
    with pytest.raises(KeyError):
        report.ref("blank_1")
