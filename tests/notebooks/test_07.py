"""The quick start."""

import re
from pathlib import Path

import nbformat
import pytest

import volrep as vr
from volrep import data

SOURCE = Path(__file__).parents[2] / "notebooks/07_quick_start.ipynb"
FAMILIES = ["GARCH", "GJR", "EGARCH"]


def test_it_is_short_and_calls_nothing_private():
    code = [c.source for c in nbformat.read(SOURCE, as_version=4).cells if c.cell_type == "code"]
    assert len(code) <= 14
    assert not re.search(r"\._\w", "".join(code))
    assert not any("report" in cell for cell in code[2:-1])


def test_it_studies_the_file_that_it_is_given(custom, tmp_path):
    prices = data.load("nasdaq").table[-700:]
    prices.to_csv(tmp_path / "mine.csv")
    run = custom("07", prices_file=tmp_path / "mine.csv")
    returns = 100 * vr.log_returns(prices["close"])
    fits = [vr.Model(f, dist="t", mean="constant").fit(returns) for f in FAMILIES]
    assert run.headline["best_bic"] == pytest.approx(min(fit.bic for fit in fits))
    for shown in ("Excess kurtosis", "Persistence", "Coverage (Kupiec)", "<img"):
        assert shown in run.html
    best = min(zip([fit.bic for fit in fits], FAMILIES, strict=True))[1]
    assert f"BIC chooses {best}." in run.results["finding"]
    period = f"{prices.index[-233]:%Y-%m-%d} to 2018-12-31"
    assert period in run.results["finding"]
