import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from volrep import measures

DAILY_VARIANCE = 1e-4


def brownian_bars(days=3000, steps=2000, drift=0.0, overnight=0.0):
    rng = np.random.default_rng(1)
    paths = rng.normal(drift / steps, np.sqrt(DAILY_VARIANCE / steps), (days, steps)).cumsum(axis=1)
    gaps = rng.normal(0, np.sqrt(overnight), days)
    opens = np.cumsum(gaps + np.append(0, paths[:-1, -1]))
    moves = {
        "open": 0,
        "high": paths.max(axis=1).clip(min=0),
        "low": paths.min(axis=1).clip(max=0),
        "close": paths[:, -1],
    }
    logs = pd.DataFrame(moves, pd.bdate_range("2000", periods=days))
    return np.exp(logs.add(opens, axis="index"))


def ticks(count, step="7min", noise=0.0, start="2021-03-10"):
    rng = np.random.default_rng(2)
    logs = rng.normal(0, 1e-4, count).cumsum() + rng.normal(0, noise, count)
    return pd.Series(np.exp(logs), pd.date_range(start, periods=count, freq=step, tz="UTC"))


def test_log_returns_bear_the_date_on_which_they_end():
    prices = pd.Series([100, 200, 50], pd.date_range("2020-01-01", periods=3))
    returns = measures.log_returns(prices)
    assert list(returns.index) == list(prices.index[1:])
    assert returns.tolist() == pytest.approx([np.log(2), -np.log(4)])


def test_one_bar_by_its_formulas():
    bar = np.exp(pd.DataFrame({"open": [0.0], "high": [0.04], "low": [-0.01], "close": [0.02]}))
    assert measures.parkinson_range(bar).item() == pytest.approx(0.05 / 1.6651092)
    assert measures.garman_klass_variance(bar).item() == pytest.approx(0.00125 - 0.38629436 * 4e-4)
    assert measures.rogers_satchell_variance(bar).item() == pytest.approx(0.0008 + 0.0003)


def test_range_estimators_recover_a_brownian_variance():
    bars = brownian_bars()
    for estimate in (
        measures.parkinson_range(bars) ** 2,
        measures.garman_klass_variance(bars),
        measures.rogers_satchell_variance(bars),
    ):
        assert estimate.mean() == pytest.approx(DAILY_VARIANCE, rel=0.07)


def test_only_yang_zhang_ignores_drift_and_sees_the_night():
    bars = brownian_bars(drift=0.015, overnight=DAILY_VARIANCE)
    assert (measures.parkinson_range(bars) ** 2).mean() > 1.5 * DAILY_VARIANCE
    assert measures.rogers_satchell_variance(bars).mean() == pytest.approx(DAILY_VARIANCE, rel=0.1)
    variance = measures.yang_zhang_variance(bars, window=10)
    assert variance.isna().sum() == 10
    assert variance.mean() == pytest.approx(2 * DAILY_VARIANCE, rel=0.07)


def test_a_day_without_a_range_gives_nan():
    bars = pd.DataFrame({"high": [2.0, np.nan], "low": [1.0, np.nan]})
    assert measures.parkinson_range(bars).isna().tolist() == [False, True]


def test_monthly_variance_in_both_forms():
    days = pd.to_datetime(["2020-01-29", "2020-01-30", "2020-01-31", "2020-02-03"])
    returns = pd.Series([0.01, 0.02, 0.06, 0.05], days)  # January's deviations: -2, -1, 3 percent
    white, ma1 = measures.monthly_variance(returns), measures.monthly_variance(returns, ma1=True)
    assert white["2020-01-01"] == pytest.approx(3 / 2 * 14e-4)
    assert ma1["2020-01-01"] == pytest.approx(3 / 2 * 14e-4 + 2 * (2e-4 - 3e-4))
    assert np.isnan(white["2020-02-01"]) and np.isnan(ma1["2020-02-01"])


@pytest.mark.parametrize("k", [1, 3])
def test_zhou_equals_equation_13_written_as_a_loop(k):
    quotes = ticks(600)
    s = np.log(quotes).tolist()
    on_day = np.flatnonzero(quotes.index.day == 11)
    squares = sum((s[i] - s[i - k]) ** 2 for i in on_day)
    products = sum((s[i] - s[i - k]) * (s[i - k] - s[i - 2 * k]) for i in on_day)
    zhou, plain = measures.zhou_variance(quotes, k), measures.realized_variance(quotes, k)
    assert zhou["2021-03-11"] == pytest.approx((squares + 2 * products) / k, rel=1e-12)
    assert plain["2021-03-11"] == pytest.approx(squares / k, rel=1e-12)


def test_zhou_cancels_the_noise_that_inflates_the_plain_sum():
    quotes = ticks(1440 * 200, "min", noise=2e-4)
    truth = 1440 * 1e-8
    assert measures.zhou_variance(quotes, k=4).mean() == pytest.approx(truth, rel=0.03)
    assert measures.realized_variance(quotes).mean() == pytest.approx(9 * truth, rel=0.03)


