"""Folders of real files, which cannot ship with the project. Tests that need them skip without."""

import os
from pathlib import Path

import pytest


def _folder(variable):
    named = os.environ.get(variable)
    if not named or not Path(named).is_dir():
        pytest.skip(f"{variable} does not name a folder")
    return Path(named).resolve()


@pytest.fixture(scope="session")
def real_data():
    """The data folder, from which `volrep.data.load` then reads."""
    return _folder("VOLREP_DATA")


@pytest.fixture(scope="session")
def samples():
    """A folder of files as vendors export them."""
    return _folder("VOLREP_SAMPLES")
