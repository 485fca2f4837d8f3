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

__all__ = ["GREY", "acf", "bars", "forest", "intervals", "panels", "qq", "series"]

STYLE = Path(__file__).parent / "templates" / "figures.mplstyle"
GREY = "#9aa1a9"  # for proxies, bands and reference lines; "C0" to "C6" are the Okabe-Ito colours
_MOST_LABELS = 45


def panels(
    rows: int = 1, columns: int = 1, height: float | None = None, **options: Any
) -> tuple[Figure, Any]:
    """Like `plt.subplots`, at the width of the page and in the reports' style."""
    matplotlib.style.use(STYLE)
    figure = Figure(figsize=(7.2, height or 1.1 + 1.9 * rows))
    return figure, figure.subplots(rows, columns, **options)


def series(axes: Axes, values: pd.Series | pd.DataFrame, ylabel: str, **style: Any) -> None:
    """Draw a series over time, or the columns of a frame with a legend."""
    if isinstance(values.index, pd.PeriodIndex):
        values = values.to_timestamp()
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


def acf(axes: Axes, values: ArrayLike, title: str, lags: int = 30, partial: bool = False) -> None:
    """Draw (partial) autocorrelations from lag 1, and the 95% band of an independent series."""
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
    """Draw standardized values against the quantiles of a law with mean 0 and variance 1."""
    sample = np.sort(np.asarray(values, dtype=float))
    expected = quantile((np.arange(len(sample)) + 0.5) / len(sample))
    axes.axline((0, 0), slope=1, color=GREY, linewidth=1)
    axes.plot(expected, sample, "o", markersize=2.5)
    axes.set(title=title, xlabel="Quantile of the law", ylabel="Sample quantile")


def forest(grids: Mapping[str, pd.DataFrame], xlabel: str) -> Figure:
    """Draw a panel for each title, and in it each row's "gap" between "lower" and "upper".

    A filled dot has "p" under 0.05. Blue is left of zero, orange right.
    """
    sizes = [len(grid) + 0.6 for grid in grids.values()]
    height = 0.4 + 0.55 * len(sizes) + 0.18 * sum(sizes)
    figure, axes = panels(len(sizes), height=height, height_ratios=sizes, squeeze=False)
    for panel, (title, grid) in zip(axes.flat, grids.items(), strict=True):
        intervals(panel, grid, title)
    panel.set_xlabel(xlabel)
    return figure


def intervals(axes: Axes, grid: pd.DataFrame, title: str, marked: Collection[str] = ()) -> None:
    """Draw one panel of `forest`. The `marked` rows get a shaded band and a bold label."""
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
    """Draw a labelled horizontal bar for each value, the first at the top."""
    drawn = axes.barh(np.arange(len(values)), values.to_numpy(), height=0.65, **style)
    axes.bar_label(drawn, fmt="{:.3g}", padding=3, fontsize="small")
    axes.set_yticks(np.arange(len(values)), map(str, values.index))
    axes.set(xlabel=xlabel, ylim=(len(values) - 0.5, -0.5), xmargin=0.12)
    axes.grid(False)
