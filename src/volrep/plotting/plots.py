"""One colour-blind-safe style, and the plots that several notebooks draw."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import matplotlib.dates
import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from scipy import stats
from statsmodels.tsa import stattools

from volrep._common import check_choice
from volrep._dates import as_dates

STYLE = Path(__file__).parent / "figures.mplstyle"
GREY = "#9aa1a9"  # for proxies, bands and reference lines; "C0" to "C6" are the Okabe-Ito colours
_MOST_LABELS = 55


def panels(
    rows: int = 1, columns: int = 1, height: float | None = None, **options: Any
) -> tuple[Figure, Any]:
    """Return a figure as wide as a report's page, for ``Report.figure``.

    It switches matplotlib to the reports' style, for all later figures too.

    Parameters
    ----------
    rows, columns : int, default 1
        The number of panels.
    height : float, optional
        In inches. By default it grows with the rows.
    **options
        Those of ``Figure.subplots``.

    Returns
    -------
    figure : matplotlib.figure.Figure
    axes : Axes or array of Axes

    Examples
    --------
    >>> from volrep.reporting.plots import panels
    >>> panels(2, 3)[1].shape
    (2, 3)
    """
    matplotlib.style.use(STYLE)
    figure = Figure(figsize=(7.2, height or 1.1 + 1.9 * rows))
    return figure, figure.subplots(rows, columns, **options)


def series(axes: Axes, values: pd.Series | pd.DataFrame, ylabel: str, **style: Any) -> None:
    """Draw a series over time, or the columns of a table with a legend.

    Parameters
    ----------
    axes : matplotlib.axes.Axes
        Where to draw.
    values : Series or DataFrame
        By date.
    ylabel : str
        The label of the vertical axis.
    **style
        The options of ``Axes.plot``.

    Examples
    --------
    >>> import pandas as pd
    >>> from volrep.reporting.plots import panels, series
    >>> figure, axes = panels()
    >>> series(axes, pd.Series([1.0, 1.2, 1.1]), "Close")
    """
    values = values.set_axis(as_dates(values.index))
    for name, column in pd.DataFrame(values).items():
        axes.plot(column.index, column.to_numpy(), **{"label": str(name), **style})
    if isinstance(values, pd.DataFrame):
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, borderaxespad=0.2)
    if isinstance(values.index, pd.DatetimeIndex):
        locator = matplotlib.dates.AutoDateLocator(minticks=3, maxticks=8)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(matplotlib.dates.ConciseDateFormatter(locator))
    axes.set_ylabel(ylabel)
    axes.margins(x=0.01)


def value_at_risk(
    axes: Axes, returns: pd.Series, var: pd.Series, position: str = "long", label: str = "VaR"
) -> None:
    """Draw returns with their Value-at-Risk, and mark the exceptions.

    Parameters
    ----------
    axes : matplotlib.axes.Axes
        Where to draw.
    returns : Series
        By date. They are drawn on the days that have a VaR.
    var : Series
        By date, in the units of the returns. Losses are positive.
    position : {"long", "short"}, default "long"
        A long position's VaR is drawn below zero, and a short one's above.
    label : str, default "VaR"
        The line's name in the legend.

    Examples
    --------
    >>> import pandas as pd
    >>> from volrep.reporting.plots import panels, value_at_risk
    >>> value_at_risk(panels()[1], pd.Series([0.01, -0.03]), pd.Series([0.02, 0.02]))
    """
    check_choice("position", position, ("long", "short"))
    sign, var = -1 if position == "long" else 1, var.dropna()
    returns = returns.reindex(var.index)
    beyond = returns[sign * returns > var]
    marks = {"color": "black", "linestyle": "", "marker": "x", "markersize": 4}
    series(axes, returns, "Return", label="Return", color=GREY, linewidth=0.5)
    series(axes, sign * var, "Return", label=label, color="C0", linewidth=0.9)
    series(axes, beyond, "Return", label=f"Exceptions: {len(beyond)} of {len(var):,}", **marks)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=4)


def acf(axes: Axes, values: ArrayLike, title: str, lags: int = 30, partial: bool = False) -> None:
    """Draw autocorrelations from lag 1, and the 95% band of an independent series.

    Parameters
    ----------
    axes : matplotlib.axes.Axes
        Where to draw.
    values : array_like
        The series, with no missing value.
    title : str
        That of the panel.
    lags : int, default 30
        The last lag.
    partial : bool, default False
        Draw partial autocorrelations.

    Examples
    --------
    >>> import numpy as np
    >>> from volrep.reporting.plots import acf, panels
    >>> figure, axes = panels()
    >>> acf(axes, np.sin(np.arange(100)), "A wave")
    """
    sample = np.asarray(values, dtype=float)
    lags = min(lags, len(sample) // 2 - 1)
    rho = (
        stattools.pacf(sample, lags, method="ywm") if partial else stattools.acf(sample, nlags=lags)
    )
    band = stats.norm.ppf(0.975) / np.sqrt(len(sample))
    axes.axhspan(-band, band, color=GREY, alpha=0.3, linewidth=0)
    axes.bar(np.arange(1, lags + 1), rho[1:], width=0.6)
    axes.set(title=title, xlabel="Lag", ylabel="Partial correlation" if partial else "Correlation")


def qq(axes: Axes, values: ArrayLike, title: str, quantile: Any = stats.norm.ppf) -> None:
    """Draw a quantile-quantile plot.

    Parameters
    ----------
    axes : matplotlib.axes.Axes
        Where to draw.
    values : array_like
        Standardized to mean 0 and variance 1.
    title : str
        That of the panel.
    quantile : callable, optional
        The quantile function to compare with, such as ``fit.quantile``. By default the normal's.

    Examples
    --------
    >>> from volrep.reporting.plots import panels, qq
    >>> figure, axes = panels()
    >>> qq(axes, [-1.2, 0.1, 1.1], "Three values")
    """
    sample = np.sort(np.asarray(values, dtype=float))
    expected = quantile((np.arange(len(sample)) + 0.5) / len(sample))
    axes.axline((0, 0), slope=1, color=GREY, linewidth=1)
    axes.plot(expected, sample, "o", markersize=2.5)
    axes.set(title=title, xlabel="Theoretical quantile", ylabel="Sample quantile")


def forest(grids: Mapping[str, pd.DataFrame], xlabel: str) -> Figure:
    """Draw estimates with their intervals, in a panel for each table.

    A filled dot has a p-value under 0.05. Blue is left of zero, orange right.

    Parameters
    ----------
    grids : dict of DataFrame
        By title. Each has the columns "gap", "lower", "upper" and "p", as from ``loss_gap``.
    xlabel : str
        The label of the horizontal axis.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import pandas as pd
    >>> from volrep.reporting.plots import forest
    >>> grid = pd.DataFrame({"gap": [-0.1], "lower": [-0.2], "upper": [0.0], "p": [0.05]}, ["GJR"])
    >>> figure = forest({"Against GARCH": grid}, "Loss difference")
    """
    sizes = [len(grid) + 0.6 for grid in grids.values()]
    height = 0.4 + 0.55 * len(sizes) + 0.18 * sum(sizes)
    figure, axes = panels(len(sizes), height=height, height_ratios=sizes, squeeze=False)
    for panel, (title, grid) in zip(axes.flat, grids.items(), strict=True):
        intervals(panel, grid, title)
    panel.set_xlabel(xlabel)
    return figure


def intervals(axes: Axes, grid: pd.DataFrame, title: str, marked: Collection[str] = ()) -> None:
    """Draw one panel of ``forest``.

    Parameters
    ----------
    axes : matplotlib.axes.Axes
        Where to draw.
    grid : DataFrame
        With the columns "gap", "lower", "upper" and "p".
    title : str
        That of the panel.
    marked : list of str, optional
        The rows that get a shaded band and a bold label.

    Examples
    --------
    >>> import pandas as pd
    >>> from volrep.reporting.plots import intervals, panels
    >>> grid = pd.DataFrame({"gap": [-0.1], "lower": [-0.2], "upper": [0.0], "p": [0.05]}, ["GJR"])
    >>> intervals(panels()[1], grid, "Against GARCH", marked=["GJR"])
    """
    rows, colours = np.arange(len(grid)), ["C0" if gap < 0 else "C1" for gap in grid["gap"]]
    filling, crowded = np.where(grid["p"] < 0.05, colours, "white"), len(grid) > _MOST_LABELS
    axes.axvline(0, color="black", linewidth=0.7)
    axes.hlines(rows, grid["lower"], grid["upper"], colours, linewidth=0.3 if crowded else None)
    axes.scatter(grid["gap"], rows, 3 if crowded else 24, filling, edgecolors=colours, zorder=3)
    labels = [", ".join(map(str, r)) if isinstance(r, tuple) else str(r) for r in grid.index]
    axes.set_yticks(rows, labels, fontsize=8, parse_math=False)
    for row, label in zip(rows, axes.get_yticklabels(), strict=True):
        if label.get_text() in marked:
            label.set_fontweight("bold")
            axes.axhspan(row - 0.5, row + 0.5, color=GREY, alpha=0.2, linewidth=0)
    if crowded:
        axes.set_yticks([])
    axes.locator_params(axis="x", nbins=5)
    axes.set(title=title, ylim=(len(grid) - 0.3, -0.7))
    axes.grid(False)


def bars(axes: Axes, values: pd.Series, xlabel: str, **style: Any) -> None:
    """Draw a labelled horizontal bar for each value, the first at the top.

    Parameters
    ----------
    axes : matplotlib.axes.Axes
        Where to draw.
    values : Series
        By label.
    xlabel : str
        The label of the horizontal axis.
    **style
        The options of ``Axes.barh``.

    Examples
    --------
    >>> import pandas as pd
    >>> from volrep.reporting.plots import bars, panels
    >>> figure, axes = panels()
    >>> bars(axes, pd.Series({"GED": 0.61, "t": 0.7}), "Mean loss")
    """
    drawn = axes.barh(np.arange(len(values)), values.to_numpy(), height=0.65, **style)
    axes.bar_label(drawn, fmt="{:.3g}", padding=3, fontsize="small")
    axes.set_yticks(np.arange(len(values)), map(str, values.index))
    axes.set(xlabel=xlabel, ylim=(len(values) - 0.5, -0.5), xmargin=0.12)
    axes.grid(False)
