"""A finding's kind is for programs. All else about it is as it was released."""

import pickle
from dataclasses import replace

import pytest

from volrep.data import Finding, inspect_prices


def kinds(frame):
    dataset, _ = inspect_prices(frame)
    return [finding.kind for finding in dataset.between("2021").findings]


@pytest.mark.parametrize(
    ("column", "value", "kind"),
    [("close", 0, "nonpositive close"), ("open", 1, "faulty open"), ("high", 1, "")],
)
def test_a_faulty_price_has_its_kind(bars, column, value, kind):
    bars.loc["2021-03-15", column] = value
    assert kinds(bars) == [kind]


def test_weekly_rows_have_their_kind(bars):
    assert kinds(bars.iloc[::5]) == ["not daily"]


def test_the_kind_is_neither_printed_nor_compared():
    plain = Finding("Close of zero or less", 1, "dropped")
    named = replace(plain, kind="nonpositive close")
    assert named == plain and hash(named) == hash(plain)
    assert str(named) == "Close of zero or less: 1 row; dropped"
    assert (
        repr(named) == "Finding(what='Close of zero or less', rows=1, action='dropped', dates=())"
    )


def test_a_finding_that_was_stored_without_a_kind_has_none():
    stored = Finding("No close", 1, "dropped")
    del vars(stored)["kind"]
    assert pickle.loads(pickle.dumps(stored)).kind == ""