@pytest.mark.parametrize(
    ("start", "day", "hours"), [("2021-03-10", "2021-03-14", 23), ("2021-11-03", "2021-11-07", 25)]
)
def test_a_new_york_day_follows_daylight_saving(start, day, hours):
    index = pd.date_range(start, periods=200, freq="h", tz="UTC")
    quotes = pd.Series(np.exp(np.arange(200.0)), index)  # each return is 1, so the sum counts them
    counts = measures.realized_variance(quotes, timezone="America/New_York", day_end="17:00")
    assert counts[day] == pytest.approx(hours)
    assert counts.drop(day).iloc[1:-1].to_numpy() == pytest.approx(24)


def test_a_tick_on_the_boundary_opens_the_next_day():
    index = pd.to_datetime(["2021-01-04 16:00", "2021-01-04 16:59", "2021-01-04 17:00"])
    quotes = pd.Series(np.exp([0.0, 1.0, 3.0]), index).tz_localize("Asia/Tokyo")
    sums = measures.realized_variance(quotes, timezone="Asia/Tokyo", day_end="17:00")
    assert sums.to_dict() == pytest.approx(
        {pd.Timestamp(2021, 1, 4): 1, pd.Timestamp(2021, 1, 5): 4}
    )


@settings(derandomize=True, deadline=None, max_examples=25)
@given(size=st.integers(1, 700), k=st.integers(1, 9))
def test_pieces_of_any_size_give_the_same_answer(size, k):
    quotes = ticks(600)
    pieces = (quotes.iloc[at : at + size] for at in range(0, 700, size))
    whole = measures.zhou_variance(quotes, k)
    pd.testing.assert_series_equal(measures.zhou_variance(pieces, k), whole, rtol=1e-10, atol=0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: measures.log_returns(pd.Series([1.0, 0.0])), "zero, negative or infinite at 1"),
        (lambda: measures.log_returns(pd.Series([1.0, np.inf])), "infinite"),
        (lambda: measures.log_returns(pd.Series([1.0, np.nan])), "missing at 1"),
        (lambda: measures.log_returns(pd.Series(["1", "2"])), "must be numbers"),
        (lambda: measures.log_returns(ticks(5)[::-1]), "oldest to newest"),
        (lambda: measures.log_returns(brownian_bars(3)), "Expected a Series"),
        (lambda: measures.parkinson_range(pd.DataFrame({"close": [1]})), "lack: high, low"),
        (lambda: measures.parkinson_range(pd.DataFrame({"high": [1], "low": [2]})), "below"),
        (lambda: measures.garman_klass_variance(brownian_bars(3).assign(open=9)), "open lies"),
        (lambda: measures.yang_zhang_variance(brownian_bars(3), 1), "at least 2"),
        (lambda: measures.monthly_variance(pd.Series([0.1])), "indexed by date"),
        (lambda: measures.zhou_variance(ticks(5), k=0), "k must"),
        (lambda: measures.zhou_variance(brownian_bars(3)), "Series of prices"),
        (lambda: measures.zhou_variance(ticks(5), day_end="25:00"), "day_end"),
        (lambda: measures.zhou_variance(ticks(5), timezone="Mars"), "Unknown timezone"),
        (lambda: measures.zhou_variance([ticks(5), ticks(5)]), "out of order"),
        (lambda: measures.zhou_variance([]), "no quotes"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_yang_zhang_uses_the_complete_days_of_a_window():
    bars = brownian_bars(60)
    holed = bars.copy()
    holed.loc[bars.index[50], "open"] = np.nan
    logs = np.log(bars).assign(before=np.log(bars["close"]).shift())
    days = logs.iloc[-21:].drop(bars.index[50])
    high, low, open_, close = (days[name] for name in ("high", "low", "open", "close"))
    ranges = (high - close) * (high - open_) + (low - close) * (low - open_)
    k = 0.34 / (1.34 + 21 / 19)
    by_hand = (open_ - days["before"]).var() + k * (close - open_).var() + (1 - k) * ranges.mean()
    variance = measures.yang_zhang_variance(holed)
    assert variance.iloc[-1] == pytest.approx(by_hand)
    assert variance.isna().tolist() == [True] * 21 + [False] * 39

    holed.loc[bars.index[-11:], "low"] = np.nan
    with pytest.warns(UserWarning, match="NaN on 1 of 60 days"):
        measures.yang_zhang_variance(holed)


@pytest.mark.parametrize("swapped", [False, True])
@pytest.mark.parametrize(
    "measure",
    ["parkinson_range", "garman_klass_variance", "rogers_satchell_variance", "yang_zhang_variance"],
)
def test_yfinances_frame_gives_the_numbers_of_the_plain_table(measure, swapped):
    bars, measure = brownian_bars(40), getattr(measures, measure)
    named = bars.rename(columns=str.capitalize)
    one, two = (pd.concat(dict.fromkeys(tickers, named), axis=1) for tickers in ("A", "AB"))
    if swapped:
        one, two = one.swaplevel(axis=1), two.swaplevel(axis=1)
        assert measures.log_returns(one["Close"]).equals(measures.log_returns(bars["close"]))
    assert measure(named).equals(measure(bars))
    assert measure(one).equals(measure(bars))
    with pytest.raises(ValueError, match=r"several series.*ticker="):
        measure(two)
