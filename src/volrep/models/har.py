"""Corsi's heterogeneous autoregression of a daily measure of variance."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
import pandas as pd

from volrep._common import Array, check_choice, check_count
from volrep.measures import parkinson_range
from volrep.models.checks import Observed, as_series, check_sample, is_signed, rows_needed
from volrep.models.equations.har import HarEquation
from volrep.models.fits.har_fit import HarFit, fit_har
from volrep.models.regressor_table import check_gaps, collinear, column_names, first_column

_USUAL_LAGS = (1, 5, 22)


@dataclass(frozen=True)
class Har:
    """Corsi's (2009) heterogeneous autoregression (HAR) of a daily measure of variance, v::

        v[t] = constant + day v[t-1] + week mean(v[t-5:t]) + month mean(v[t-22:t]) + error

    On the table of ``measures.daily_measures``, HAR-J is ``Har("rv", x=["jump"])`` and the
    semivariance HAR is ``Har("rv", lags=(5, 22), x=["down", "up"])``. It needs no prices.

    Parameters
    ----------
    column : str, optional
        The column of the table that holds v, such as a realized variance of decimal returns.
        By default v is the squared Parkinson range.
    name : str, optional
        A label for tables.
    logs : bool, default False
        Regress ln v, which outliers sway less. Days on which v is not positive are then skipped,
        and the forecast is the mean of a log-normal distribution.
    lags : list of int, default (1, 5, 22)
        The numbers of past days over which v is averaged.
    x : list of str, optional
        Further columns. Each enters a day late, so do not shift it; and as it is, even with
        ``logs``. Beyond one day each is forecast by a regression on the same terms.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data
    >>> from volrep.models import Har
    >>> prices = data.load("sp500").table["2014":]
    >>> Har(logs=True).fit(prices).params[["day", "week", "month"]].round(2).tolist()
    [0.3, 0.37, 0.22]
    """

    column: str | None = None
    name: str = field(default="", compare=False)
    logs: bool = False
    _: KW_ONLY
    lags: Sequence[int] = _USUAL_LAGS
    x: Sequence[str] = ()

    def __post_init__(self) -> None:
        lags = np.atleast_1d(self.lags).tolist()
        for lag in lags or [None]:
            check_count("Each of lags", lag, 1)
        object.__setattr__(self, "lags", tuple(sorted(set(lags))))
        object.__setattr__(self, "x", column_names(self.x, "x"))

    @property
    def label(self) -> str:
        return self._label(f" on {self.column or 'the range'}")

    def _label(self, of_what: str) -> str:
        label = "Log-HAR" if self.logs else "HAR"
        if self.lags != _USUAL_LAGS:
            label += f"({','.join(map(str, self.lags))})"
        label += of_what
        if self.x:
            label += f", with {', '.join(self.x)}"
        return self.name or label

    @property
    def _equation(self) -> HarEquation:
        return HarEquation(tuple(self.lags), self.logs, tuple(self.x))

    def fit(self, variances: pd.Series | pd.DataFrame) -> HarFit:
        """Estimate the regression by least squares.

        Parameters
        ----------
        variances : Series or DataFrame
            A daily measure of variance; or a table as in a backtest, which ``x`` needs.

        Returns
        -------
        HarFit
            It prints with Newey-West standard errors, as ``summary("newey-west")`` gives them;
            ``summary()`` has White's. It has ``rsquared``, and ``variance``, ``forecast`` and
            ``plot`` as a ``Fit`` does, but no likelihood.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> from volrep.models import Har
        >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
        >>> round(Har().fit(returns**2).persistence, 2)
        0.67
        """
        if isinstance(variances, pd.DataFrame):
            return self.estimate(self.observe(variances), None)
        if self.x:
            raise ValueError(f"This HAR needs a table with the columns {[self.column, *self.x]}.")
        return self._fit(self._label(""), self._usable(as_series(variances, "daily variances")))

    def observe(self, prices: pd.DataFrame) -> Observed:
        if self.column:
            check_choice("column", self.column, prices.columns)
            variances = prices[self.column]
        else:
            variances = parkinson_range(prices) ** 2
        variances = self._usable(as_series(variances, "daily variances").dropna())
        if not self.x:
            return variances
        for name in self.x:
            check_choice("Each of x", name, prices.columns)
        regressors = [as_series(prices[name], f"values of {name!r}") for name in self.x]
        table = pd.concat([variances, *regressors], axis=1, join="inner")
        table = table[table.notna().all(axis=1).cummax()]
        for _, column in table.items():
            check_gaps(column)
        return table

    def _usable(self, variances: pd.Series) -> pd.Series:
        if is_signed(variances):
            raise ValueError("HAR is fitted to variances, such as returns**2; these are negative.")
        return variances[~(variances <= 0)] if self.logs else variances

    def estimate(self, data: Observed, memory: object, previous: object = None) -> HarFit:
        return self._fit(self.label, data)

    def _fit(self, name: str, data: Observed) -> HarFit:
        equation = self._equation
        needed = max(rows_needed(10), max(self.lags) + 5 * len(equation.names))
        check_sample(first_column(data), "daily variances", needed)
        if self.x:
            names = collinear(dict(zip(equation.names, equation.terms(data)[:-1].T, strict=True)))
            if names:
                raise ValueError(
                    f"The terms {', '.join(names)} are collinear or zero; leave one out. Two "
                    "semivariances sum to the day's variance, and so go with lags=(5, 22)."
                )
        return fit_har(name, equation, data)

    def apply(self, params: Array, values: Array, first: int, horizon: int) -> Array:
        slopes = np.array(params)[: 1 + len(self.lags), None]
        sigma2 = np.array(params)[-1:, None]  # used only in logs
        return self._equation.forecasts(slopes, sigma2, pd.Series(values), first, horizon)[:, -1]
