"""Download the pinned files. Nothing else in volrep touches the network."""

import os
import sys
import tempfile
from collections.abc import Iterable
from http import HTTPStatus
from pathlib import Path
from urllib.parse import quote

import requests
from requests.adapters import HTTPAdapter
from urllib3 import Retry

from volrep.data import catalogue
from volrep.readers import files
from volrep.readers.dataset import DataError

_BUSY = (HTTPStatus.TOO_MANY_REQUESTS, *range(500, 600))
_RETRY = Retry(
    total=5,
    connect=1,  # the first retry is at once, so a machine with no network does not wait
    other=3,  # a bad certificate, or any failure behind a proxy
    status_forcelist=_BUSY,
    backoff_factor=1,  # 0, 2, 4, 8 and 16 seconds, unless the server sends Retry-After
    retry_after_max=60,
    raise_on_status=False,
)
_SECONDS_TO_CONNECT_AND_READ = (10, 30)
_MOST_FAILURES_IN_A_ROW = 3


class _Server:
    """Downloads with retries, until so many files in a row have failed that it must be down."""

    def __init__(self, session: requests.Session) -> None:
        self._session = session
        self._failures_in_a_row = 0
        for scheme in ("http://", "https://"):
            session.mount(scheme, HTTPAdapter(max_retries=_RETRY))

    def download(self, url: str) -> bytes:
        if self._failures_in_a_row == _MOST_FAILURES_IN_A_ROW:
            raise ConnectionError("not tried, since the server is down or out of reach.")
        self._failures_in_a_row += 1
        response = self._get_whole(url)
        if response.status_code not in _BUSY:  # a missing file says nothing of the others
            self._failures_in_a_row = 0
        response.raise_for_status()
        return response.content

    def _get_whole(self, url: str) -> requests.Response:
        """The adapter retries only until the headers arrive; apply its policy to the body too."""
        retry = _RETRY
        while True:
            response = self._session.get(url, stream=True, timeout=_SECONDS_TO_CONNECT_AND_READ)
            try:
                _ = response.content
            except (requests.ConnectionError, requests.exceptions.ChunkedEncodingError):
                if not retry.total:
                    raise
                retry = retry.increment()
                retry.sleep()
            else:
                return response


def address(pin: dict[str, str]) -> str:
    if mirror := os.environ.get("VOLREP_MIRROR"):
        return f"{mirror.rstrip('/')}/{quote(pin['file'])}"
    place = f"{pin['repository']}/{pin['commit']}/{quote(pin['path'])}"
    return f"https://raw.githubusercontent.com/{place}"


def fetch(folder: str | os.PathLike[str] | None = None) -> Path:
    """Download whichever pinned files the data folder lacks, and return the folder.

    A file gets its name only once its SHA-256 is right, and a different file of that name is
    never replaced. If the environment variable VOLREP_MIRROR holds the address of a folder on a
    web server, the files come from there, by their names here.
    """
    folder = catalogue.default_folder() if folder is None else Path(folder).expanduser()
    if failures := list(fetch_each(catalogue.pins(), folder).values()):
        raise DataError(
            f"{len(failures)} of the files could not be fetched; the others are in {folder}. "
            f"The first was {failures[0]}"
        )
    print(f"All files in {folder} match their checksums.", file=sys.stderr)
    return folder


def fetch_each(names: Iterable[str], folder: Path) -> dict[str, str]:
    """Try each of these data sets, and return what went wrong with those that failed."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise DataError(f"Cannot make the data folder {folder}: {error.strerror}.") from None
    pins, failures = catalogue.pins(), {}
    with requests.Session() as session:
        server = _Server(session)
        for name in names:
            path = folder / pins[name]["file"]
            try:
                state = _fetch_file(pins[name], path, server)
            except (OSError, ValueError) as error:  # those of requests are OSErrors
                state = f"FAILED: {error}"
                failures[name] = f"{path.name}: {error}"
            print(f"{path.name:<22} {state}", file=sys.stderr)
    return failures


def _fetch_file(pin: dict[str, str], path: Path, server: _Server) -> str:
    if not os.path.lexists(path):
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".") as scratch:
            download = Path(scratch, path.name)
            download.write_bytes(server.download(address(pin)))
            if files.checksum(download) != pin["sha256"]:
                raise ValueError("the download is not the pinned file, for its SHA-256 differs.")
            if not os.path.lexists(path):  # the name may have been taken meanwhile
                download.replace(path)
                return "downloaded"
    if not path.is_file() or files.checksum(path) != pin["sha256"]:
        raise ValueError(f"{path} is not the pinned file. Move it away, and fetch again.")
    return "already here"
