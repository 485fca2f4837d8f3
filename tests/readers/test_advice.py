"""Following an error's advice leads to a table, or to another cause; never round in a circle."""

import ast
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from volrep.data import DataError, inspect_prices, inspect_quotes

CASES = Path(__file__).parent / "cases"
FILES = sorted(path for path in CASES.iterdir() if "expected" not in path.name)


def offers(message):
    """Return each set of options that a message proposes. Of many series, the first three."""
    found = []
    if match := re.search(r"holds the [\w ]+ ('.*')(?:, \.\.\.)?\. Name one.*?`(\w+)`", message):
        found += [{match[2]: name} for name in ast.literal_eval(f"[{match[1]}]")[:3]]
    if match := re.search(r"`columns`: set (\w+) to (.*)", message):
        numbers = re.findall(r"(?:^|, )(\d+)", match[2])[:3]
        found += [{"columns": {match[1]: int(number)}} for number in numbers]
    if match := re.search(r"`columns`, as in (\{.*?\})", message):
        found.append({"columns": ast.literal_eval(match[1])})
    if match := re.search(r"`(date_order|decimal)` to '?(\w+|[.,])", message):
        found.append({match[1]: match[2]})
    if match := re.search(r"renamed, set it to '(.*)'", message):
        found.append({"ticker": match[1]})
    return found


def outcomes(read, path, options, earlier=()):
    """Yield the table or the last error at the end of each path of advice."""
    try:
        yield read(path, **options)[0].table
    except DataError as error:
        message = str(error)
        assert message not in earlier
        if "`returns` to how" in message and "returns" not in options:
            kinds = [options | {"returns": kind} for kind in ("simple", "percent", "gross")]
            ends = [end for kind in kinds for end in outcomes(read, path, kind, [message])]
            yield next((end for end in ends if not isinstance(end, str)), message)
        elif "`read_quotes`, " in message:
            yield from outcomes(inspect_quotes, path, options)
        elif steps := offers(message):
            for step in steps:
                yield from outcomes(read, path, options | step, [*earlier, message])
        else:
            yield message


def check(path):
    for end in outcomes(inspect_prices, path, {}):
        if isinstance(end, str):
            assert re.search("no date|realized variances|larger than the limit", end)
        else:
            assert len(end) > 1


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_the_cases(path):
    check(path)


@pytest.mark.slow
def test_the_samples(samples):
    for path in samples.glob("*.csv*"):
        check(path)


def test_an_example_gives_the_right_table(bars, write):
    path = write(bars.set_axis(["PO", "PH", "PL", "P"], axis="columns").to_csv())
    (table,) = outcomes(inspect_prices, path, {})
    assert_frame_equal(table, bars)


@pytest.mark.parametrize("header", ["Date,Volume,Bid,Ask", "Date,Volume,Ask,Note"])
def test_a_side_of_the_quote_is_offered_and_not_the_volume(header, write):
    path = write(f"{header}\n2021-01-04,900,5.5,5.75\n2021-01-05,800,5.25,5.5\n")
    (table,) = outcomes(inspect_prices, path, {})
    assert table["close"].tolist() == [5.5, 5.25]


def test_there_is_no_example_where_it_would_be_a_guess(bars, write):
    panel = pd.DataFrame({f"S{n}": bars["close"] * n for n in (2, 4, 1, 3)})
    with pytest.raises(DataError, match="2 for 'S2', 3 for 'S4'") as caught:
        inspect_prices(write(panel.to_csv()))
    assert "as in" not in str(caught.value)


def test_a_renamed_ticker_is_joined_on_request(bars, write):
    path = write(bars.assign(Symbol=["OLD"] * 20 + ["NEW"] * 40).to_csv())
    old, new, both = outcomes(inspect_prices, path, {})
    assert_frame_equal(pd.concat([old, new]), bars)
    assert_frame_equal(both, bars)


def test_tickers_that_share_a_date_are_not_offered_as_one(bars, write):
    path = write(pd.concat({"A": bars[:31], "B": bars[30:]}, names=["Symbol"]).to_csv())
    assert [len(table) for table in outcomes(inspect_prices, path, {})] == [31, 30]


def test_one_of_two_adjusted_closes_is_chosen_only_if_it_is_used():
    first, _ = outcomes(inspect_prices, CASES / "two_adjusted_closes.csv", {"adjusted": True})
    assert first["close"].iloc[0] == 49.196


@pytest.mark.parametrize(
    "options",
    [{}, {"ticker": "Trade"}, {"ticker": "Trade", "columns": {"ticker": "Type", "rv": "Sigma"}}],
)
def test_a_code_is_not_offered_as_the_price_beside_volatilities(options, bars, write):
    sigma = np.random.default_rng(0).lognormal(-2, 0.3, len(bars))
    one = pd.DataFrame({"Symbol": "ZZZ", "PN": 12345, "Sigma": sigma}, bars.index)
    path = write(pd.concat({"Trade": one, "Quote": one}, names=["Type"]).to_csv())
    (end,) = outcomes(inspect_prices, path, options)
    assert "realized variances or volatilities" in end


@pytest.fixture
def yields():
    noise = np.random.default_rng(0).normal(0, 0.05, 500)
    days = pd.bdate_range("2019-01-01", periods=500, name="date")
    return pd.Series(np.linspace(-0.5, 3, 500) + noise, days, name="Close")


@pytest.mark.parametrize("options", [{}, {"returns": "percent"}])
def test_yields_are_not_taken_for_returns(options, yields):
    with pytest.raises(DataError, match=r"as yields.*its changes.*`returns` set to log-percent"):
        inspect_prices(yields, **options)
    index = inspect_prices(yields.diff(), returns="log-percent")[0].table["close"]
    assert np.allclose(100 * np.log(index).diff()[1:], yields.diff()[1:])


def test_small_steady_returns_are_read_with_a_note(yields):
    (finding,) = inspect_prices(yields / 10, returns="percent")[0].findings
    assert "like yields and not like returns" in finding.what
