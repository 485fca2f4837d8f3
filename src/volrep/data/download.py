"""Download the catalogue's files. Nothing else in volrep touches the network."""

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
    after the pause that the server asks for, but at most a minute. Once three files in a row have
    failed so, or found no network, the remaining downloads are not tried.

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
    entries, failures = catalogue.pins(), {}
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
