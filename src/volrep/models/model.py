"""Models of the return: a mean, a variance family and a distribution."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from volrep._common import check_choice, check_count
from volrep.measures import log_returns
from volrep.models.checks import (
    Observed,
    as_series,
    check_not_prices,
    check_sample,
    rows_needed,
)
from volrep.models.equations.coordinates import Parameters
from volrep.models.equations.paths import run_paths, settled_state
from volrep.models.equations.regressors import Regressor
from volrep.models.equations.specification import DISTRIBUTIONS, FAMILIES, Specification
from volrep.models.estimation.search import Memory
from volrep.models.fits.base import warn_if_failed
from volrep.models.fits.fit import Fit
from volrep.models.fits.garch_fit import at_given, fitted
from volrep.models.regressor_table import (
    check_regressors_vary,
    column_names,
    first_column,
    with_regressors,
)
from volrep.models.spellings import StoredName, family_name, spelled, with_other_spellings

REGIONS = ("stationary", "free")
_TAKE_REGRESSORS = ("garch", "igarch", "tarch", "egarch")


def order_label(family: str, arch_lags: int, garch_lags: int) -> str:
    """Spell unequal orders out, since authors disagree on which comes first."""
    if not arch_lags:
        return "constant variance"
    if not garch_lags:
        return f"{family.upper().replace('GARCH', 'ARCH')}({arch_lags})"
    if arch_lags == garch_lags:
        return f"{family.upper()}({arch_lags},{garch_lags})"
    return f"{family.upper()}(arch {arch_lags}, garch {garch_lags})"


def option_labels(spec: Specification) -> list[str]:
    chosen = {"constant mean": spec.constant, "free": spec.free}
    fixed = [f"{name} = {value:g}" for name, value in spec.fixed]
    regressors = [
        f"same-day {x.name} in {part}" if x.same_day else f"{x.name} in {part}"
        for part, columns in {"mean": spec.mean_x, "variance": spec.variance_x}.items()
        for x in columns
    ]
    return regressors + [option for option, is_set in chosen.items() if is_set] + fixed


@with_other_spellings
@dataclass(frozen=True)
class Model:
    """A GARCH-type model of returns: r[t] = mean[t] + e[t], where e[t] = sqrt(h[t]) z[t].

    h[t] is the conditional variance, and the innovations z[t] are independent with variance one.
    The default is Bollerslev's (1986) GARCH(1,1) with a zero mean and normal innovations::

        h[t] = omega + alpha e[t-1]^2 + beta h[t-1]

    Names may be in any letter case, and `arch`'s and rugarch's spellings are taken where they mean
    the same model.

    Parameters
    ----------
    family : str, default "GARCH"
        The variance equation, which a printed fit shows in full.

        - "GARCH", "ARCH" (no lagged variance) or "IGARCH" (alpha + beta = 1).
        - "GJR": falls add gamma e[t-1]^2 (Glosten, Jagannathan and Runkle 1993). "TARCH" is
          another name of it, as in EViews, and is the one in labels. `arch`'s TARCH differs.
        - "EGARCH": an equation in ln h (Nelson 1991).
        - "APARCH" or "PARCH": one in a power of h (Ding, Granger and Engle 1993).
        - "TGARCH": all three coefficients depend on the last shock's sign. rugarch's differs.
        - "CHARMA" (Tsay 1987) or "RCA": a quadratic form in past shocks, or past returns.
    arch_lags : int, default 1
        The number of past shocks: `arch`'s p, and Mapa's q.
    garch_lags : int, default 1
        The number of past variances: `arch`'s q, and Mapa's p.
    dist : {"normal", "t", "ged", "skew-t", "skew-ged"}, default "normal"
        The distribution of z. GED is the generalized error distribution.
    mean : {"zero", "constant"}, default "zero"
        Whether the mean has an intercept, mu. `arch` and rugarch have one by default.
    ar, ma : int, default 0
        The numbers of past returns, and of past shocks, in the mean.
    in_mean : bool, default False
        Add c h[t] to the mean (GARCH-M).
    region : {"stationary", "free"}, default "stationary"
        The parameter constraints. "stationary" allows no negative term in the variance, a
        persistence of at most one, and a stationary and invertible ARMA mean. "free" asks only that
        the variance be positive in the sample.
    name : str, optional
        A label for tables, in place of the one built from the other arguments.
    fixed : dict, optional
        Parameters to hold at given values, in the units of the returns, as in ``{"nu": 5}``.
    variance_x, mean_x : list of str, optional
        Exogenous regressors of the variance (in EGARCH, of its logarithm) and of the mean: columns
        of ``x`` in ``fit``, or of the price table in a backtest. By default they are lagged: a row
        enters the equation of the next row's return.
    same_day : list of str, optional
        Those of the regressors that enter on their own date, as all do in `arch` and rugarch: the
        market's return in a market model, or dummies for weekdays and events. A forecast that needs
        their later values takes them as ``x=``.
    law : str, optional
        Another name of ``dist``.

    Examples
    --------
    >>> from volrep.models import Model
    >>> model = Model("GARCH", dist="t")
    >>> truth = {"omega": 0.1, "alpha[1]": 0.1, "beta[1]": 0.8, "nu": 6}
    >>> simulated = model.simulate(truth, 5000)["return"]
    >>> model.fit(simulated).params.round(1).to_dict()
    {'omega': 0.1, 'alpha[1]': 0.1, 'beta[1]': 0.8, 'nu': 5.8}
    """

    family: str = "garch"
    _: KW_ONLY
    arch_lags: int = 1
    garch_lags: int = 1
    law: str = "normal"
    mean: str = "zero"
    ar: int = 0
    ma: int = 0
    in_mean: bool = False
    region: str = "stationary"
    name: str = field(default="", compare=False)
    fixed: Mapping[str, float] | None = field(default=None, hash=False)
    variance_x: Sequence[str] = ()
    mean_x: Sequence[str] = ()
    same_day: Sequence[str] = ()
    if TYPE_CHECKING:
        dist: str = "normal"
    else:
        dist = property(lambda self: str(self.law), doc="The distribution of the innovations.")

    def __post_init__(self) -> None:
        settle = partial(object.__setattr__, self)  # the class is frozen
        settle("family", family_name(self.family, [*FAMILIES, "igarch"], "returns"))
        settle("law", StoredName(spelled("dist", self.law, DISTRIBUTIONS)))
        settle("mean", spelled("mean", self.mean, ("zero", "constant")))
        check_choice("in_mean", self.in_mean, (False, True))
        check_choice("region", self.region, REGIONS)
        for order in ("arch_lags", "garch_lags", "ar", "ma"):
            check_count(order, getattr(self, order), 0)
        if not self.arch_lags and (self.garch_lags or self.family != "garch"):
            raise ValueError("With arch_lags=0 only a constant variance is identified.")
        if self.family in ("charma", "rca") and self.garch_lags:
            raise ValueError(f"{self.family} has no lagged variance: pass garch_lags=0.")
        if self.family == "tgarch" and (self.arch_lags, self.garch_lags) != (1, 1):
            raise ValueError("tgarch has one lag of each kind.")
        for argument in ("variance_x", "mean_x", "same_day"):
            settle(argument, column_names(getattr(self, argument), argument))
        for name in self.same_day:
            if name not in (*self.mean_x, *self.variance_x):
                raise ValueError(f"same_day has {name!r}, which is not in mean_x or variance_x.")
        if (self.variance_x or self.mean_x) and self.family not in _TAKE_REGRESSORS:
            family = self.family.upper().replace("PARCH", "APARCH")
            raise ValueError(f"Regressors go with GARCH, IGARCH, GJR and EGARCH; not {family}.")
        if self.fixed is not None:
            if not isinstance(self.fixed, Mapping | pd.Series):
                raise TypeError(f'fixed maps names to values, as in {{"nu": 5}}; got {self.fixed}.')
            settle("fixed", dict(self.fixed) or None)
        if self._spec.mean.names and self.family == "tgarch":
            raise ValueError("tgarch's likelihood jumps with the mean: demean the returns instead.")

    def __repr__(self) -> str:
        given = [f"{each.name}={getattr(self, each.name)!r}" for each in fields(self)]
        return f"{type(self).__name__}({', '.join(given).replace(', law=', ', dist=', 1)})"

    @property
    def label(self) -> str:
        """The model's column in a backtest: ``name``, or else a description."""
        parts = [order_label(self.family, self.arch_lags, self.garch_lags)]
        if self.ma:
            parts.insert(0, f"ARMA(ar {self.ar}, ma {self.ma})")
        elif self.ar:
            parts.insert(0, f"AR({self.ar})")
        if self.in_mean:
            parts.append("M")
        description = "-".join([*parts, self.dist.replace("ged", "GED")])
        return self.name or ", ".join([description, *option_labels(self._spec)])

    @cached_property
    def _spec(self) -> Specification:
        integrated = self.family == "igarch"
        spec = Specification(
            family=FAMILIES["garch" if integrated else self.family],
            arch_lags=self.arch_lags,
            garch_lags=self.garch_lags,
            free=self.region == "free",
            dist_name=self.dist,
            constant=self.mean == "constant",
            ar=self.ar,
            ma=self.ma,
            in_mean=bool(self.in_mean),
            integrated=integrated,
            mean_x=tuple(Regressor(x, same_day=x in self.same_day) for x in self.mean_x),
            variance_x=tuple(Regressor(x, same_day=x in self.same_day) for x in self.variance_x),
        )
        return spec.holding(self.fixed or {})

    @property
    def label_note(self) -> str:
        """What a table should say of a label that `arch`'s users would misread."""
        return "TARCH is GJR-GARCH." if "TARCH" in self.label else ""

    def fit(
        self, returns: pd.Series, x: pd.DataFrame | None = None, *, allow_levels: bool = False
    ) -> Fit:
        """Estimate the model by maximum likelihood.

        With normal innovations and the default robust standard errors, this is quasi-maximum
        likelihood (QMLE). The best of several starting values is kept.

        Parameters
        ----------
        returns : Series
            Oldest first, with no missing value. Decimals and percent give the same fit: no
            rescaling is needed, and the estimates come back in these units.
        x : DataFrame, optional
            The columns named in ``variance_x`` and ``mean_x``, matched to the returns by date. Do
            not shift them: volrep lags each by one row, unless it is in ``same_day``.
        allow_levels : bool, default False
            Take a series that looks like prices, such as a rate of inflation with an AR mean.

        Returns
        -------
        Fit

        Warns
        -----
        ConvergenceWarning
            If no maximum was found. ``fit.problem`` says why.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
        >>> vr.Model("GARCH", dist="t").fit(100 * returns).params.round(3).to_dict()
        {'omega': 0.024, 'alpha[1]': 0.199, 'beta[1]': 0.794, 'nu': 4.675}
        """
        if x is not None and not self._spec.regressor_names:
            message = f"{self.label} does not use x: name its columns in variance_x or mean_x."
            warnings.warn(message, stacklevel=2)
        data = with_regressors(as_series(returns, "returns"), x, self._spec)
        if allow_levels:
            self._check(data)
            fit = fitted(Fit, self.label, self._spec, data, {})
        else:
            fit = self.estimate(data, {})
        warn_if_failed(fit)
        for reason in fit._regressors.unidentified:
            warnings.warn(f"{self.label}: {reason}.", stacklevel=2)
        return fit

    def fix(self, returns: pd.Series, params: Parameters, x: pd.DataFrame | None = None) -> Fit:
        """Return the fit at given parameters. Nothing is estimated.

        Parameters
        ----------
        returns : Series
            Oldest first, in the units of the parameters. The variance starts at their mean square.
        params : dict, Series or list
            Every parameter, by name or in the order of ``fit.params``, in the units of the data.
        x : DataFrame, optional
            The columns named in ``variance_x`` and ``mean_x``, matched to the returns by date. Do
            not shift them: volrep lags each by one row, unless it is in ``same_day``.

        Returns
        -------
        Fit

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
        >>> fit = vr.Model("GARCH").fix(returns, {"omega": 2e-6, "alpha[1]": 0.1, "beta[1]": 0.88})
        >>> round(fit.long_run_variance, 6)
        0.0001
        """
        return at_given(Fit, self.label, self._spec.given(params), returns, x)

    def observe(self, prices: pd.DataFrame) -> Observed:
        """Return what this model is fitted to in a backtest: the returns, and any regressors."""
        return with_regressors(log_returns(prices["close"]), prices, self._spec)

    def estimate(self, data: Observed, memory: Memory, previous: Fit | None = None) -> Fit:
        """Fit for a backtest: share nested fits through ``memory``, or start from ``previous``."""
        if previous is None:
            self._check(data)
            check_not_prices(first_column(data), may_wander=self.ar > 0)
        else:
            check_regressors_vary(data, self._spec, is_refit=True)
        return fitted(Fit, self.label, self._spec, data, memory, previous)

    def _check(self, data: Observed) -> None:
        check_sample(first_column(data), "returns", rows_needed(len(self._spec.names)))
        check_regressors_vary(data, self._spec, is_refit=False)

    def simulate(
        self, params: Parameters, nobs: int, *, seed: int = 0, burn: int = 500
    ) -> pd.DataFrame:
        """Simulate a series from given parameters. ``fit.simulate`` continues a sample.

        Parameters
        ----------
        params : dict, Series or list
            Every parameter, by name or in the order of ``fit.params``, in the units of the data.
        nobs : int
            The number of days.
        seed : int, default 0
            The same seed gives the same series.
        burn : int, default 500
            The number of days simulated first and then dropped.

        Returns
        -------
        DataFrame
            The columns "return" and "variance".

        Examples
        --------
        >>> from volrep.models import Model
        >>> Model("GARCH").simulate([0.1, 0.1, 0.8], 1000).shape
        (1000, 2)
        """
        if self._spec.regressor_names:
            raise ValueError("A model with regressors has no history of its own; use fit.simulate.")
        spec = self._spec.given(params)
        check_count("nobs", nobs, 1)
        check_count("burn", burn, 0)
        with np.errstate(all="ignore"):
            x = spec.fixed_point()
            z = spec.dist.draw(spec.split(x)[2], (burn + nobs, 1), np.random.default_rng(seed))
            state = settled_state(spec, x)
            returns, variance = (path[burn:, 0] for path in run_paths(spec, x, state, z))
        if not np.isfinite(returns).all():
            raise ValueError("With these parameters the variance turns negative or overflows.")
        return pd.DataFrame({"return": returns, "variance": variance})


def fit_all(
    models: Iterable[Model], returns: pd.Series, x: pd.DataFrame | None = None
) -> list[Fit]:
    """Fit several models to one sample, faster than a loop since what they nest is estimated once.

    Parameters
    ----------
    models : list of Model
        Models of the return.
    returns : Series
        Oldest first, with no missing value. Decimals and percent give the same fit: no rescaling is
        needed, and the estimates come back in these units.
    x : DataFrame, optional
        The columns named in ``variance_x`` and ``mean_x``, matched to the returns by date. Do
        not shift them: volrep lags each by one row, unless it is in ``same_day``.

    Returns
    -------
    list of Fit
        The same as from ``Model.fit``, but a failure raises no warning: read ``fit.problem``.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data
    >>> from volrep.models import fit_all
    >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
    >>> fits = fit_all([vr.Model(dist=dist) for dist in ("normal", "t")], returns)
    >>> [round(fit.aic) for fit in fits]
    [-8806, -8911]
    """
    data = as_series(returns, "returns")
    memory: Memory = {}
    return [model.estimate(with_regressors(data, x, model._spec), memory) for model in models]
