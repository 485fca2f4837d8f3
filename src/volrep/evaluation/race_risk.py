"""The methods of ``Race`` for Value-at-Risk."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import pandas as pd

from volrep._display import counted
from volrep.evaluation import risk_tables
from volrep.evaluation.record import Record
from volrep.models.risk import Tail

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class RecordWithRisk(Record):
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
            Filtered historical simulation, which reads n past standardized residuals at the rank
            probability (n + 1), as numpy's "weibull" quantile does; or the fitted distribution.
            "history" and "law" are other names of the two.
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
