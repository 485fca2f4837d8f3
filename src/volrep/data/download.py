"""Download the catalogue's files. Nothing else in volrep touches the network."""

import math
import os
import sys
import tempfile
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from http import HTTPStatus
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

import requests
from requests.adapters import HTTPAdapter
from urllib3 import BaseHTTPResponse, Retry
from urllib3.exceptions import InvalidHeader, MaxRetryError

from volrep.data import catalogue
from volrep.readers import files
from volrep.readers.dataset import DataError

_BUSY = (HTTPStatus.TOO_MANY_REQUESTS, *range(500, 600))
_LONGEST_PAUSE = 60  # seconds
_A_YEAR = 365 * 86_400  # seconds; a server that names a longer wait is at fault


def _wait_asked(headers: Mapping[str, str]) -> float | None:
    """Return the seconds until the server takes requests again, if it says."""
    with suppress(KeyError, InvalidHeader):
        return Retry(retry_after_max=_A_YEAR).parse_retry_after(headers["Retry-After"])
    with suppress(KeyError, ValueError):
        if headers["X-RateLimit-Remaining"] == "0":  # GitHub's way
            return min(max(int(headers["X-RateLimit-Reset"]) - time.time(), 0), _A_YEAR)
    return None


def _is_too_long(wait: float | None) -> bool:
    return wait is not None and wait > _LONGEST_PAUSE


def _rate_limit(response: requests.Response) -> str:
    """Say when to try again, if the answer is a rate limit."""
    wait = _wait_asked(response.headers)
    if response.ok or (wait is None and response.status_code != HTTPStatus.TOO_MANY_REQUESTS):
        return ""
    cause = f"the server's rate limit is reached, or it is busy (status {response.status_code})."
    if wait is None:
        return f"{cause} It names no time: try again in an hour."
    minutes = max(math.ceil(wait / 60), 1)
    then = datetime.now().astimezone() + timedelta(minutes=minutes)
    return f"{cause} Try again in {minutes:,} min, after {then:%Y-%m-%d %H:%M %Z}."


class _Retry(Retry):
    """Wait as long as the server asks and say so, or give up at once if that is too long."""

    def get_retry_after(self, response: BaseHTTPResponse) -> float | None:
        wait = _wait_asked(response.headers)
        if wait:
            print(f"The server has a rate limit or is busy; waiting {wait:.0f} s.", file=sys.stderr)
        return wait

    def increment(self, *args: Any, **options: Any) -> Self:
        response = options.get("response")
        if response and _is_too_long(_wait_asked(response.headers)):
            raise MaxRetryError(options["_pool"], None)  # the caller then gets that response
        return super().increment(*args, **options)


_RETRY = _Retry(
    total=5,
    connect=1,  # the first retry is at once, so a machine with no network does not wait
    other=3,  # a bad certificate, or any failure behind a proxy
    status_forcelist=_BUSY,
    backoff_factor=1,  # 0, 2, 4, 8 and 16 seconds, unless the server sends Retry-After
    raise_on_status=False,
)
_SECONDS_TO_CONNECT_AND_READ = (10, 30)
_MOST_FAILURES_IN_A_ROW = 3


class _Server:
    """Downloads with retries, until so many files in a row have failed that it must be down."""

    def __init__(self, session: requests.Session) -> None:
        self._session = session
        self._failures_in_a_row = 0
        self._limit = ""
        for scheme in ("http://", "https://"):
            session.mount(scheme, HTTPAdapter(max_retries=_RETRY))

    def download(self, url: str) -> bytes:
        if self._failures_in_a_row == _MOST_FAILURES_IN_A_ROW:
            cause = self._limit or "the server is down or out of reach."
            raise ConnectionError(f"not tried, since {cause}")
        self._failures_in_a_row += 1
        response = self._get_whole(url)
        self._limit = _rate_limit(response)
        if self._limit:
            if _is_too_long(_wait_asked(response.headers)):
                self._failures_in_a_row = _MOST_FAILURES_IN_A_ROW
            raise ConnectionError(self._limit)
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


def address(entry: dict[str, str]) -> str:
    if mirror := os.environ.get("VOLREP_MIRROR"):
        return f"{mirror.rstrip('/')}/{quote(entry['file'])}"
    place = f"{entry['repository']}/{entry['commit']}/{quote(entry['path'])}"
    return f"https://raw.githubusercontent.com/{place}"


def fetch(folder: str | os.PathLike[str] | None = None) -> Path:
    """Download the real data that the data folder lacks, and verify every file's checksum.

    A file gets its name only once its SHA-256 checksum is the catalogue's, and a different file
    of that name is never replaced. A line for each file is printed to standard error.

    Parameters
    ----------
    folder : str or path, optional
        The data folder, which is made if need be. The default is the folder from which `load`
        reads: the one that the environment variable VOLREP_DATA names, else ``data/raw``.

    Returns
    -------
    pathlib.Path
        The data folder, which now holds every file of the catalogue.

    Raises
    ------
    DataError
        If the folder cannot be made, a file cannot be downloaded, or a file has another checksum.
        The files that did arrive are kept, and the next call asks only for the others.

    Notes
    -----
    A busy server (status 429), a server error or a dropped connection is retried up to five times,
    after the pause that the server asks for. If that is over a minute, the error says when to try
    again. Then, or once three files in a row have failed, the remaining downloads are not tried.

    If the environment variable VOLREP_MIRROR holds the address of a folder on a web server, the
    files come from there, by their names here. HTTPS_PROXY and the like are honoured.

    Examples
    --------
    >>> from volrep import data
    >>> folder = data.fetch()  # doctest: +SKIP

    `load` then gives the real series. Before, it gives substitute data with these columns too:

    >>> {"high", "low", "close"} <= set(data.load("egx30_exchange").table.columns)
    True
    """
    folder = catalogue.default_folder() if folder is None else Path(folder).expanduser()
    failures = list(fetch_each(catalogue.pins(), folder).values())
    if failures:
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
    entries = catalogue.pins()
    failures = {}
    with requests.Session() as session:
        server = _Server(session)
        for name in names:
            path = folder / entries[name]["file"]
            try:
                state = _fetch_file(entries[name], path, server)
            except (OSError, ValueError) as error:  # those of requests are OSErrors
                state = f"FAILED: {error}"
                failures[name] = f"{path.name}: {error}"
            print(f"{path.name:<22} {state}", file=sys.stderr)
    return failures


def _fetch_file(entry: dict[str, str], path: Path, server: _Server) -> str:
    if not os.path.lexists(path):
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".") as scratch:
            download = Path(scratch, path.name)
            download.write_bytes(server.download(address(entry)))
            if files.checksum(download) != entry["sha256"]:
                raise ValueError("the download's SHA-256 checksum is not the catalogue's.")
            if not os.path.lexists(path):  # the name may have been taken meanwhile
                download.replace(path)
                return "downloaded"
    if not path.is_file() or files.checksum(path) != entry["sha256"]:
        raise ValueError(f"{path} has the wrong checksum. Move it away, and fetch again.")
    return "already here"
