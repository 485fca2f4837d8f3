"""Folders of real files, which cannot ship with the project. Tests that need them skip without."""

import os
from pathlib import Path

import pytest

from volrep.data import catalogue


def pytest_configure():
    """Use what `volrep fetch` downloaded, as a run does, unless VOLREP_DATA names a folder."""
    folder = catalogue.default_folder()
    if all((folder / entry["file"]).is_file() for entry in catalogue.pins().values()):
        os.environ["VOLREP_DATA"] = str(folder.resolve())


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name == "notebooks":
            item.add_marker(pytest.mark.slow)


def _folder(variable, reason):
    named = os.environ.get(variable)
    if not named or not Path(named).is_dir():
        pytest.skip(reason)
    return Path(named).resolve()


@pytest.fixture(scope="session")
def real_data():
    """The data folder, from which `volrep.data.load` then reads."""
    return _folder(
        "VOLREP_DATA", "needs all of the real data: run `volrep fetch`, or set VOLREP_DATA"
    )


@pytest.fixture(scope="session")
def samples():
    """A folder of files as vendors export them."""
    return _folder("VOLREP_SAMPLES", "VOLREP_SAMPLES does not name a folder")
