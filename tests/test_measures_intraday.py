"""Sessions, marks of the clock, and the warnings about days that are not trading days."""

import re
import tracemalloc
import warnings
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import volrep as vr
from volrep import models
from volrep.measures import daily_measures, realized_variance, zhou_variance

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NEW_YORK = {"session": ("09:30", "16:00"), "timezone": "America/New_York"}
CURRENCY = {"timezone": "America/New_York", "day_end": "17:00"}
CUT = "^The day's end cuts a session"
STUBS = "^Stub days enter the series"


def walk(times):
    steps = np.random.default_rng(0).normal(0, 1e-4, len(times))
    return pd.Series(np.exp(steps.cumsum()), times)


def exchange(zone="America/New_York", opens="09:30", closes="16:00", step="1min", days=20):
    """Quotes of the weekdays from March 2021, in which America's and Europe's clocks change."""
    dates = pd.bdate_range("2021-03-01", periods=days).strftime("%Y-%m-%d")
    times = [pd.date_range(f"{d} {opens}", f"{d} {closes}", freq=step, tz=zone) for d in dates]
    return walk(times[0].append(times[1:]))


def currency():
    sundays = pd.date_range("2021-02-28 17:00", periods=6, freq="7D")
    weeks = [pd.date_range(sunday, periods=5 * 288, freq="5min") for sunday in sundays]
    return walk(weeks[0].append(weeks[1:]).tz_localize("America/New_York"))


def some_of(quotes, share):
    return quotes[np.random.default_rng(1).random(len(quotes)) < share]


def by_day(quotes):
    return [day for _, day in np.log(quotes).groupby(quotes.index.date)]


@pytest.mark.parametrize("session", [("09:30", "16:00"), ["9:30", "16:00:00"]])
@pytest.mark.parametrize("unit", ["s", "ns"])
def test_five_minute_sessions_equal_plain_pandas_through_daylight_saving(session, unit):
    quotes = exchange(opens="04:00", closes="20:00")
    marks = quotes.between_time("09:30", "16:00").resample("5min").asfreq().dropna()
    expected = [(day.diff() ** 2).sum() for day in by_day(marks)]
    in_utc = quotes.set_axis(quotes.index.tz_convert(None).as_unit(unit))
    ours = realized_variance(in_utc, every="5min", session=session, timezone="America/New_York")
    assert list(ours.index) == list(pd.bdate_range("2021-03-01", periods=20))
    np.testing.assert_allclose(ours, expected, rtol=1e-10)


def test_a_mark_takes_the_last_tick_and_the_first_tick_is_the_open():
    quotes = some_of(exchange(step="7s"), 0.03)
    plain, zhou = [], []
    for day in by_day(quotes):
        marks = day.resample("5min", closed="right", label="right").last().ffill()
        moves = pd.concat([day[:1], marks]).diff()
        plain.append((moves**2).sum())
        zhou.append(plain[-1] + 2 * (moves * moves.shift()).sum())
    np.testing.assert_allclose(realized_variance(quotes, every="5min", **NEW_YORK), plain)
    np.testing.assert_allclose(zhou_variance(quotes, every="5min", **NEW_YORK), zhou)


def test_without_a_session_the_marks_run_on_over_the_end_of_the_day():
    times = pd.date_range("2021-03-01 00:00:03", "2021-03-05", freq="20s")
    logs = np.log(walk(times))
    moves = logs.resample("5min").last().diff().fillna(logs.iloc[14] - logs.iloc[0])
    expected = (moves**2).resample("D").sum()
    np.testing.assert_allclose(realized_variance(walk(times), every="5min"), expected)


@pytest.mark.parametrize(
    ("quotes", "clock"), [(exchange(step="5min"), NEW_YORK), (currency(), CURRENCY)]
)
def test_bars_are_their_own_marks(quotes, clock):
    sampled = zhou_variance(quotes, 2, every="5min", **clock)
    pd.testing.assert_series_equal(sampled, zhou_variance(quotes, 2, **clock), check_exact=True)


