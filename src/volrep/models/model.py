"""Models of the return: a mean, a variance family and a law."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from volrep._common import check_choice, check_count
from volrep.measures import log_returns
from volrep.models.base_fit import Observed, warn_if_failed
from volrep.models.checks import (
    as_series,
    check_family,
    check_not_prices,
    check_sample,
    rows_needed,
)
from volrep.models.equations.coordinates import Parameters
from volrep.models.equations.paths import run_paths, settled_state
from volrep.models.equations.regressors import Regressor
from volrep.models.equations.specification import FAMILIES, LAWS, Specification
from volrep.models.estimation.search import Memory
from volrep.models.fit import Fit
from volrep.models.regressor_fit import RegressorFit
from volrep.models.regressor_table import (
    check_regressors_vary,
    column_names,
    first_column,
    with_regressors,
)

REGIONS = ("stationary", "free")
_OTHER_NAMES = {"gjr": "tarch", "aparch": "parch"}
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
    regressors = [f"{name} in mean" for name, _ in spec.mean_x]
    regressors += [f"{name} in variance" for name, _ in spec.variance_x]
    return regressors + [option for option, is_set in chosen.items() if is_set] + fixed


@dataclass(frozen=True)
class Model:
    """r_t = mean_t + e_t, where e_t = sqrt(h_t) z_t and z_t has unit variance.

    Parameters
    ----------
    family
        The equation of h_t: "garch", "igarch", "egarch", "tarch" (or "gjr"), "parch" (or
        "aparch"), "tgarch" (two regimes), "charma" or "rca".
    arch_lags, garch_lags
        The number of past shocks, and of past variances.
    law
        "normal", "t", "ged", "skew-t" or "skew-ged".
    mean, ar, ma, in_mean
        mean_t = mu + sum ar_i r_{t-i} + sum ma_j e_{t-j} + c h_t. "zero" leaves out mu and
        "constant" keeps it; ``in_mean=True`` adds c h_t.
    region
        "stationary" (non-negative coefficients, persistence at most one, AR stationary and MA
        invertible) or "free" (only the variance must stay positive).
    fixed
        Parameters to hold at given values, in the units of the returns, as in ``{"nu": 5}``.
    variance_x, mean_x
        Columns of ``x`` (in a race, of the price table) that enter h_t, or EGARCH's log h_t, and
        mean_t. A row of ``x`` is known at its day's close and enters the next day's equation.
    name
        A label for tables, in place of the one built from the above.

    Examples
    --------
    >>> model = Model("garch", arch_lags=1, garch_lags=1, law="t")
    >>> truth = {"omega": 0.1, "alpha[1]": 0.1, "beta[1]": 0.8, "nu": 6}
    >>> model.fit(model.simulate(truth, 2000)["return"]).converged
    True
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

    def __post_init__(self) -> None:
        check_family(self.family, [*FAMILIES, "igarch", *_OTHER_NAMES], "returns")
        object.__setattr__(self, "family", _OTHER_NAMES.get(self.family, self.family))
        check_choice("law", self.law, LAWS)
        check_choice("mean", self.mean, ("zero", "constant"))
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
        for argument in ("variance_x", "mean_x"):
            object.__setattr__(self, argument, column_names(getattr(self, argument), argument))
        if (self.variance_x or self.mean_x) and self.family not in _TAKE_REGRESSORS:
            raise ValueError(
                f"Regressors go with {', '.join(_TAKE_REGRESSORS)}; not {self.family}."
            )
        if self.fixed is not None:
            if not isinstance(self.fixed, Mapping | pd.Series):
                raise TypeError(f'fixed maps names to values, as in {{"nu": 5}}; got {self.fixed}.')
            object.__setattr__(self, "fixed", dict(self.fixed) or None)
        if self._spec.mean.names and self.family == "tgarch":
            raise ValueError("tgarch's likelihood jumps with the mean: demean the returns instead.")

    @property
    def label(self) -> str:
        """The model's column in a race: ``name``, or else a description."""
        parts = [order_label(self.family, self.arch_lags, self.garch_lags)]
        if self.ma or self.ar:
            parts.insert(0, f"ARMA(ar {self.ar}, ma {self.ma})" if self.ma else f"AR({self.ar})")
        if self.in_mean:
            parts.append("M")
        description = "-".join([*parts, self.law.replace("ged", "GED")])
        return self.name or ", ".join([description, *option_labels(self._spec)])

    @cached_property
    def _spec(self) -> Specification:
        integrated = self.family == "igarch"
        spec = Specification(
            family=FAMILIES["garch" if integrated else self.family],
            arch_lags=self.arch_lags,
            garch_lags=self.garch_lags,
            free=self.region == "free",
            law_name=self.law,
            constant=self.mean == "constant",
            ar=self.ar,
            ma=self.ma,
            in_mean=bool(self.in_mean),
            integrated=integrated,
            mean_x=tuple(map(Regressor, self.mean_x)),
            variance_x=tuple(map(Regressor, self.variance_x)),
        )
        return spec.holding(self.fixed or {})

    @property
    def _fit_class(self) -> type[Fit]:
        return RegressorFit if self._spec.regressor_names else Fit

    def fit(
        self, returns: pd.Series, x: pd.DataFrame | None = None, *, allow_levels: bool = False
    ) -> Fit:
        """Estimate by maximum likelihood, on returns in any units. ``x`` has the regressors.

        A series that looks like prices is refused, unless ``allow_levels`` says that it is meant.
        """
        if x is not None and not self._spec.regressor_names:
            message = f"{self.label} does not use x: name its columns in variance_x or mean_x."
            warnings.warn(message, stacklevel=2)
        data = with_regressors(as_series(returns, "returns"), x, self._spec)
        if allow_levels:
            self._check(data)
            fit = self._fit_class(self.label, self._spec, data, {})
        else:
            fit = self.estimate(data, {})
        warn_if_failed(fit)
        return fit

    def fix(self, returns: pd.Series, params: Parameters, x: pd.DataFrame | None = None) -> Fit:
        """Return the fit at given parameters, by name or in the order of ``fit.params``."""
        return self._fit_class._at_given(self.label, self._spec.given(params), returns, x)

    def observe(self, prices: pd.DataFrame) -> Observed:
        """Return what this model is fitted to in a race: the returns, and any regressors."""
        return with_regressors(log_returns(prices["close"]), prices, self._spec)

    def estimate(self, data: Observed, memory: Memory, previous: Fit | None = None) -> Fit:
        """Fit for a race: share nested fits through ``memory``, or start from ``previous``."""
        if previous is None:
            self._check(data)
            check_not_prices(first_column(data), may_wander=self.ar > 0)
        return self._fit_class(self.label, self._spec, data, memory, previous)

    def _check(self, data: Observed) -> None:
        check_sample(first_column(data), "returns", rows_needed(len(self._spec.names)))
        check_regressors_vary(data)

    def simulate(
        self, params: Parameters, nobs: int, *, seed: int = 0, burn: int = 500
    ) -> pd.DataFrame:
        """Return ``nobs`` simulated days, as columns "return" and "variance"."""
        if self._spec.regressor_names:
            raise ValueError("A model with regressors has no history of its own; use fit.simulate.")
        spec = self._spec.given(params)
        check_count("nobs", nobs, 1)
        check_count("burn", burn, 0)
        with np.errstate(all="ignore"):
            x = spec.fixed_point()
            z = spec.law.draw(spec.split(x)[2], (burn + nobs, 1), np.random.default_rng(seed))
            state = settled_state(spec, x)
            returns, variance = (path[burn:, 0] for path in run_paths(spec, x, state, z))
        if not np.isfinite(returns).all():
            raise ValueError("With these parameters the variance turns negative or overflows.")
        return pd.DataFrame({"return": returns, "variance": variance})


def fit_all(
    models: Iterable[Model], returns: pd.Series, x: pd.DataFrame | None = None
) -> list[Fit]:
    """Fit several models to one sample, estimating what they nest only once.

    The fits equal those of ``Model.fit``. Failures raise no warning: read ``fit.problem``.
    """
    data = as_series(returns, "returns")
    memory: Memory = {}
    return [model.estimate(with_regressors(data, x, model._spec), memory) for model in models]
