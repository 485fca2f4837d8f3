"""Downloads, from a server on this machine only."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import nbformat
import pytest
from click.testing import CliRunner

from volrep.cli import main
from volrep.data import DataError, catalogue, fetch, load
from volrep.data.download import address
from volrep.running import report_files, runner

CONTENT = {"a.csv": b"2021-01-04,5\n2021-01-05,6\n", "b.csv": b"2021-01-04,7\n" * 999}


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.lstrip("/")
        self.server.asked.append(name)
        fault, body = self.server.faults.get(name), CONTENT[name]
        self.send_response(404 if fault == "absent" else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write({"cut": body[:9], "altered": body[::-1]}.get(fault, body))

    def log_message(self, *_):
        pass


@pytest.fixture
def mirror(monkeypatch):
    pins = {
        name[0]: {"file": name, "title": name, "sha256": hashlib.sha256(body).hexdigest()}
        for name, body in CONTENT.items()
    }
    monkeypatch.setattr(catalogue, "pins", lambda: pins)
    with HTTPServer(("127.0.0.1", 0), Mirror) as server:
        server.asked, server.faults = [], {}
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("VOLREP_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield server
        server.shutdown()


def held(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_fetch_fills_the_folder_that_load_reads(mirror, tmp_path, monkeypatch):
    monkeypatch.setenv("VOLREP_DATA", str(tmp_path / "new"))
    assert held(fetch()) == CONTENT
    assert load("a").table["close"].tolist() == [5, 6]


def test_a_different_file_is_left_alone_and_the_advice_works(mirror, tmp_path, monkeypatch):
    monkeypatch.setenv("VOLREP_DATA", str(tmp_path))
    (tmp_path / "a.csv").write_text("mine")
    for call in (fetch, lambda: load("a")):
        with pytest.raises(DataError, match=r"a\.csv.*not the pinned file.*Move it away"):
            call()
    assert held(tmp_path) == CONTENT | {"a.csv": b"mine"}
    (tmp_path / "a.csv").rename(tmp_path / "mine.csv")
    assert held(fetch()) == CONTENT | {"mine.csv": b"mine"}
    assert mirror.asked == ["b.csv", "a.csv"]


def test_a_download_has_the_permissions_of_any_new_file(mirror, tmp_path):
    (fetch(tmp_path) / "plain").touch()
    assert (tmp_path / "a.csv").stat().st_mode == (tmp_path / "plain").stat().st_mode


@pytest.mark.parametrize("fault", ["cut", "altered", "absent"])
def test_a_failed_download_leaves_nothing_and_stops_no_other(fault, mirror, tmp_path):
    mirror.faults["a.csv"] = fault
    with pytest.raises(DataError, match=r"1 of the files.*a\.csv"):
        fetch(tmp_path)
    assert held(tmp_path) == {"b.csv": CONTENT["b.csv"]}


def test_the_command(mirror, tmp_path):
    mirror.faults["a.csv"] = "absent"
    command = ["fetch", "--data-dir", str(tmp_path)]
    failed = CliRunner().invoke(main, command)
    assert failed.exit_code == 1 and "404" in failed.stderr
    mirror.faults.clear()
    assert CliRunner().invoke(main, command).exit_code == 0
    assert held(tmp_path) == CONTENT


@pytest.fixture
def run(mirror, tmp_path, monkeypatch, no_kernels):
    """Run notebooks 01 and 02, which load a and b, and return the result and those that started."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("VOLREP_DATA", "data")
    for name, code in {"01": 'load("a", prices_file)', "02": "load('b')"}.items():
        parameters = nbformat.v4.new_code_cell(
            "prices_file = None", metadata={"tags": ["parameters"]}
        )
        cells = [parameters, nbformat.v4.new_code_cell(code)]
        nbformat.write(nbformat.v4.new_notebook(cells=cells), f"{name}.ipynb")
    started = []
    results = {"reference": {"status": "not comparable", "differences": []}, "stand_in": False}
    monkeypatch.setattr(runner, "execute", lambda job, *_: started.append(job.name))
    monkeypatch.setattr(report_files, "write_report", lambda *_: results)
    return lambda *arguments: (CliRunner().invoke(main, ["run", *arguments]), started)


@pytest.mark.parametrize(
    ("arguments", "asked"),
    [
        (["."], []),
        ([".", "--download"], ["a.csv", "b.csv"]),
        ([".", "02", "--download"], ["b.csv"]),
        ([".", "01", "--download", "-p", "prices_file", "02.ipynb"], []),
        (["--download"], ["a.csv", "b.csv"]),  # no bundled notebook loads these
    ],
)
def test_a_run_downloads_what_it_needs_and_only_when_told(arguments, asked, run, mirror):
    done, _ = run(*arguments)
    assert (done.exit_code, mirror.asked) == (0, asked)


def test_a_failed_download_stops_only_the_notebooks_that_need_it(run, mirror):
    mirror.faults["a.csv"] = "absent"
    done, started = run(".", "--download", "--data-dir", "new")
    assert (done.exit_code, started) == (1, ["02"])
    assert "01 failed: it needs a.csv: 404" in done.stderr


def test_addresses_name_a_commit_and_escape_the_path(monkeypatch):
    monkeypatch.delenv("VOLREP_MIRROR", raising=False)
    pin = catalogue.pins()["egx30_investing"]
    assert address(pin).endswith(f"/{pin['commit']}/EGX%2030%20Historical%20Data.csv")
