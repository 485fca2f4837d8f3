"""Downloads, from a server on this machine only."""

import hashlib
import socket
import threading
import time
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, HTTPServer
from unittest.mock import Mock

import nbformat
import pytest
from click.testing import CliRunner

from volrep.cli import main
from volrep.data import DataError, catalogue, fetch, load
from volrep.data.download import address, fetch_each
from volrep.running import runner

CONTENT = {"a.csv": b"2021-01-04,5\n2021-01-05,6\n", "b.csv": b"2021-01-04,7\n" * 999}


class Mirror(BaseHTTPRequestHandler):
    """A file's fault lasts; a list of faults is used up, one a request."""

    def do_GET(self):
        name = self.path.rpartition("/")[2]
        self.server.asked.append(name)
        fault, body = self.server.faults.get(name), CONTENT.get(name, b"")
        if isinstance(fault, list):
            fault = fault.pop(0) if fault else None
        if fault == "dropped":
            return
        self.send_response(fault if isinstance(fault, int) else 200)
        if fault in (403, 429):
            for header, value in self.server.limit.items():
                self.send_header(header, value)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write({"cut": body[:9], "altered": body[::-1]}.get(fault, body))

    def log_message(self, *_):
        pass


@pytest.fixture
def pauses(monkeypatch):
    """The seconds that the retry policy would have slept."""
    asked = []
    monkeypatch.setattr("urllib3.util.retry.time", Mock(wraps=time, sleep=asked.append))
    return asked


@pytest.fixture
def mirror(monkeypatch, pauses):
    entries = {
        name[0]: {"file": name, "title": name, "sha256": hashlib.sha256(body).hexdigest()}
        for name, body in CONTENT.items()
    }
    monkeypatch.setattr(catalogue, "pins", lambda: entries)
    with HTTPServer(("127.0.0.1", 0), Mirror) as server:
        server.asked, server.faults, server.limit = [], {}, {"Retry-After": "7"}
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
        with pytest.raises(DataError, match=r"a\.csv.*Move it away"):
            call()
    assert held(tmp_path) == CONTENT | {"a.csv": b"mine"}
    (tmp_path / "a.csv").rename(tmp_path / "mine.csv")
    assert held(fetch()) == CONTENT | {"mine.csv": b"mine"}
    assert mirror.asked == ["b.csv", "a.csv"]


def test_a_download_has_the_permissions_of_any_new_file(mirror, tmp_path):
    (fetch(tmp_path) / "plain").touch()
    assert (tmp_path / "a.csv").stat().st_mode == (tmp_path / "plain").stat().st_mode


@pytest.mark.parametrize(
    ("fault", "requests"),
    [("cut", 6), ("dropped", 6), (429, 6), (503, 6), ("altered", 1), (404, 1)],
)
def test_a_failed_download_leaves_nothing_and_stops_no_other(fault, requests, mirror, tmp_path):
    mirror.faults["a.csv"] = fault
    with pytest.raises(DataError, match=r"1 of the files.*a\.csv"):
        fetch(tmp_path)
    assert held(tmp_path) == {"b.csv": CONTENT["b.csv"]}
    assert mirror.asked.count("a.csv") == requests


@pytest.mark.parametrize("fault", ["cut", "dropped", 500, 502, 503, 504])
def test_a_passing_fault_is_retried_with_growing_pauses(fault, mirror, pauses, tmp_path):
    mirror.faults["a.csv"] = [fault] * 3
    assert held(fetch(tmp_path)) == CONTENT
    assert pauses == [2, 4]


@pytest.mark.parametrize("seconds", [7, 60])
def test_a_short_wait_is_announced_and_kept(seconds, mirror, pauses, tmp_path, capsys):
    mirror.faults["a.csv"], mirror.limit = [429], {"Retry-After": str(seconds)}
    assert held(fetch(tmp_path)) == CONTENT
    assert pauses == [seconds]
    assert f"waiting {seconds} s" in capsys.readouterr().err