def test_a_simulated_sessions_variance_is_recovered_without_the_night():
    quotes = exchange(step="10s", days=400)
    truth = 2340 * 1e-8
    rng = np.random.default_rng(3)
    nights = rng.normal(0, 0.02, 400).cumsum().repeat(2341)
    quotes *= np.exp(nights)
    noisy = quotes * np.exp(rng.normal(0, 1e-4, len(quotes)))

    def ratio(measure, prices, **options):
        return measure(prices, **options, **NEW_YORK).mean() / truth

    assert realized_variance(quotes).mean() > 10 * truth
    assert ratio(realized_variance, quotes, every="5min") == pytest.approx(1, abs=0.025)
    assert ratio(realized_variance, quotes, every="15min", k=6) == pytest.approx(1, abs=0.07)
    assert ratio(realized_variance, noisy) == pytest.approx(3, abs=0.025)
    assert ratio(zhou_variance, noisy, k=3) == pytest.approx(1, abs=0.025)


@pytest.mark.parametrize("minute", [1, 200, 390])
def test_a_move_counts_in_full_wherever_it_falls_in_the_session(minute):
    times = exchange(days=1).index
    quotes = pd.Series(np.exp(0.1 * (np.arange(391) >= minute)), times)
    assert realized_variance(quotes, k=5, **NEW_YORK).item() == pytest.approx(0.01)
    assert realized_variance(quotes, every="7min", **NEW_YORK).item() == pytest.approx(0.01)


def test_a_half_day_is_kept_and_counted():
    quotes = exchange()
    quotes = quotes.drop(quotes["2021-03-10 13:01":"2021-03-10 16:00"].index)
    variance = realized_variance(quotes, **NEW_YORK)
    assert variance.attrs == {"half_days": ["2021-03-10"], "stub_days": []}
    assert variance["2021-03-10"] == pytest.approx((np.log(quotes["2021-03-10"]).diff() ** 2).sum())


def test_a_session_over_midnight_bears_the_date_of_its_close():
    times = pd.date_range("2021-03-01 18:00", "2021-03-04 17:00", freq="h")
    quotes = pd.Series(np.exp(np.arange(len(times))), times)  # the sum counts the returns
    counts = realized_variance(quotes, session=("18:00", "17:00"))
    assert counts.index.day.tolist() == [2, 3, 4]
    assert counts.tolist() == pytest.approx([23, 23, 23])


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    cuts=st.lists(st.integers(0, 1000), max_size=30),
    k=st.integers(1, 4),
    every=st.sampled_from([None, "5min", "47min"]),
    clock=st.sampled_from([NEW_YORK, {"timezone": "America/New_York"}]),
)
def test_pieces_give_the_same_result_wherever_they_are_cut(cuts, k, every, clock):
    quotes = exchange(opens="09:00", closes="17:00", step="5min", days=5).repeat(2)
    quotes = walk(quotes.index)
    pieces = (quotes.iloc[a:b] for a, b in pairwise([0, *sorted(cuts), None]))
    whole = zhou_variance(quotes, k, every=every, **clock)
    streamed = zhou_variance(pieces, k, every=every, **clock)
    pd.testing.assert_series_equal(streamed, whole, check_exact=True)


@pytest.mark.parametrize(
    ("quotes", "clock"),
    [
        (exchange("Australia/Sydney", "10:00", "16:00"), {}),
        (exchange("Pacific/Auckland", "10:00", "16:00", "h"), {}),
        (exchange(), {"timezone": "America/New_York", "day_end": "12:00"}),
        (exchange(opens="04:00", closes="19:59"), {}),  # until summer time begins
    ],
)
def test_a_cut_session_is_named_and_the_advice_works(quotes, clock):
    with warnings.catch_warnings(record=True, action="always") as said:
        realized_variance(quotes, **clock)
    message = str(said[0].message)
    assert re.match(CUT, message)
    assert said[0].filename == __file__
    advice = dict(re.findall(r"(\w+)='(.*?)'", message))
    assert len(realized_variance(quotes, **advice)) == 20


