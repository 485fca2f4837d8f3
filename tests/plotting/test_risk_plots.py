"""Returns with their VaR: the marks are the exceptions."""

import matplotlib.pyplot as plt
import pytest

import volrep as vr
from volrep import data

PRICES = data.load("sp500").table[-900:]
RETURNS = vr.log_returns(PRICES["close"])


def drawn(figure):
    lines = [line.get_ydata() for line in figure.axes[0].lines]
    plt.close(figure)
    return lines


@pytest.mark.parametrize(("position", "sign"), [("long", -1), ("short", 1)])
def test_a_backtest_marks_the_returns_beyond_its_var(position, sign):
    race = vr.backtest([vr.Model(name="G")], PRICES, PRICES.index[-300])
    var = race.risk(0.05, position=position)["VaR", "G"]
    figure = race.plot_risk(0.05, position=position)
    assert "95% 1-day VaR, by filtered historical simulation" in figure.axes[0].get_title("left")
    _, line, marks = drawn(figure)
    assert line == pytest.approx(sign * var.to_numpy())
    assert list(marks) == list(RETURNS[-300:][sign * RETURNS[-300:] > var])
    assert len(marks) > 5


def test_a_fit_draws_its_var_in_sample():
    fit = vr.Model().fit(RETURNS)
    figure = fit.plot_risk(0.05, method="parametric")
    assert "In sample" in figure.axes[0].get_title("left")
    _, line, marks = drawn(figure)
    assert line == pytest.approx(-1.644854 * fit.variance.to_numpy() ** 0.5)
    assert len(marks) == (fit.std_residuals < -1.644854).sum()
