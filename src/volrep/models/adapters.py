"""Other libraries' models in a backtest: arch's volatility processes, and any regression."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import pandas as pd
from arch.univariate.volatility import VolatilityProcess

from volrep._common import check_choice
from volrep.measures import log_returns
from volrep.models.checks import as_series, check_returns, check_sample, is_signed, rows_needed
from volrep.models.fits.arch_fit import ARCH_DISTRIBUTIONS, ArchFit, ArchModel, estimate_in_arch
from volrep.models.fits.base import warn_if_failed
from volrep.models.fits.regression_fit import RegressionFit, fit_regression
from volrep.models.regressor_table import check_gaps, column_names
from volrep.models.spellings import distribution_name, spelled


@dataclass(frozen=True, eq=False)
class FromArch:
    """A volatility process of `arch`, such as FIGARCH, as a model for ``backtest``.

    `arch` estimates it, on returns times the power of ten that suits its optimizer. The forecasts
    are `arch`'s own, in the units of the returns; the parameters stay in `arch`'s.

    Parameters
    ----------
    process : arch.univariate.volatility.VolatilityProcess
        Such as ``FIGARCH()`` or ``HARCH([1, 5, 22])``. It is copied, and not changed.
    dist : {"normal", "t", "ged", "skew-t"}, default "normal"
        The distribution of the innovations.
    mean : {"zero", "constant"}, default "zero"
        Whether the mean has an intercept.
    name : str, optional
        A label for tables.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data
    >>> prices = data.load("sp500").table["2014":]
    >>> from arch.univariate import FIGARCH
    >>> from volrep import models
    >>> field = [models.FromArch(FIGARCH(), dist="t"), vr.Model("GARCH", dist="t")]
    >>> vr.backtest(field, prices, start="2018-01-01").losses()["QLIKE"].round(2).to_dict()
    {'FIGARCH-t (arch)': -8.26, 'GARCH(1,1)-t': -8.3}
    """

    process: VolatilityProcess
    dist: str = "normal"
    _: KW_ONLY
    mean: str = "zero"
    name: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.process, VolatilityProcess):
            raise TypeError(
                "FromArch takes a volatility process, such as arch.univariate.FIGARCH(), with its "
                f"brackets; got {self.process!r}."
            )
        object.__setattr__(self, "dist", distribution_name("dist", self.dist))
        check_choice("dist", self.dist, ARCH_DISTRIBUTIONS)
        object.__setattr__(self, "mean", spelled("mean", self.mean, ("zero", "constant")))

    @property
    def label(self) -> str:
        return self.name or f"{self.process.name}-{self.dist} (arch)"

    def fit(self, returns: pd.Series) -> ArchFit:
        """Estimate the model with `arch`.

        Parameters
        ----------
        returns : Series
            Oldest first, in any units.

        Returns
        -------
        ArchFit
            It has ``summary``, ``variance``, ``forecast``, ``plot`` and a filtered one-day ``risk``
            as a ``Fit`` does, and enters ``estimates_table`` and ``diagnose``.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
        >>> from arch.univariate import FIGARCH
        >>> from volrep import models
        >>> float(models.FromArch(FIGARCH(), dist="t").fit(returns).params["d"].round(1))
        0.6
        """
        fit = self.estimate(as_series(returns, "returns"), None)
        warn_if_failed(fit)
        return fit

    def observe(self, prices: pd.DataFrame) -> pd.Series:
        return log_returns(prices["close"])

    def estimate(self, data: pd.Series, memory: object, previous: object = None) -> ArchFit:
        check_returns(data, 15)  # arch starts the variance from the first 75 returns
        model = ArchModel(self.process, self.dist, self.mean)
        return ArchFit(self.label, estimate_in_arch(model, data), data)


@dataclass(frozen=True, eq=False)
class Regression:
    """Anything with ``fit(X, y)`` and ``predict(X)``, such as a random forest, for ``backtest``.

    Today's features forecast the next day's target, so do not lag them. A feature must use nothing
    from after its own day. For a longer horizon, another copy is trained on the target of that day.
    A forecast of zero or less is no variance: it becomes NaN, and ``race.table`` counts it.

    Parameters
    ----------
    estimator : object
        Such as a regressor or a pipeline of scikit-learn. It is copied, and not changed. Variances
        are tiny numbers, so one with a penalty needs ``logs`` or a scaler. A forecast that is all
        but constant gets a note.
    target : str
        The column of the price table to forecast: a daily variance of decimal returns, such as the
        squared return or the squared Parkinson range.
    features : list of str
        The columns of the price table to forecast from. The target may be one of them. Rows before
        all have begun are left out, and a later gap takes the last value.
    name : str, optional
        A label for tables.
    logs : bool, default False
        Fit the log of the target, on the logs of those features that are positive on over 95% of
        the days. A value of zero or less in these counts as missing. The forecast is the
        exponential times the mean of the exponentiated errors (Duan's smearing), and so a mean.

    Examples
    --------
    >>> import volrep as vr
    >>> from sklearn.linear_model import LinearRegression
    >>> from volrep import data, models
    >>> prices = data.load("sp500").table["2014":]
    >>> pk = vr.parkinson_range(prices) ** 2
    >>> prices = prices.assign(pk=pk, pk5=pk.rolling(5).mean())
    >>> model = models.Regression(LinearRegression(), target="pk", features=["pk", "pk5"])
    >>> vr.backtest([model], prices, start="2018-01-01").forecasts.shape
    (251, 1)
    """

    estimator: Any
    target: str
    features: Sequence[str]
    name: str = ""
    logs: bool = False

    def __post_init__(self) -> None:
        has_methods = hasattr(self.estimator, "fit") and hasattr(self.estimator, "predict")
        if isinstance(self.estimator, type) or not has_methods:
            raise TypeError(
                "Regression takes an object with fit and predict, such as LinearRegression(), with "
                f"its brackets; got {self.estimator!r}."
            )
        object.__setattr__(self, "features", column_names(self.features, "features"))
        if not self.features or not isinstance(self.target, str):
            raise ValueError(
                "target names one column of the price table, and features one or more."
            )

    @property
    def label(self) -> str:
        target = f"log {self.target}" if self.logs else self.target
        return self.name or f"{type(self.estimator).__name__} on {target}"

    def observe(self, prices: pd.DataFrame) -> pd.DataFrame:
        names = [self.target, *self.features]
        for name in names:
            check_choice("The target, and each feature,", name, prices.columns)
        table = pd.concat(
            [as_series(prices[name], f"values of {name!r}") for name in names], axis=1
        )
        if is_signed(table.iloc[:, 0]):
            raise ValueError(
                f"The target must be a variance, but {self.target!r} is often negative."
            )
        table = table[table.notna().all(axis=1).cummax()]
        for _, column in table.items():
            check_gaps(column)
        return table

    def estimate(
        self, data: pd.DataFrame, memory: object, previous: object = None
    ) -> RegressionFit:
        target = data.dropna().iloc[:, 0]
        check_sample(target, f"values of {self.target!r}", rows_needed(len(self.features)))
        return fit_regression(self.label, self.estimator, self.logs, data)
