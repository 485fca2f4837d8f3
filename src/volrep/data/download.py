"""Download the pinned files. Nothing else in volrep touches the network."""

import os
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import quote

from volrep.data import catalogue
from volrep.readers import files
from volrep.readers.dataset import DataError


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
    for name in names:
        path = folder / pins[name]["file"]
        try:
            state = _fetch_file(pins[name], path)
        except (OSError, ValueError) as error:  # those of requests are OSErrors
            state = f"FAILED: {error}"
            failures[name] = f"{path.name}: {error}"
        print(f"{path.name:<22} {state}", file=sys.stderr)
    return failures


def _fetch_file(pin: dict[str, str], path: Path) -> str:
    import pooch

    if not os.path.lexists(path):
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".") as scratch:
            download = Path(scratch, path.name)
            pooch.HTTPDownloader()(address(pin), str(download), None)
            if files.checksum(download) != pin["sha256"]:
                raise ValueError("the download is not the pinned file, for its SHA-256 differs.")
            if not os.path.lexists(path):  # the name may have been taken meanwhile
                download.replace(path)
                return "downloaded"
    if not path.is_file() or files.checksum(path) != pin["sha256"]:
        raise ValueError(f"{path} is not the pinned file. Move it away, and fetch again.")
    return "already here"