@pytest.mark.parametrize("timezone", ["UTC", "America/New_York", "Australia/Sydney"])
def test_stub_days_are_counted_and_the_advice_works(timezone):
    with pytest.warns(UserWarning, match=f"{STUBS}: 6 of 36 days") as said:
        variance = realized_variance(currency(), timezone=timezone)
    assert set(variance.drop(variance.attrs["stub_days"]).index.day_of_week) == {0, 1, 2, 3, 4}
    advice = dict(re.findall(r"(\w+)='(.*?)'", str(said[0].message)))
    assert len(realized_variance(currency(), **advice)) == 30


def test_a_session_on_the_wrong_clock_is_named():
    with pytest.warns(UserWarning, match="^The session misses most quotes.*timezone='UTC'"):
        realized_variance(exchange(), session=("09:30", "16:00"))


ALWAYS_OPEN = walk(pd.date_range("2021-03-01 22:00", "2021-03-31 01:00", freq="5min"))
TOKYO = exchange("Asia/Tokyo", "09:00", "15:00")


@pytest.mark.parametrize(
    ("quotes", "options", "days"),
    [
        (exchange(), {}, 20),
        (exchange(), {"session": ("00:00", "24:00")}, 20),
        (exchange(step="1D"), {}, 20),
        (some_of(exchange(), 0.04), NEW_YORK, 20),
        (TOKYO.drop(TOKYO.between_time("11:31", "12:29").index), {}, 20),
        (ALWAYS_OPEN, {}, 31),
        (some_of(ALWAYS_OPEN["2021-03-02":"2021-03-30"], 0.05), {}, 29),
        (currency(), NEW_YORK, 30),
    ],
    ids=["New York", "wide", "closes", "thin", "lunch", "all hours", "thin, all hours", "currency"],
)
def test_sound_days_raise_no_alarm(quotes, options, days):
    assert len(realized_variance(quotes, **options)) == days


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"every": bad}, "every must") for bad in [5, "5", "often", "-5min", "2D", "", [5]]),
        ({"every": "8h", **NEW_YORK}, "that of the day or session"),
        *(({"session": bad}, "two clock times") for bad in ["09:30-16:00", [], (9, 16)]),
        ({"session": ("09:30", "25:00")}, "two clock times"),
        ({"session": ("17:00", "17:00")}, "never closes"),
        ({"session": ("01:00", "02:00")}, "No quote lies within the session"),
        ({"day_end": "12:00", **NEW_YORK}, "lies inside session"),
        ({"day_end": "20:00", "session": ("18:00", "17:00")}, "lies inside session"),
        ({"timezone": None}, "Unknown timezone"),
    ],
)
def test_a_bad_argument_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        realized_variance(exchange(days=2), **options)


@pytest.mark.parametrize("options", [NEW_YORK, CURRENCY], ids=["session", "all hours"])
@pytest.mark.parametrize("every", [None, "5min"])
def test_daily_measures_equal_plain_pandas(options, every):
    quotes = 100 * some_of(exchange(opens="09:00", closes="16:30", step="7s", days=12), 0.3)
    ours = daily_measures(quotes, every=every, **options)
    if "session" in options:
        quotes = quotes.between_time("09:30", "16:00")
    rows = []
    earlier_close = None
    for _, day in quotes.groupby(quotes.index.date):
        start = day.iloc[0]
        if earlier_close and "session" not in options:
            start = earlier_close
        marks = day.iloc[1:] if start == day.iloc[0] else day
        if every:
            marks = marks.resample(every, closed="right", label="right").last().ffill()
        r = np.log(pd.Series([start, *marks])).diff().dropna()
        rv = (r**2).sum()
        bipower = np.pi / 2 * (r * r.shift()).abs().sum()
        rows.append(
            {"open": day.iloc[0], "high": day.max(), "low": day.min(), "close": day.iloc[-1]}
            | {"rv": rv, "bipower": bipower, "jump": max(rv - bipower, 0)}
            | {"down": (r[r < 0] ** 2).sum(), "up": (r[r > 0] ** 2).sum(), "count": len(r)}
        )
        earlier_close = day.iloc[-1]
    expected = pd.DataFrame(rows, ours.index)
    pd.testing.assert_frame_equal(pd.DataFrame(ours), expected, rtol=1e-9, atol=0)
    assert (ours.iloc[:, :4] == expected.iloc[:, :4]).all(axis=None)


