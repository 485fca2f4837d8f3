"""The result of a backtest: forecasts, their losses, and what went wrong for whom."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from volrep._common import check_choice, check_count
from volrep._display import Shown, Table, counted, explained
from volrep.evaluation import risk_tables
from volrep.evaluation.comparison import compare
from volrep.evaluation.design import Design
from volrep.evaluation.faults import plausible_forecasts, what_went_wrong
from volrep.evaluation.losses import as_proxy, daily_losses, mean_losses
from volrep.evaluation.refits import Run
from volrep.evaluation.rescaling import level_factors
from volrep.models.fits import protocol
from volrep.models.risk import Tail

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Setting(NamedTuple):
    """What the forecasts are held against by default, and what the models' labels leave unsaid."""

    returns: pd.Series | None
    proxy: pd.Series
    proxy_in_words: str
    label_notes: list[str]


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
    Race.backtest_risk, Race.risk, Race.plot_risk : Value-at-Risk from the same estimates.
    Race.average_over, Race.rescaled : Other forecasts of the variance from them.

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
    _design: Design
    _setting: Setting

    @property
    def horizon(self) -> int:
        """How many days ahead the forecasts look."""
        return self._design.horizon

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        """The variance of decimal log returns: a row per day forecast, a column per model."""
        columns = {name: run.forecasts for name, run in self._runs.items()}
        table = pd.DataFrame(columns, self._design.targets)
        table.attrs["horizon"] = self.horizon
        dated = f"under the {self._design.period} that they are for"
        return explained(
            table, f"Variance forecasts of decimal log returns, {dated}", *self._method()
        )

    @cached_property
    def loglik(self) -> pd.DataFrame:
        """The log-likelihood of each converged estimate, under the first day that it forecasts."""
        columns = {name: run.loglik for name, run in self._runs.items()}
        table = pd.DataFrame(columns, self._design.refit_days)
        title = "In-sample log-likelihoods; they compare only models of the same series"
        return explained(table, title, *self._method())

    @property
    def fits(self) -> dict[str, Any]:
        """Each model's first fit, unless the data were unfit for the model."""
        return {name: run.first.fit for name, run in self._runs.items() if run.first.fit}

    @cached_property
    def table(self) -> pd.DataFrame:
        """For each model: its failed estimates, its days without a forecast, and the reasons."""
        design = self._design
        limits = plausible_forecasts(self._setting.proxy, design.origins, design.window)
        rows = {n: what_went_wrong(run, design.targets, limits) for n, run in self._runs.items()}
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
        table = compare(self.forecasts, self._proxy(proxy), loss, against=against, seed=seed)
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
        factors = pd.DataFrame(np.nan, self._design.targets, self.forecasts.columns)
        for name, run in self._runs.items():
            past = []
            fit = run.first.converged_fit if window else run.first.fit
            if fit:
                past.append(fit.variance)
            if window:
                past.append(self.forecasts[name])
            if past:
                origins = self._design.origins
                factors[name] = level_factors(pd.concat(past), values, origins, window, loss)
            if run.first.converged_fit and np.isnan(factors[name].iloc[0]):
                raise ValueError(
                    f"The proxy has no value on the days on which {name} was estimated, and "
                    "rescaling takes its factor from those. Pass the proxy for all days."
                )
        table = self.forecasts * factors
        table.attrs["horizon"] = self.horizon
        sample = "the first estimation sample"
        if window:
            sample = f"the last {counted(window, self._design.period)}"
        title = f"Variance forecasts, each times the factor with the least {loss} in {sample}"
        return self._with_method(explained(table, title), proxy)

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
            A column per model. A row is the first day of its period. The table carries its horizon
            into the tests of ``volrep.evaluation``. Its proxy is the mean over the same days,
            ``proxy.rolling(days).mean().shift(1 - days)``.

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
        outlook = partial(protocol.predict_days, days=days)
        means = {}
        for name, run in self._chosen(models).items():
            path, _ = run.replay(name, outlook, days)
            means[name] = path.mean(axis=1)
        table = pd.DataFrame(means, self._design.targets)
        table = table.where(table > 0)
        missing = [
            f"{name} has no positive forecast on {count} of the rows."
            for name, count in table.isna().sum().items()
            if count
        ]
        table.attrs = {"horizon": days, "averaged": True}
        span = counted(days, self._design.period)
        title = f"Forecasts of the mean variance of {span}, from each row on"
        return explained(table, title, *self._method(f"the mean of the next {span}"), *missing)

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

        ``race.backtest_risk`` tests them, and ``evaluation.quantile_loss`` compares models.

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
        risks = self._risks(tail, models)
        ahead = f"the sum of the next {counted(days, self._design.period)}" if days > 1 else ""
        _, *lines = self._method(ahead)
        returns = self._returns.loc[self._design.targets]
        return risk_tables.daily_table(risks, tail, returns, lines, self._design.period)

    def backtest_risk(
        self,
        probability: float = 0.01,
        *,
        method: str = "filtered",
        position: str = "long",
        window: int = 1000,
        seed: int = 0,
        models: Iterable[str] | None = None,
    ) -> pd.DataFrame:
        """Backtest each model's one-day Value-at-Risk (VaR), in one table.

        The method can reverse a conclusion. To compare distributions, as normal against t, it must
        be "parametric": filtered historical simulation gives every model the tail of its residuals.

        Parameters
        ----------
        probability : float, default 0.01
            That of the tail: 0.01 gives the 99% VaR.
        method : {"filtered", "parametric"}, default "filtered"
            Filtered historical simulation, or each model's own distribution. That of EWMA is
            normal, as in RiskMetrics. ``HistoricalSimulation`` is the same under both.
        position : {"long", "short"}, default "long"
            A long position loses when the price falls.
        window : int, default 1000
            The most standardized residuals that "filtered" uses.
        seed : int, default 0
            That of the simulated p-values.
        models : str or list of str, optional
            Columns of ``forecasts``. By default all.

        Returns
        -------
        DataFrame
            A row per model: its "Method"; its "Exceptions" and the number "Expected"; the p-values
            of ``evaluation.backtest_risk``, which are "Kupiec p", "Indep. p" (independence),
            "Christoffersen p" (conditional coverage), "DQ p" and "ES p"; and the exceptions in the
            last 250 days, with their "Basel zone". A model that lacks a day's VaR is not tested,
            and a warning says why.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data, models
        >>> prices = data.load("sp500").table["2012":]
        >>> field = [vr.Model(dist="t", name="GARCH-t"), models.Ewma(name="RiskMetrics")]
        >>> race = vr.backtest(field, prices, start="2017-01-01")
        >>> race.backtest_risk(0.01, method="parametric")["Exceptions"].to_dict()
        {'GARCH-t': 8, 'RiskMetrics': 12}
        """
        tail = Tail(probability, method, position, days=1, window=window, paths=1, seed=seed)
        risks = self._risks(tail, models)
        methods = {name: risk_tables.method_in_words(self._runs[name], tail) for name in risks}
        returns = self._returns.loc[self._design.targets]
        period = self._design.period
        return risk_tables.table_of_tests(risks, methods, tail, returns, self._method(), period)

    def _risks(self, tail: Tail, models: Iterable[str] | None) -> dict[str, risk_tables.ModelRisk]:
        risks = {}
        for name, run in self._chosen(models).items():
            risks[name] = risk_tables.model_risk(name, run, tail, self._returns)
        return risks

    @property
    def _returns(self) -> pd.Series:
        if self._setting.returns is None:
            raise ValueError('A VaR needs returns, but this backtest had no column "close".')
        return self._setting.returns

    def _chosen(self, models: Iterable[str] | None) -> dict[str, Run]:
        if self.horizon != 1:
            raise ValueError("This needs a backtest of horizon=1; give the number of days here.")
        if models is None:
            return self._runs
        names = [models] if isinstance(models, str) else list(models)
        for name in names:
            check_choice("models", name, self._runs)
        return {name: self._runs[name] for name in names}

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
        is_of_returns = proxy is None and self._design.has_prices
        values = values.rename("Absolute return" if is_of_returns else "Square root of the proxy")
        losses = daily_losses(self.forecasts, values, loss)
        return backtest_figure(self.forecasts, values, losses, loss, self._subtitle)

    def plot_risk(
        self,
        probability: float = 0.01,
        *,
        method: str = "filtered",
        position: str = "long",
        model: str | Iterable[str] | None = None,
        models: Iterable[str] | None = None,
    ) -> "Figure":
        """Draw the returns with the out-of-sample Value-at-Risk, and mark the exceptions.

        Parameters
        ----------
        probability : float, default 0.01
            That of the tail: 0.01 gives the 99% VaR.
        method : {"filtered", "parametric"}, default "filtered"
            As in ``risk``.
        position : {"long", "short"}, default "long"
            A long position loses when the price falls.
        model, models : str or list of str, optional
            Columns of ``forecasts``, each of which gets a panel. By default the first.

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

        if models is None:
            models = next(iter(self._runs)) if model is None else model
        tail = Tail(probability, method, position, days=1, window=1000, paths=1, seed=0)
        panels = {}
        for name, risk in self._risks(tail, models).items():
            heading = tail.title(self._design.period, "VaR", risk.own_method)
            title = f"{name}: {heading}\nOut of sample, {self._subtitle}"
            panels[title] = pd.Series(risk.rows[:, 0], self._design.targets)
        return risk_figure(self._returns, panels, position)

    @property
    def _subtitle(self) -> str:
        return f"{self._design.ahead}, {self._design.schedule}"

    def _method(self, ahead: str = "") -> list[str]:
        of_fits = [line for fit in self.fits.values() for line in protocol.method_notes(fit)]
        notes = dict.fromkeys([*of_fits, *self._setting.label_notes])
        return [self._design.test_sample, self._design.forecasts(ahead), *notes]

    def _with_method(self, table: Table, proxy: pd.Series | None) -> Table:
        source = self._setting.proxy_in_words if proxy is None else "the series that was given"
        return explained(table, *table._about, f"Volatility proxy: {source}", *self._method())

    def _proxy(self, proxy: pd.Series | None) -> pd.Series:
        return self._setting.proxy if proxy is None else proxy

    def _shown(self) -> Table:
        losses = self.losses()
        table = losses.sort_values("QLIKE", kind="stable")
        table.insert(0, "rank", table["QLIKE"].rank(method="min"))
        return explained(
            table,
            f"Out-of-sample backtest of {counted(len(table), 'model')}: mean losses of "
            f"{counted(len(self.forecasts), 'variance forecast')} h, best QLIKE first",
            *losses._about[1:],
            *(f"{name}: {note}" for name, note in self.table["note"][table.index].items() if note),
        )
