"""The result of a backtest: forecasts, their losses, and what went wrong for whom."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from volrep._common import Array, check_choice, check_count
from volrep._dates import date_span, day_name, period_name
from volrep._display import Shown, Table, counted, explained
from volrep.evaluation.comparison import compare
from volrep.evaluation.faults import plausible_forecasts, what_went_wrong
from volrep.evaluation.losses import as_proxy, daily_losses, mean_losses
from volrep.evaluation.refits import Run
from volrep.evaluation.rescaling import level_factors
from volrep.models.checks import ForecastWarning, Observed
from volrep.models.fits.base import BaseFit, warn_of
from volrep.models.risk import MEASURES, Tail

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _path(fit: Any, data: Observed, first: int, days: int) -> Array:
    if isinstance(fit, BaseFit):
        return fit._ahead(data, first, days)
    return np.column_stack([fit.predict(data, first, day) for day in range(1, days + 1)])


def _risks(fit: Any, data: Observed, first: int, tail: Tail, returns: pd.Series) -> Array:
    if not isinstance(fit, BaseFit):
        raise ValueError("Only volrep's own models give a risk.")
    return fit._risks(data, first, tail, returns)


@dataclass(frozen=True, eq=False, repr=False)
class Race(Shown):
    """The result of ``backtest``. Print it to see the models ranked, and how they were tested.

    Every table has every model, failed ones included.

    Attributes
    ----------
    forecasts : DataFrame
        The variance of decimal log returns: a row per day forecast, a column per model.
    table : DataFrame
        Each model's failed estimates, its days without a forecast, and the reasons.
    fits : dict
        Each model's first fit.
    loglik : DataFrame
        The log-likelihood of every estimate.
    horizon : int
        How many days ahead the forecasts look.

    See Also
    --------
    Race.losses, Race.compare, Race.plot : Score and compare the variance forecasts.
    Race.risk, Race.plot_risk, Race.average_over, Race.rescaled : Other forecasts from the same
    estimates.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data, evaluation, models
    >>> prices = data.load("sp500").table["2012":]
    >>> field = [vr.Model(name="GARCH"), vr.Model("GJR", name="GJR"), models.Ewma(name="EWMA")]
    >>> race = vr.backtest(field, prices, start="2017-01-01")
    >>> race.forecasts.shape
    (502, 3)
    """

    _runs: dict[str, Run]
    _targets: pd.Index
    _refit_days: pd.Index
    _returns: pd.Series
    _window: int | None
    _refit_every: int | None
    horizon: int

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        """The variance of decimal log returns: a row per day forecast, a column per model."""
        table = pd.DataFrame({n: run.forecasts for n, run in self._runs.items()}, self._targets)
        title = (
            f"Variance forecasts of decimal log returns, under the {self._period} that they are for"
        )
        return explained(table, title, *self._method)

    @cached_property
    def loglik(self) -> pd.DataFrame:
        """The log-likelihood of each converged estimate, under the first day that it forecasts."""
        table = pd.DataFrame({n: run.loglik for n, run in self._runs.items()}, self._refit_days)
        title = "In-sample log-likelihoods; they compare only models of the same series"
        return explained(table, title, *self._method)

    @property
    def fits(self) -> dict[str, Any]:
        """Each model's first fit, unless the data were unfit for the model."""
        return {name: run.first.fit for name, run in self._runs.items() if run.first.fit}

    @cached_property
    def table(self) -> pd.DataFrame:
        """For each model: its failed estimates, its days without a forecast, and the reasons."""
        limits = plausible_forecasts(self._squared_returns, self._origins, self._window)
        rows = {n: what_went_wrong(run, self._targets, limits) for n, run in self._runs.items()}
        table = pd.DataFrame.from_dict(rows, "index").rename_axis("model")
        return explained(table, "Failures of each model, and notes on its first estimate")

    def losses(
        self, proxy: pd.Series | None = None, losses: Iterable[str] = ("QLIKE", "MSE", "MAE")
    ) -> pd.DataFrame:
        """Return each model's mean losses over the test sample. Lower is better.

        Parameters
        ----------
        proxy : Series, optional
            The volatility proxy by date, a variance of decimal returns. By default the squared
            return.
        losses : list of str, default ("QLIKE", "MSE", "MAE")
            "QLIKE", "MSE" and "RMSE" are of variances, and "MAE" is of standard deviations.
            ``evaluation.daily_losses`` has the formulas, and more losses.

        Returns
        -------
        DataFrame
            A row per model and a column per loss; NaN for a model that misses a scored day.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data, evaluation, models
        >>> prices = data.load("sp500").table["2012":]
        >>> field = [vr.Model(name="GARCH"), vr.Model("GJR", name="GJR"), models.Ewma(name="EWMA")]
        >>> race = vr.backtest(field, prices, start="2017-01-01")
        >>> race.losses(losses=["QLIKE", "RMSE"]).idxmin().to_dict()
        {'QLIKE': 'GJR', 'RMSE': 'GJR'}
        """
        return self._with_method(mean_losses(self.forecasts, self._proxy(proxy), losses), proxy)

    def compare(
        self,
        proxy: pd.Series | None = None,
        loss: str = "QLIKE",
        *,
        against: str | None = None,
        seed: int = 0,
    ) -> pd.DataFrame:
        """Rank the models by one loss, with Diebold-Mariano tests and the Model Confidence Set.

        Parameters
        ----------
        proxy : Series, optional
            The volatility proxy by date, a variance of decimal returns. By default the squared
            return.
        loss : str, default "QLIKE"
            One of those of ``evaluation.daily_losses``.
        against : str, optional
            The model to compare with. By default the best one.
        seed : int, default 0
            That of the confidence set's bootstrap.

        Returns
        -------
        DataFrame
            A row per model, best first: the mean loss; "gap", its difference from that of
            ``against``, with a 95% interval from "lower" to "upper"; and the p-values "DM p" and
            "MCS p". The tests are NaN under 30 days.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data, evaluation, models
        >>> prices = data.load("sp500").table["2012":]
        >>> field = [vr.Model(name="GARCH"), vr.Model("GJR", name="GJR"), models.Ewma(name="EWMA")]
        >>> race = vr.backtest(field, prices, start="2017-01-01")
        >>> race.compare(against="EWMA")["DM p"].round(3).to_dict()
        {'GJR': 0.311, 'GARCH': 0.7, 'EWMA': nan}
        """
        table = compare(
            self.forecasts,
            self._proxy(proxy),
            loss,
            against=against,
            horizon=self.horizon,
            seed=seed,
        )
        return self._with_method(table, proxy)

    def rescaled(
        self, proxy: pd.Series | None = None, window: int | None = None, loss: str = "QLIKE"
    ) -> pd.DataFrame:
        """Return the forecasts corrected for bias: each times the factor that was best in the past.

        A range or a realized variance misses the night, so its forecasts are too low for a whole
        day. After rescaling, models differ only in how well they track the proxy.

        Parameters
        ----------
        proxy : Series, optional
            The volatility proxy by date, a variance of decimal returns. By default the squared
            return.
        window : int, optional
            The factor comes from the last so many days that had a proxy when the forecast was made:
            the model's own forecasts, and before those its fitted variances. By default it comes
            from the first estimation sample.
        loss : str, default "QLIKE"
            The loss that the factor minimizes. For QLIKE it is the mean of proxy / h.

        Returns
        -------
        DataFrame
            Like ``forecasts``.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data, evaluation, models
        >>> prices = data.load("sp500").table["2012":]
        >>> field = [vr.Model(name="GARCH"), vr.Model("GJR", name="GJR"), models.Ewma(name="EWMA")]
        >>> race = vr.backtest(field, prices, start="2017-01-01")
        >>> (race.rescaled() / race.forecasts).mean().round(2).to_dict()
        {'GARCH': 1.0, 'GJR': 1.0, 'EWMA': 1.1}
        """
        values = as_proxy(self._proxy(proxy))
        if window is not None:
            check_count("window", window, 1)
        factors = pd.DataFrame(np.nan, self._targets, self.forecasts.columns)
        for name, run in self._runs.items():
            past = [run.first.fit.variance] if run.first.fit else []
            if window:
                past = (
                    [*past, self.forecasts[name]]
                    if run.first.converged_fit
                    else [self.forecasts[name]]
                )
            if past:
                factors[name] = level_factors(pd.concat(past), values, self._origins, window, loss)
            if run.first.converged_fit and np.isnan(factors[name].iloc[0]):
                raise ValueError(
                    f"The proxy has no value on the days on which {name} was estimated, and "
                    "rescaling takes its factor from those. Pass the proxy for all days."
                )
        sample = (
            f"the last {counted(window, self._period)}" if window else "the first estimation sample"
        )
        title = f"Variance forecasts, each times the factor with the least {loss} in {sample}"
        return self._with_method(explained(self.forecasts * factors, title), proxy)

    def average_over(self, days: int, models: Iterable[str] | None = None) -> pd.DataFrame:
        """Return forecasts of the mean daily variance over several days.

        They come from the estimates behind ``forecasts``, and know no more than those did.

        Parameters
        ----------
        days : int
            The length of the period, such as 22 for a month.
        models : str or list of str, optional
            Columns of ``forecasts``. By default all.

        Returns
        -------
        DataFrame
            A column per model. A row is the first day of its period.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data, evaluation, models
        >>> prices = data.load("sp500").table["2012":]
        >>> field = [vr.Model(name="GARCH"), vr.Model("GJR", name="GJR"), models.Ewma(name="EWMA")]
        >>> race = vr.backtest(field, prices, start="2017-01-01")
        >>> (race.average_over(22).iloc[-1] ** 0.5).round(4).to_dict()
        {'GARCH': 0.0126, 'GJR': 0.0127, 'EWMA': 0.0181}
        """
        check_count("days", days, 1)
        means = {}
        for name in self._chosen(models):
            path, _ = self._replay(name, partial(_path, days=days), days)
            means[name] = np.where(path > 0, path, np.nan).mean(axis=1)
        title = f"Forecasts of the mean variance of {counted(days, self._period)}, from each row on"
        return explained(pd.DataFrame(means, self._targets), title, *self._method[1:])

    def risk(
        self,
        probability: float = 0.01,
        *,
        method: str = "history",
        position: str = "long",
        days: int = 1,
        window: int = 1000,
        paths: int = 2000,
        seed: int = 0,
        models: Iterable[str] | None = None,
    ) -> pd.DataFrame:
        """Return each day's Value-at-Risk (VaR) and Expected Shortfall (ES), out of sample.

        ``evaluation.backtest_risk`` tests them, and ``evaluation.quantile_loss`` compares models.

        Parameters
        ----------
        probability : float, default 0.01
            That of the tail: 0.01 gives the 99% VaR.
        method : {"filtered", "parametric"}, default "history", which is "filtered"
            Filtered historical simulation, from past standardized residuals; or the fitted
            distribution. "history" and "law" are other names of the two.
        position : {"long", "short"}, default "long"
            A long position loses when the price falls.
        days : int, default 1
            The holding period. A row is its first day.
        window : int, default 1000
            The most standardized residuals that "filtered" uses. They begin with the estimation
            sample.
        paths : int, default 2000
            The number of simulated paths beyond one day, drawn afresh for each row. With 2,000, a
            row's 99% VaR has a simulation error of about 5 to 10%.
        seed : int, default 0
            That of the paths.
        models : str or list of str, optional
            Columns of ``forecasts``. By default all.

        Returns
        -------
        DataFrame
            ``risk["VaR"]`` and ``risk["ES"]`` have a column per model, in decimal log returns.
            Losses are positive. Where a model has no such risk it is NaN, and a warning says why.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data, evaluation, models
        >>> prices = data.load("sp500").table["2012":]
        >>> field = [vr.Model(name="GARCH"), vr.Model("GJR", name="GJR"), models.Ewma(name="EWMA")]
        >>> race = vr.backtest(field, prices, start="2017-01-01")
        >>> race.risk(0.01)["VaR"].iloc[-1].round(4).to_dict()
        {'GARCH': 0.058, 'GJR': 0.0453, 'EWMA': 0.0646}
        """
        tail = Tail(probability, method, position, days, window, paths, seed)

        risks, notes = {}, []
        for name in self._chosen(models):
            # A new Tail for each model, so that its draws do not depend on the other models.
            outlook = partial(_risks, tail=replace(tail), returns=self._returns)
            risks[name], refusal = self._replay(name, outlook, len(MEASURES) + 1)
            cautions = [] if refusal else tail.cautions(risks[name])
            if not refusal and isinstance(fit := self._runs[name].first.fit, BaseFit):
                cautions += fit._caveats(days, not tail.is_filtered)
            warn_of(name, cautions)
            notes += [refusal, *(f"{name}: {caution}" for caution in cautions)]
        tables = {
            measure: pd.DataFrame({name: rows[:, i] for name, rows in risks.items()}, self._targets)
            for i, measure in enumerate(MEASURES)
        }
        past = np.array([rows[:, -1] for rows in risks.values()])
        table = pd.concat(tables, axis=1)
        # For the tests of a VaR, which can tell from one return whether theirs have the right sign.
        gains = -tail.sign * self._returns.loc[self._targets].fillna(0)
        largest = [day_name(gains.abs().idxmax()), float(max(gains, key=abs))]
        made = {"probability": probability, "days": days, "position": position}
        table.attrs["tail"] = {**made, "largest move": largest}
        return explained(
            table,
            *tail.described(self._period, past),
            f"Losses of a {position} position in decimal log returns, forecast before each row.",
            *self._method[1:],
            *notes,
        )

    def _chosen(self, models: Iterable[str] | None) -> list[str]:
        if self.horizon != 1:
            raise ValueError("This needs a backtest of horizon=1; give the number of days here.")
        names = (
            [models] if isinstance(models, str) else list(self._runs if models is None else models)
        )
        for name in names:
            check_choice("models", name, self._runs)
        return names

    def _replay(
        self, name: str, outlook: Callable[[Any, Observed, int], Array], width: int
    ) -> tuple[Array, str]:
        """Return a model's rows. If it refuses they are NaN, with a warning and the reason."""
        try:
            return self._runs[name].replay(outlook, width), ""
        except ValueError as refusal:
            warnings.warn(str(refusal), ForecastWarning, stacklevel=3)
            return np.full((len(self._targets), width), np.nan), str(refusal)

    def plot(self, proxy: pd.Series | None = None, loss: str = "QLIKE") -> "Figure":
        """Draw the best models' forecasts, and how their loss differences built up over time.

        Parameters
        ----------
        proxy : Series, optional
            The volatility proxy by date, a variance of decimal returns. By default the squared
            return.
        loss : str, default "QLIKE"
            One of those of ``evaluation.daily_losses``.

        Returns
        -------
        matplotlib.figure.Figure
            With six models at most. A notebook shows it.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data, evaluation, models
        >>> prices = data.load("sp500").table["2012":]
        >>> field = [vr.Model(name="GARCH"), vr.Model("GJR", name="GJR"), models.Ewma(name="EWMA")]
        >>> race = vr.backtest(field, prices, start="2017-01-01")
        >>> len(race.plot().axes)
        2
        """
        from volrep.plotting.results import backtest_figure  # matplotlib is slow to import

        values = as_proxy(self._proxy(proxy))
        values = values.rename("Absolute return" if proxy is None else "Square root of the proxy")
        losses = daily_losses(self.forecasts, values, loss)
        return backtest_figure(self.forecasts, values, losses, loss, self._schedule)

    def plot_risk(
        self,
        probability: float = 0.01,
        *,
        method: str = "filtered",
        position: str = "long",
        model: str | None = None,
    ) -> "Figure":
        """Draw the returns with one model's out-of-sample Value-at-Risk, and mark the exceptions.

        Parameters
        ----------
        probability : float, default 0.01
            That of the tail: 0.01 gives the 99% VaR.
        method : {"filtered", "parametric"}, default "filtered"
            As in ``risk``.
        position : {"long", "short"}, default "long"
            A long position loses when the price falls.
        model : str, optional
            A column of ``forecasts``. By default the first.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data, evaluation, models
        >>> prices = data.load("sp500").table["2012":]
        >>> field = [vr.Model(name="GARCH"), vr.Model("GJR", name="GJR"), models.Ewma(name="EWMA")]
        >>> race = vr.backtest(field, prices, start="2017-01-01")
        >>> figure = race.plot_risk(0.01, model="GJR")
        >>> figure.axes[0].get_lines()[-1].get_label()
        'Exceptions: 8 of 502'
        """
        from volrep.plotting.results import risk_figure

        name = next(iter(self._runs)) if model is None else model
        risk = self.risk(probability, method=method, position=position, models=[name])
        heading = risk._about[0].replace(" and ES", "")
        title = f"{name}: {heading}\nOut of sample, {self._schedule}"
        return risk_figure(self._returns, risk["VaR", name], position, title)

    @cached_property
    def _period(self) -> str:
        return period_name(self._returns.index)

    @property
    def _schedule(self) -> str:
        ahead = f"{counted(self.horizon, self._period)} ahead"
        ahead += f" (that {self._period} alone)" if self.horizon > 1 else ""
        if len(self._refit_days) == 1:
            return f"{ahead}, estimated once"
        return f"{ahead}, re-estimated every {counted(self._refit_every or 0, self._period)}"

    @property
    def _method(self) -> list[str]:
        known = len(self._returns) - len(self._targets) - self.horizon
        first = min(known, self._window or known)
        sample = f"an expanding window, from {first:,} returns"
        if len(self._refit_days) == 1:
            sample = (
                f"the {first:,} returns up to {day_name(self._origins[0])}; "
                "to re-estimate, set refit_every"
            )
        elif self._window:
            growing = f", which starts with {first:,}" if first < self._window else ""
            sample = f"a rolling window of {self._window:,} observations{growing}"
        regressors = [line for fit in self.fits.values() for line in getattr(fit, "_timing", [])]
        return [
            f"Test sample: {date_span(self._targets)}",
            f"Forecasts: {self._schedule}, on {sample}",
            *dict.fromkeys(regressors),
            "TARCH is GJR-GARCH." if any("TARCH(" in name for name in self._runs) else "",
        ]

    def _with_method(self, table: Table, proxy: pd.Series | None) -> Table:
        source = "squared decimal log returns" if proxy is None else "the series that was given"
        return explained(table, *table._about, f"Volatility proxy: {source}", *self._method)

    def _proxy(self, proxy: pd.Series | None) -> pd.Series:
        return self._squared_returns if proxy is None else proxy

    @cached_property
    def _squared_returns(self) -> pd.Series:
        return self._returns**2

    @property
    def _origins(self) -> pd.Index:
        """The last day that each forecast has seen."""
        return self._squared_returns.index[-len(self._targets) - self.horizon : -self.horizon]

    def _shown(self) -> Table:
        losses = self.losses()
        table = losses.sort_values("QLIKE", kind="stable")
        table.insert(0, "rank", table["QLIKE"].rank(method="min"))
        return explained(
            table,
            f"Out-of-sample backtest of {counted(len(table), 'model')}: mean losses of "
            f"{counted(len(self._targets), 'variance forecast')} h, best QLIKE first",
            *losses._about[1:],
            *(f"{name}: {note}" for name, note in self.table["note"][table.index].items() if note),
        )