@pytest.mark.parametrize("k", [1, 3])
def test_daily_measures_tell_known_jumps_from_the_diffusion(k):
    quotes = exchange(days=400)
    diffusion = 390 * 1e-8
    falls = np.zeros((400, 391))
    falls[::2, 200] = -0.01
    daily = daily_measures(quotes * np.exp(falls.cumsum()), k, **NEW_YORK)
    jumping, calm = daily.iloc[::2].mean(), daily.iloc[1::2].mean()
    assert calm["bipower"] == pytest.approx(diffusion, rel=0.025)
    assert calm["jump"] < 0.04 * diffusion
    assert calm["down"] == pytest.approx(diffusion / 2, rel=0.04)
    # A jump stays in bipower through its products with the returns on both sides.
    left_in = np.pi / 2 * 2 * 0.01 * np.sqrt(2 / np.pi * k * 1e-8)
    assert jumping["bipower"] == pytest.approx(diffusion + left_in, rel=0.04)
    assert jumping["jump"] == pytest.approx(0.01**2 - left_in, rel=0.01)
    assert jumping["down"] == pytest.approx(0.01**2 + diffusion / 2, rel=0.01)
    assert jumping["up"] == pytest.approx(diffusion / 2, rel=0.04)
    assert set(daily["count"]) == {390}


@pytest.mark.parametrize("k", [1, 4])
@pytest.mark.parametrize("options", [{}, {"every": "15min", **NEW_YORK}])
def test_daily_measures_of_pieces_are_those_of_one_series_and_hold_its_rv(k, options):
    quotes = exchange(days=6)
    whole = daily_measures(quotes, k, **options)
    pieces = (quotes.iloc[start : start + 137] for start in range(0, len(quotes), 137))
    pd.testing.assert_frame_equal(daily_measures(pieces, k, **options), whole, check_exact=True)
    assert whole["rv"].tolist() == realized_variance(quotes, k, **options).tolist()


def test_daily_measures_do_not_keep_the_quotes():
    day = exchange(step="1s", days=1)

    def most_memory(days):
        pieces = (day.shift(later, freq="D") for later in range(days))
        tracemalloc.start()
        daily_measures(pieces, **NEW_YORK)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert most_memory(100) < 1.2 * most_memory(10)


def test_daily_measures_leave_out_stub_days_and_say_so():
    with pytest.warns(UserWarning, match="^Stub days are left out: 6 of 36 days") as said:
        daily = daily_measures(currency(), every="30min")
    assert said[0].filename == __file__
    assert list(daily.index) == list(pd.bdate_range("2021-03-01", periods=30))
    assert daily.attrs["stub_days"][:2] == ["2021-02-28", "2021-03-07"]
    for fact in ["of 30 days", "end at 24:00, UTC", "every 30min", "Left out: 6 stub days"]:
        assert fact in repr(daily)


def test_daily_measures_keep_a_half_day_and_count_an_unfinished_one():
    quotes = exchange()[:"2021-03-26 10:00"]
    quotes = quotes.drop(quotes["2021-03-10 13:01":"2021-03-10 16:00"].index)
    daily = daily_measures(quotes, every="5min", **NEW_YORK)
    assert daily["count"].tolist() == [78] * 7 + [42] + [78] * 11
    assert "09:30 to 16:00, America/New_York" in repr(daily)
    assert "Left out: 1 stub day. Kept: 1 half day." in repr(daily)


def test_a_backtest_takes_daily_measures():
    daily = daily_measures(exchange(step="5min", days=300), **NEW_YORK)
    race = vr.backtest([models.Har("rv"), vr.RangeModel()], daily, start=daily.index[250])
    assert race.forecasts.shape == (50, 2)
    assert race.forecasts.iloc[:, 0].mean() == pytest.approx(78 * 1e-8, rel=0.05)
