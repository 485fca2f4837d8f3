import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def bars():
    """Sixty invented days around 1,500, to two decimals."""
    rng = np.random.default_rng(0)
    close = 1500 + rng.normal(0, 8, 60).cumsum()
    open_ = close + rng.uniform(-4, 4, 60)
    table = {"open": open_, "high": close + 5.5, "low": close - 6.5, "close": close}
    days = pd.bdate_range("2021-02-15", periods=60, name="date", unit="us")
    return pd.DataFrame(table, pd.DatetimeIndex(days, freq=None)).round(2)


@pytest.fixture
def write(tmp_path):
    def write(content, name="prices.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
