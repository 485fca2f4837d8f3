"""Dates that are read by shape are those that pandas reads one at a time."""

import numpy as np
import pandas as pd
import pytest

from volrep.readers.date_columns import as_column, days_of, read_column
from volrep.readers.shapes import distinct
from volrep.readers.ticks.stamps import read_stamps


@pytest.mark.parametrize("kind", [str, bytes])
@pytest.mark.parametrize("texts", [[], ["a"], ["ab", "ab", "a", "", "ab", "bb", "bb"]])
def test_distinct_cells_are_those_of_pandas(texts, kind):
    cells = np.array(texts, kind)
    different, which = distinct(cells)
    codes, uniques = pd.factorize(cells.astype(object))
    assert different.tolist() == uniques.tolist() and which.tolist() == codes.tolist()


def test_days_and_ticks_in_more_shapes_than_are_grouped():
    times = pd.date_range("2021-01-01", periods=500, freq="1234567s", unit="us")
    texts = [f"{time:%b} {time.day}, {time.year} {time.hour}:{time:%M:%S}" for time in times]
    texts[::7] = [f"{time:%d %B %Y %H:%M:%S}" for time in times[::7]]
    assert len({text.translate(str.maketrans("123456789", "0" * 9)) for text in texts}) > 50

    def moments(stamps):
        return days_of(stamps, "ymd") + stamps["clock"].astype("timedelta64[us]")

    assert (moments(read_column(texts, 0)) == times).all()
    hours, which, microseconds = read_stamps(np.array(texts, bytes))
    ticks = moments(as_column(hours))[which] + microseconds.astype("timedelta64[us]")
    assert (ticks == times).all()
