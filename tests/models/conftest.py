import pytest

import volrep as vr
from volrep import data


@pytest.fixture(scope="session")
def sp500():
    """1,000 percent returns, which need no data folder."""
    return 100 * vr.log_returns(data.load("sp500").table["close"])["2003":][:1000]
