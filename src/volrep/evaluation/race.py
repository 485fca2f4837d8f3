"""The result of a backtest, and how its variance forecasts are scored."""

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from volrep._common import check_count
from volrep._display import Shown, Table, counted, explained
from volrep.evaluation.comparison import compare
from volrep.evaluation.losses import as_proxy, daily_losses, mean_losses
from volrep.evaluation.race_risk import RecordWithRisk
from volrep.evaluation.rescaling import level_factors
from volrep.models.fits import protocol

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Race(RecordWithRisk, Shown):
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
        table = self._with_method(table, proxy)
        return explained(table, *table._about, *self._faults(table.index))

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
                past.append(protocol.variance(fit))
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
        table.attrs = {"horizon": self.horizon, "rescaled": True}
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

    def _with_method(self, table: Table, proxy: pd.Series | None) -> Table:
        source = self._setting.proxy_in_words if proxy is None else "the series that was given"
        return explained(table, *table._about, f"Volatility proxy: {source}", *self._method())

    def _faults(self, models: pd.Index) -> list[str]:
        return [f"{name}: {note}" for name, note in self.table["note"][models].items() if note]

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
            *self._faults(table.index),
        )
