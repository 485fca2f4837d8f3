import numpy as np
import pandas as pd
import pytest

from volrep.data import DataError, Dataset, daily_sample

DAYS = pd.bdate_range("2010-01-04", periods=1000)


def dataset(days, with_ranges=slice(None)):
    table = pd.DataFrame({"close": 10.0, "high": np.nan, "low": np.nan}, days)
    table.loc[days[with_ranges], ["high", "low"]] = 11.0, 9.0
    return Dataset(table, "my.csv", "Daily prices", "own")


def test_daily_rows_with_holidays_stay_whole():
    whole = dataset(DAYS.delete(slice(300, 312)), np.arange(988) % 50 > 2)
    kept = daily_sample(whole, ranges=130)
    assert kept.table.index[-1] == DAYS[-1] and len(kept.table) >= 985
    assert daily_sample(whole) is whole


@pytest.mark.parametrize("step", ["W-FRI", "ME"])
def test_coarser_rows_before_the_daily_ones_are_left_out_and_counted(step):
    early = pd.date_range(end="2009-12-01", periods=2000 if step == "W-FRI" else 200, freq=step)
    kept = daily_sample(dataset(early.append(DAYS)))
    assert kept.table.index.equals(DAYS[1:])  # the step to the first daily row is still a long one
    assert (kept.findings[0].rows, kept.findings[0].action) == (len(early) + 1, "dropped")


def test_a_file_without_daily_rows_is_refused():
    with pytest.raises(DataError, match="not days: the usual step is 7 days"):
        daily_sample(dataset(pd.date_range("2010", periods=300, freq="W")))


@pytest.mark.parametrize("stretch", [slice(600, None), slice(0, 400), slice(200, 700)])
def test_the_stretch_with_ranges_is_found_to_the_day(stretch):
    kept = daily_sample(dataset(DAYS, stretch), ranges=130)
    assert kept.table.index.equals(DAYS[stretch])
    assert kept.findings[0].rows == len(DAYS) - len(kept.table)


def test_of_two_stretches_the_longer_is_taken():
    kept = daily_sample(dataset(DAYS, np.r_[0:500, 800:1000]), ranges=130)
    assert kept.table.index.equals(DAYS[:500])


@pytest.mark.parametrize("stretch", [slice(950, None), slice(0, 0)])
def test_too_few_ranges_leave_all_the_closes(stretch):
    kept = daily_sample(dataset(DAYS, stretch), ranges=130)
    assert (list(kept.table), len(kept.table)) == (["close"], 1000)
