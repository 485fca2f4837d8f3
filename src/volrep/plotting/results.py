"""What the ``plot`` methods of a fit, a backtest and an outlook draw."""

from collections.abc import Callable

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from volrep._common import Array
from volrep._dates import day_name, period_name
from volrep.plotting import plots

_MOST_LINES = 6


class _ShownOnce(Figure):
    """A notebook shows a cell's last value, and then every figure that is still open."""

    def _repr_mimebundle_(self, **_: object) -> None:
        if "inline" in plt.get_backend():
            plt.close(self)


def _figure(height: float) -> Figure:
    # Call this outside any style context. The first figure loads the backend, whose settings the
    # context would undo, and a notebook would then show no more plots.
    return plt.figure(None, (7.2, height), FigureClass=_ShownOnce, layout="constrained")


def _as_text(name: object) -> str:
    return str(name).replace("$", r"\$")


def fit_figure(
    name: str,
    fitted: pd.Series,
    days_per_year: float,
    observed: pd.Series,
    errors: pd.Series,
    quantile: Callable[[Array], Array] | None,
) -> Figure:
    """Draw the volatility, the memory left in the errors and, if it is known, their quantiles."""
    errors = errors[np.isfinite(errors)]
    figure = _figure(5.2)
    with plt.style.context(plots.STYLE):
        axes = figure.subplot_mosaic("vv;mq" if quantile else "v;m")
        ylabel = f"Annualized volatility\n({days_per_year:g} periods a year)"
        alone = f"Each {period_name(fitted.index)} alone"
        for variance, style in (
            (observed, {"label": alone, "color": plots.GREY, "linewidth": 0.4}),
            (fitted, {"label": "Fitted, in sample"}),
        ):
            plots.series(axes["v"], np.sqrt(days_per_year * variance.clip(0)), ylabel, **style)
        axes["v"].set(title=_as_text(name), ylim=(0, None))
        axes["v"].legend(loc="upper left", ncols=2)
        plots.acf(axes["m"], errors**2, "Squared standardized residuals")
        if quantile:
            plots.qq(axes["q"], errors, "Against the fitted distribution", quantile)
    return figure


def backtest_figure(
    forecasts: pd.DataFrame, proxy: pd.Series, losses: pd.DataFrame, loss: str, subtitle: str
) -> Figure:
    """Draw the best forecasts over the proxy, and each one's running loss above the best's."""
    losses = losses.rename(columns=_as_text)
    figure = _figure(5.8)
    best = losses.mean(skipna=False).sort_values(kind="stable").index[:_MOST_LINES]
    volatility = 100 * np.sqrt(forecasts.rename(columns=_as_text)[best])
    differences = losses[best].sub(losses[best[0]], axis="index").cumsum()
    with plt.style.context(plots.STYLE):
        axes = figure.subplot_mosaic("f;d")
        ylabel = f"Volatility, % a {period_name(forecasts.index)}"
        observed = 100 * np.sqrt(proxy.reindex(forecasts.index))
        label = _as_text(proxy.name)
        plots.series(axes["f"], observed, ylabel, label=label, lw=0.5, color=plots.GREY)
        for name in best:
            plots.series(axes["f"], volatility[name], ylabel)
            plots.series(axes["d"], differences[name], f"Cumulative {loss}")
        some = f", the best {len(best)} of {losses.shape[1]}" if len(best) < losses.shape[1] else ""
        axes["f"].set_title(f"Out-of-sample forecasts{some}\n{subtitle}")
        axes["d"].set_title(f"Loss difference from the best model, {best[0]}")
        figure.legend(*axes["f"].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def risk_figure(returns: pd.Series, var_by_title: dict[str, pd.Series], position: str) -> Figure:
    """Draw a panel for each VaR, on one scale."""
    figure = _figure(0.6 + 3 * len(var_by_title))
    with plt.style.context(plots.STYLE):
        panels = figure.subplots(len(var_by_title), sharey=True, squeeze=False)
        for axes, (title, var) in zip(panels.flat, var_by_title.items(), strict=True):
            plots.value_at_risk(axes, returns, var, position, f"VaR of a {position} position")
            axes.set_title(_as_text(title))
    return figure


def outlook_figure(
    squares: pd.Series, fitted: pd.Series, ahead: pd.Series, per_year: float
) -> Figure:
    """Draw a year's moves and one-step forecasts, and then the forecast of each coming row."""
    period = period_name(fitted.index)
    figure = _figure(3.4)
    rows = min(max(round(per_year), 50), len(fitted))
    moves, before, after = (
        100 * np.sqrt(per_year * variance.to_numpy())
        for variance in (squares.iloc[-rows:], fitted.iloc[-rows:], ahead)
    )
    with plt.style.context(plots.STYLE):
        axes = figure.subplots()
        past = np.arange(1 - rows, 1)
        axes.vlines(past, 0, moves, color=plots.GREY, linewidth=0.6, label="Absolute return")
        axes.plot(past, before, label=f"One {period} ahead, in sample")
        axes.plot(ahead.index, after, ".-", label="Forecast")
        axes.set(ylabel="Volatility, % a year", ylim=0, title="The recommended rule")
        axes.set_xlabel(f"{period.capitalize()}s after {day_name(fitted.index[-1])}")
        figure.legend(loc="outside lower center", ncols=3)
    return figure
