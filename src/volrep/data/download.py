"""Download the pinned files. Nothing else in volrep touches the network."""

import os
import sys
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
    """Download whichever pinned files the data folder lacks or has damaged; return the folder.

    A file gets its name only once its SHA-256 is right. If the environment variable VOLREP_MIRROR
    holds the address of a folder on a web server, the files come from there, by their names here.
    """
    import pooch

    folder = catalogue.default_folder() if folder is None else Path(folder).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise DataError(f"Cannot make the data folder {folder}: {error.strerror}.") from None
    failures = []
    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel("WARNING")
    for pin in catalogue.pins().values():
        path, state = folder / pin["file"], "already here"
        try:
            if not path.is_file() or files.checksum(path) != pin["sha256"]:
                pooch.retrieve(address(pin), f"sha256:{pin['sha256']}", path.name, folder)
                state = "downloaded"
        except (OSError, ValueError) as error:  # those of requests are OSErrors
            state = "FAILED"
            failures.append(f"{path.name}: {error}")
        print(f"{path.name:<22} {state}", file=sys.stderr)
    logger.setLevel(level)
    if failures:
        raise DataError(
            f"{len(failures)} of the files could not be fetched; the others are in {folder}. "
            f"The first was {failures[0]}"
        )
    print(f"All files in {folder} match their checksums.", file=sys.stderr)
    return folder