@pytest.mark.parametrize(("status", "form"), [(429, "seconds"), (429, "date"), (403, "reset")])
def test_a_long_rate_limit_says_when_to_try_again(status, form, mirror, pauses, tmp_path):
    then = int(time.time()) + 7200
    mirror.faults["a.csv"] = [status]
    mirror.limit = {
        "seconds": {"Retry-After": "7200"},
        "date": {"Retry-After": formatdate(then, usegmt=True)},
        "reset": {"X-RateLimit-Remaining": "0", "X-RateLimit-Reset": str(then)},
    }[form]
    with pytest.raises(DataError, match=r"rate limit.*Try again in 120 min, after \d{4}-"):
        fetch(tmp_path)
    assert (mirror.asked, pauses) == (["a.csv"], [])
    assert held(fetch(tmp_path)) == CONTENT


@pytest.mark.parametrize("headers", [{}, {"Retry-After": "soon"}])
def test_a_rate_limit_without_a_time_is_named(headers, mirror, tmp_path):
    mirror.faults["a.csv"], mirror.limit = 429, headers
    with pytest.raises(DataError, match=r"rate limit.*names no time"):
        fetch(tmp_path)


@pytest.fixture
def many(mirror, monkeypatch):
    """The names of ten empty files."""
    empty = hashlib.sha256(b"").hexdigest()
    entries = {name: {"file": name, "sha256": empty} for name in "0123456789"}
    monkeypatch.setattr(catalogue, "pins", lambda: entries)
    return list(entries)


@pytest.mark.parametrize(
    ("fault", "faulty", "failed"),
    [(503, "012", "0123456789"), (503, "013467", "013467"), (404, "0123", "0123")],
)
def test_only_a_server_that_stays_down_is_given_up(fault, faulty, failed, many, mirror, tmp_path):
    mirror.faults = dict.fromkeys(faulty, fault)
    assert "".join(fetch_each(many, tmp_path)) == failed


@pytest.fixture
def closed_port(mirror, monkeypatch):
    """Make the mirror's address a port of ours on which nothing listens."""
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        monkeypatch.setenv("VOLREP_MIRROR", f"http://127.0.0.1:{unused.getsockname()[1]}")
        yield


def test_without_a_network_nothing_waits(many, closed_port, pauses, tmp_path):
    (tmp_path / "9").touch()
    failures = fetch_each(many, tmp_path)
    assert (list(failures), pauses) == (many[:9], [])
    assert [name for name, why in failures.items() if "not tried" in why] == many[3:9]


def test_a_proxy_from_the_environment_is_used_with_retries(
    mirror, closed_port, tmp_path, monkeypatch
):
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{mirror.server_port}")
    for variable in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(variable, raising=False)
    mirror.faults["a.csv"] = [429, "dropped", "dropped", "cut"]
    assert held(fetch(tmp_path)) == CONTENT


def test_the_command(mirror, tmp_path):
    mirror.faults["a.csv"] = 404
    command = ["fetch", "--data-dir", str(tmp_path)]
    failed = CliRunner().invoke(main, command)
    assert failed.exit_code == 1 and "404" in failed.stderr
    mirror.faults.clear()
    assert CliRunner().invoke(main, command).exit_code == 0
    assert held(tmp_path) == CONTENT


@pytest.fixture
def run(mirror, tmp_path, monkeypatch):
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
    monkeypatch.setattr(runner, "write_report", lambda *_: results)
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
    mirror.faults["a.csv"] = 404
    done, started = run(".", "--download", "--data-dir", "new")
    assert (done.exit_code, started) == (1, ["02"])
    assert "01 failed: it needs a.csv: 404" in done.stderr


def test_addresses_name_a_commit_and_escape_the_path(monkeypatch):
    monkeypatch.delenv("VOLREP_MIRROR", raising=False)
    entry = catalogue.pins()["egx30_investing"]
    assert address(entry).endswith(f"/{entry['commit']}/EGX%2030%20Historical%20Data.csv")
