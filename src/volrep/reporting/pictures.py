"""What ``fit.plot()`` and ``race.plot()`` draw."""

from collections.abc import Callable
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from volrep._common import Array
from volrep.evaluation import daily_losses
from volrep.reporting import plots

_MOST_LINES = 6


def _figure(mosaic: str, height: float) -> tuple[Figure, Any]:
    figure, axes = plt.subplot_mosaic(mosaic, figsize=(7.2, height))
    if "inline" in plt.get_backend():
        plt.close(figure)  # a notebook shows the returned figure, and would show an open one again
    return figure, axes


def _as_text(name: object) -> str:
    return str(name).replace("$", r"\$")


def fit_figure(
    name: str,
    observed: pd.Series,
    fitted: pd.Series,
    days_per_year: float,
    errors: pd.Series,
    quantile: Callable[[Array], Array] | None,
) -> Figure:
    """Draw the volatility, the memory left in the errors and, given their law, their quantiles."""
    errors = errors[np.isfinite(errors)]
    with plt.style.context(plots.STYLE):
        figure, axes = _figure("vv;mq" if quantile else "v;m", 5.2)
        ylabel = "Annualized volatility"
        for variance, style in (
            (observed, {"label": "Each day alone", "color": plots.GREY, "linewidth": 0.4}),
            (fitted, {"label": "Fitted"}),
        ):
            plots.series(axes["v"], np.sqrt(days_per_year * variance.clip(0)), ylabel, **style)
        axes["v"].set(title=_as_text(name), ylim=(0, None))
        axes["v"].legend(loc="upper left", ncols=2)
        plots.acf(axes["m"], errors**2, "Squared standardized errors")
        if quantile:
            plots.qq(axes["q"], errors, "Errors against the fitted law", quantile)
    return figure


def race_figure(forecasts: pd.DataFrame, proxy: pd.Series, loss: str) -> Figure:
    """Draw the best forecasts over the proxy, and each one's running loss above the best's."""
    losses = daily_losses(forecasts, proxy, loss).rename(columns=_as_text)
    best = losses.mean(skipna=False).sort_values(kind="stable").index[:_MOST_LINES]
    volatility = 100 * np.sqrt(forecasts.rename(columns=_as_text)[best])
    gaps = losses[best].sub(losses[best[0]], axis="index").cumsum()
    with plt.style.context(plots.STYLE):
        figure, axes = _figure("f;g", 5.6)
        ylabel = "Daily volatility, %"
        observed = 100 * np.sqrt(proxy.reindex(forecasts.index))
        plots.series(axes["f"], observed, ylabel, label="Proxy", color=plots.GREY, linewidth=0.5)
        for name in best:
            plots.series(axes["f"], volatility[name], ylabel)
            plots.series(axes["g"], gaps[name], f"Running gap in {loss}")
        left_out = (
            f", the best {len(best)} of {losses.shape[1]}" if len(best) < losses.shape[1] else ""
        )
        axes["f"].set_title(f"Forecasts{left_out}")
        figure.legend(*axes["f"].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure
