"""In a real notebook each figure appears once, and the user's own plots go on working."""

import nbclient
import nbformat
import pytest

START = """
import matplotlib, volrep as vr
from volrep import data
prices = data.load("sp500").table["2017":]
returns = vr.log_returns(prices["close"])
fit, race = vr.Model().fit(returns), vr.backtest([vr.Model()], prices, "2018-10-01")
matplotlib.rcParams["font.size"] = 17
"""
LATER = {
    "returns.plot();": 1,
    "fit.plot()": 1,
    "race.plot();": 1,
    "fit.plot(), race.plot()": 2,
    "for _ in range(2): figure = fit.plot()": 2,
    "figure": 1,
    "display(race.plot())": 1,
    "assert matplotlib.rcParams['font.size'] == 17": 0,
    "assert not matplotlib.rcParams['figure.constrained_layout.use']": 0,
}


@pytest.mark.slow
@pytest.mark.parametrize("first", ["fit.plot()", "race.plot()"])
def test_figures_by_cell(first, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    cells = [nbformat.v4.new_code_cell(code) for code in (START, first, *LATER)]
    cells = nbclient.execute(nbformat.v4.new_notebook(cells=cells), kernel_name="python3").cells
    drawn = [sum("image/png" in out.get("data", {}) for out in cell.outputs) for cell in cells]
    assert drawn == [0, 1, *LATER.values()]
