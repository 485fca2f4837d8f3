"""A mean, a variance equation and a distribution, and the models that the combination nests."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real

import numpy as np

from volrep._common import Array
from volrep.models.equations.charma import Charma, Rca
from volrep.models.equations.coordinates import Parameter, Parameters, by_name
from volrep.models.equations.distributions import Distribution, GeneralizedError, Normal, StudentT
from volrep.models.equations.egarch import Egarch, UnsignedEgarch
from volrep.models.equations.garch import Garch, Gjr
from volrep.models.equations.mean import Mean
from volrep.models.equations.parch import Parch
from volrep.models.equations.process import Process
from volrep.models.equations.regressors import Regressor, sizes
from volrep.models.equations.skew import Skewed
from volrep.models.equations.tgarch import TwoRegimeGarch

FAMILIES: dict[str, type[Process]] = {
    "garch": Garch,
    "egarch": Egarch,
    "tarch": Gjr,
    "parch": Parch,
    "tgarch": TwoRegimeGarch,
    "charma": Charma,
    "rca": Rca,
}
RANGE_FAMILIES: dict[str, type[Process]] = {"garch": Garch, "egarch": UnsignedEgarch}
DISTRIBUTIONS: dict[str, Distribution] = {
    "normal": Normal(),
    "t": StudentT(),
    "ged": GeneralizedError(),
    "skew-t": Skewed(StudentT()),
    "skew-ged": Skewed(GeneralizedError()),
}
_NESTED_DISTRIBUTION = {"t": "normal", "ged": "normal", "skew-t": "t", "skew-ged": "ged"}


def _without_one(regressors: tuple[Regressor, ...]) -> list[tuple[Regressor, ...]]:
    """Of more than three, such as weekday dummies, there are too many subsets: drop them all."""
    if len(regressors) > 3:
        return [()]
    return [tuple(kept for kept in regressors if kept != dropped) for dropped in regressors]


@dataclass(frozen=True)
class Specification:
    """The optimizer's ``x`` lists the mean, the process, its regressors, then the distribution.

    ``fixed`` pairs reported parameters with their values, for returns of size ``scale``.
    ``integrated`` fixes the persistence at one.
    """

    family: type[Process]
    arch_lags: int
    garch_lags: int
    free: bool
    dist_name: str = "normal"
    constant: bool = False
    ar: int = 0
    ma: int = 0
    in_mean: bool = False
    integrated: bool = False
    fixed: tuple[tuple[str, float], ...] = ()
    scale: float = 1.0
    mean_x: tuple[Regressor, ...] = ()
    variance_x: tuple[Regressor, ...] = ()

    @cached_property
    def mean(self) -> Mean:
        return Mean(self.constant, self.mean_x, self.ar, self.ma, self.in_mean, self.free)

    @cached_property
    def process(self) -> Process:
        return self.family(self.arch_lags, self.garch_lags, self.free)

    @property
    def dist(self) -> Distribution:
        return DISTRIBUTIONS[self.dist_name]

    @cached_property
    def _loadings(self) -> list[Parameter]:
        floor = -math.inf if self.process.in_logs else self.process.floor
        return [Parameter(f"variance_x[{x.name}]", 0.0, floor) for x in self.variance_x]

    @cached_property
    def parameters(self) -> list[Parameter]:
        variance = self.process.parameters + self._loadings
        return [*self.mean.parameters, *variance, *self.dist.parameters]

    @cached_property
    def names(self) -> list[str]:
        loadings = [parameter.key for parameter in self._loadings]
        return [*self.mean.names, *self.process.names, *loadings, *self.dist.names]

    @cached_property
    def of_process(self) -> slice:
        return slice(len(self.mean.names), len(self.mean.names) + len(self.process.names))

    @cached_property
    def of_variance_x(self) -> slice:
        return slice(self.of_process.stop, self.of_process.stop + len(self.variance_x))

    @cached_property
    def of_dist(self) -> slice:
        return slice(self.of_variance_x.stop, None)

    @property
    def regressor_names(self) -> list[str]:
        return [x.name for x in self.mean_x + self.variance_x]

    def sized(self, size: Mapping[str, float]) -> "Specification":
        """Return the model for regressors of these sizes."""
        return replace(
            self,
            mean_x=tuple(x._replace(size=size[x.name]) for x in self.mean_x),
            variance_x=tuple(x._replace(size=size[x.name], top=0.0) for x in self.variance_x),
        )

    def reversing(self, name: str, top: float) -> "Specification":
        """Return the model with this variance dummy reversed, or else turned back."""
        regressors = []
        for x in self.variance_x:
            if x.name == name:
                x = x._replace(top=0.0 if x.top else top)
            regressors.append(x)
        return replace(self, variance_x=tuple(regressors))

    @property
    def restricted(self) -> bool:
        return self.integrated or bool(self.fixed)

    @property
    def all_fixed(self) -> bool:
        return len(self.fixed) == len(self.names)

    def holding(self, values: Mapping[str, float]) -> "Specification":
        """Return the model with these reported parameters fixed, and no others."""
        for name, value in values.items():
            if name not in self.names:
                raise ValueError(f"There is no parameter {name!r}; the model takes {self.names}.")
            if not (isinstance(value, Real) and math.isfinite(value)):
                raise ValueError(f"{name} must be a finite number; got {value!r}.")
        for name, (low, high) in self.dist.bounds().items():
            if name in values and not low - 1e-9 <= values[name] <= high + 1e-9:
                raise ValueError(
                    f"{name} is outside its bounds, {low:g} to {high:g}; got {values[name]}."
                )
        fixed = tuple((name, float(values[name])) for name in self.names if name in values)
        shares = [value for name, value in fixed if name.startswith(("alpha", "beta"))]
        complete = len(shares) == self.arch_lags + self.garch_lags
        if self.integrated and complete and abs(sum(shares) - 1) > 1e-6:
            raise ValueError(f"In IGARCH alpha and beta sum to one; these sum to {sum(shares):g}.")
        return replace(self, fixed=fixed)

    def given(self, params: Parameters) -> "Specification":
        """Return the model with every parameter fixed."""
        return self.holding(by_name(params, self.names, dict(self.fixed)))

    def fixed_point(self) -> Array:
        """Return the coordinates of a model whose parameters are all fixed."""
        return self.from_reported(np.array([value for _, value in self.fixed]), self.scale)

    @property
    def has_corners(self) -> bool:
        """Whether a residual can cross zero, or a shock the mode, where |.| has no derivative."""
        return bool(self.mean.names) or self.dist_name == "skew-ged"

    def has_heaviest_tails(self, x: Array) -> bool:
        """Whether nu is within a tenth of its floor."""
        if not self.dist.parameters:
            return False
        tail = self.dist.parameters[0]
        value = x[self.of_dist.start]
        if tail.key == "1/nu":
            return bool(value > tail.upper / 1.1)
        return bool(value < 1.1 * tail.lower)

    def split(self, x: Array) -> tuple[Array, Array, Array]:
        """Return the parts of the mean, the process and the distribution."""
        return x[: self.of_process.start], x[self.of_process], x[self.of_dist]

    def _loading_units(self, scale: float) -> Array:
        signs = np.array([-1 if x.top else 1 for x in self.variance_x])
        of_variance = 1.0 if self.process.in_logs else scale**2
        return signs * of_variance / sizes(self.variance_x)

    def _shift_of_omega(self, loadings: Array) -> float:
        """What reversed dummies add to the variance on the days when they are zero."""
        return -sum(loading * x.top for loading, x in zip(loadings, self.variance_x, strict=True))

    def to_reported(self, x: Array, scale: float) -> Array:
        mean, process, shape = self.split(x)
        loadings = x[self.of_variance_x] * self._loading_units(scale) + 0.0  # never -0.0
        parts = self.process.to_reported(process, scale), loadings, self.dist.convert(shape)
        params = np.concatenate([self.mean.to_reported(mean, scale), *parts])
        params[self.of_process.start] += self._shift_of_omega(loadings)
        return params

    def from_reported(self, params: Array, scale: float) -> Array:
        """The inverse of ``to_reported``, for a model with no reversed dummy."""
        mean, process, shape = self.split(params)
        loadings = params[self.of_variance_x] / self._loading_units(scale)
        parts = self.process.from_reported(process, scale), loadings, self.dist.convert(shape)
        return np.concatenate([self.mean.from_reported(mean, scale), *parts])

    def nested(self) -> Iterator["Specification"]:
        """Yield each model that is one restriction away."""
        if self.free:
            yield replace(self, free=False)
        if self.family is not TwoRegimeGarch:
            if self.garch_lags:
                yield replace(self, garch_lags=self.garch_lags - 1)
            if self.arch_lags > 1:
                yield replace(self, arch_lags=self.arch_lags - 1)
        if (self.family, self.arch_lags, self.garch_lags) == (Garch, 1, 0):
            yield replace(self, arch_lags=0)
        for family in self.family.nests:
            yield replace(self, family=FAMILIES[family])
        if self.dist_name in _NESTED_DISTRIBUTION:
            yield replace(self, dist_name=_NESTED_DISTRIBUTION[self.dist_name])
        if self.constant:
            yield replace(self, constant=False)
        if self.ar:
            yield replace(self, ar=self.ar - 1)
        if self.ma:
            yield replace(self, ma=self.ma - 1)
        if self.in_mean:
            yield replace(self, in_mean=False)
        for fewer in _without_one(self.mean_x):
            yield replace(self, mean_x=fewer)
        for fewer in _without_one(self.variance_x):
            yield replace(self, variance_x=fewer)

    def embed(self, nested: "Specification", x: Array) -> Array:
        """Return the point at which this model equals a nested model at ``x``."""
        known = {p.key: value for p, value in zip(nested.parameters, x, strict=True)}
        return np.array(
            [known.get(p.key, known.get(p.key.rstrip("+-"), p.neutral)) for p in self.parameters]
        )
