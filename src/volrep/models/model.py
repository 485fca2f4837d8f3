"""Models of the return: a mean, a variance family and a law."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from volrep._common import check_choice, check_count
from volrep.measures import log_returns
from volrep.models.base_fit import warn_if_failed
from volrep.models.checks import as_series, check_returns
from volrep.models.equations.paths import calm_state, run_paths
from volrep.models.equations.specification import FAMILIES, LAWS, Specification
from volrep.models.estimation.search import Maxima
from volrep.models.fit import Fit

REGIONS = ("stationary", "free")


def order_label(family: str, arch_lags: int, garch_lags: int) -> str:
    """Spell unequal orders out, since authors disagree on which comes first."""
    if not arch_lags:
        return "constant variance"
    if not garch_lags:
        return f"{family.upper().replace('GARCH', 'ARCH')}({arch_lags})"
    if arch_lags == garch_lags:
        return f"{family.upper()}({arch_lags},{garch_lags})"
    return f"{family.upper()}(arch {arch_lags}, garch {garch_lags})"


@dataclass(frozen=True)
class Model:
    """r_t = mean_t + e_t, where e_t = sqrt(h_t) z_t and z_t has unit variance.

    Parameters
    ----------
    family
        The equation of h_t: "garch", "egarch", "tarch" (GJR), "parch", "tgarch" (two regimes),
        "charma" or "rca".
    arch_lags, garch_lags
        The number of past shocks, and of past variances.
    law
        "normal", "t", "ged", "skew-t" or "skew-ged".
    mean, ar, ma, in_mean
        mean_t = mu + sum ar_i r_{t-i} + sum ma_j e_{t-j} + c h_t. "zero" leaves out mu and
        "constant" keeps it; ``in_mean=True`` adds c h_t.
    region
        "stationary" (non-negative coefficients, persistence at most one) or "free" (only the
        variance must stay positive).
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

    def __post_init__(self) -> None:
        check_choice("family", self.family, FAMILIES)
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
        if self.family == "tgarch" and self._spec.mean.names:
            raise ValueError("tgarch's likelihood jumps with the mean: demean the returns instead.")

    @property
    def label(self) -> str:
        """The model's column in a race: ``name``, or else a description."""
        arma = (
            f"ARMA(ar {self.ar}, ma {self.ma})-" if self.ma else f"AR({self.ar})-" * bool(self.ar)
        )
        variance = order_label(self.family, self.arch_lags, self.garch_lags) + "-M" * self.in_mean
        options = ", constant mean" * (self.mean == "constant") + ", free" * (self.region == "free")
        return self.name or f"{arma}{variance}-{self.law.replace('ged', 'GED')}{options}"

    @cached_property
    def _spec(self) -> Specification:
        variance = FAMILIES[self.family], self.arch_lags, self.garch_lags, self.region == "free"
        mean = self.mean == "constant", self.ar, self.ma, bool(self.in_mean)
        return Specification(*variance, self.law, *mean)

    def fit(self, returns: pd.Series) -> Fit:
        """Estimate by maximum likelihood, on returns in any units."""
        fit = self.estimate(as_series(returns, "returns"), {})
        warn_if_failed(fit)
        return fit

    def observe(self, prices: pd.DataFrame) -> pd.Series:
        """Return the series that this model is fitted to in a race."""
        return log_returns(prices["close"])

    def estimate(self, data: pd.Series, memory: Maxima, previous: Fit | None = None) -> Fit:
        """Fit for a race: share nested fits through ``memory``, or start from ``previous``."""
        if previous is None:
            check_returns(data, len(self._spec.names))
        return Fit(self.label, self._spec, data, memory, previous)

    def simulate(
        self, params: Mapping[str, float] | pd.Series, nobs: int, *, seed: int = 0, burn: int = 500
    ) -> pd.DataFrame:
        """Return ``nobs`` simulated days, as columns "return" and "variance"."""
        spec, given = self._spec, dict(params)
        check_count("nobs", nobs, 1)
        check_count("burn", burn, 0)
        if set(given) != set(spec.names):
            raise ValueError(f"{self.label} takes {spec.names}; got {list(given)}.")
        with np.errstate(all="ignore"):
            x = spec.from_reported(np.array([given[name] for name in spec.names], float), 1.0)
            for parameter, value in zip(spec.law.parameters, spec.split(x)[2], strict=True):
                if not parameter.lower <= value <= parameter.upper:
                    raise ValueError(f"{parameter.key[-2:]} is outside its bounds; got {given}.")
            z = spec.law.draw(spec.split(x)[2], (burn + nobs, 1), np.random.default_rng(seed))
            state = calm_state(spec, x)
            returns, variance = (path[burn:, 0] for path in run_paths(spec, x, state, z))
        if not np.isfinite(returns).all():
            raise ValueError("With these parameters the variance turns negative or overflows.")
        return pd.DataFrame({"return": returns, "variance": variance})


def fit_all(models: Iterable[Model], returns: pd.Series) -> list[Fit]:
    """Fit several models to one sample, estimating what they nest only once.

    The fits equal those of ``Model.fit``. Failures raise no warning: read ``fit.problem``.
    """
    data = as_series(returns, "returns")
    memory: Maxima = {}
    return [model.estimate(data, memory) for model in models]
