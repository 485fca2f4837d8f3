"""Value-at-Risk and Expected Shortfall: which tail is wanted, and its size in a sample."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from numbers import Real

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from volrep._common import Array, check_choice, check_count
from volrep._display import counted
from volrep.models.equations.distributions import Distribution
from volrep.models.spellings import spelled

MEASURES = ["VaR", "ES"]
FILTERED = "filtered historical simulation"
_METHODS = ("filtered", "parametric")
_OTHER_NAMES = {"history": "filtered", "law": "parametric"}
_MOST_AT_ONCE = 10_000_000  # numbers sorted in one call
_FEWEST_IN_TAIL = 5
_SMALLEST_PROBABILITY = 1e-15  # one less it is hardly another number than one
_MOST_DRAWS = 100_000_000  # days times paths
# A tail with a finite variance has an ES of about twice its VaR at most.
MOST_ES_OVER_VAR = 5


def check_probability(probability: float) -> None:
    if not (isinstance(probability, Real) and 0 < probability < 0.5):
        raise ValueError(
            f"probability is that of the tail, one number between 0 and 0.5: 0.01 for the 99% VaR. "
            f"Got {probability!r}."
        )
    if probability < _SMALLEST_PROBABILITY:
        raise ValueError(f"probability must be {_SMALLEST_PROBABILITY} at least.")


def check_draws(days: int, paths: int) -> None:
    if int(days) * int(paths) > _MOST_DRAWS:
        raise ValueError(
            f"{paths:,} paths of {days:,} periods are too many: the limit is {_MOST_DRAWS:,} "
            "simulated returns. Ask for fewer paths or periods."
        )


def confidence(probability: float) -> str:
    return f"{100 * (1 - probability):.12g}%"


@dataclass
class Tail:
    """The arguments of ``fit.risk``."""

    probability: float
    method: str
    position: str
    days: int
    window: int
    paths: int
    seed: int

    def __post_init__(self) -> None:
        check_probability(self.probability)
        self.method = spelled("method", self.method, _METHODS, _OTHER_NAMES)
        check_choice("position", self.position, ("long", "short"))
        check_count("days", self.days, 1)
        check_count("window", self.window, self.least if self.is_filtered else 1)
        check_count("paths", self.paths, self.least if self.days > 1 else 1)
        if self.days > 1:
            check_draws(self.days, self.paths)

    @property
    def is_filtered(self) -> bool:
        return self.method == "filtered"

    @cached_property
    def rng(self) -> np.random.Generator:
        """One stream for all origins: were their draws the same, so would their errors be."""
        return np.random.default_rng(self.seed)

    @property
    def least(self) -> int:
        """The fewest values of which one is expected in the tail."""
        return int(np.ceil(1 / self.probability - 1e-9)) - 1

    @property
    def sign(self) -> int:
        """What turns a return into a loss."""
        return -1 if self.position == "long" else 1

    def of_sample(self, returns: Array) -> Array:
        """Return VaR and ES of a sample, or of each row; NaN if it is too short for that tail.

        A new draw exceeds the k-th largest of n with probability k / (n + 1), so VaR is read at
        that rank, and ES is the mean of the losses up to it.
        """
        count = returns.shape[-1]
        if count < self.least:
            return np.full((*returns.shape[:-1], 2), np.nan)
        rank = max(self.probability * (count + 1), 1.0)
        whole = int(rank)
        share = rank - whole
        worst = np.sort(self.sign * returns)[..., ::-1][..., : whole + 1]  # a NaN comes first
        var = worst[..., whole - 1] + share * (worst[..., -1] - worst[..., whole - 1])
        es = (worst[..., :whole].sum(axis=-1) + share * var) / rank
        return np.stack([np.where(np.isnan(es), np.nan, var), es], axis=-1)

    def of_distribution(self, dist: Distribution, shape: Array) -> Array:
        if self.position == "short":
            shape = dist.mirrored(shape)
        return -dist.left_tail(self.probability, shape)

    def resampled(self, z: Array, seen: np.ndarray, centred: bool = False) -> Iterator[Array]:
        """Yield for each origin innovations, days by paths, drawn from the ``window`` before it."""
        for count in seen:
            past = self._past(z, count)
            places = self.rng.random((self.days, self.paths))
            if len(past) < self.least:
                yield places * np.nan
                continue
            if centred:
                past = past - past.mean()
            yield past[(places * len(past)).astype(int)]

    def _past(self, z: Array, seen: int) -> Array:
        return z[max(seen - self.window, 0) : seen]

    def of_history(self, z: Array, seen: np.ndarray) -> Array:
        """Return VaR and ES of the ``window`` values before each origin, a row per origin."""
        if seen.min() < self.window or len(seen) * self.window > _MOST_AT_ONCE:
            return np.array([self.of_sample(self._past(z, count)) for count in seen])
        return self.of_sample(sliding_window_view(z, self.window)[seen - self.window])

    def with_counts(self, risks: Array, seen: np.ndarray | None = None) -> Array:
        """Add to VaR and ES a column of how many residuals they rest on, if on any."""
        counts = np.full(len(risks), np.inf) if seen is None else np.minimum(seen, self.window)
        return np.column_stack([risks, counts])

    def cautions(self, rows: Array, more: str = "data or paths") -> list[str]:
        """Say what is wrong with rows of ``with_counts``. ``more`` is what the user can add."""
        var, es, past = rows.T
        found = []
        missing = np.isnan(var).sum()
        if missing:
            found.append(
                f"no VaR for {missing} of {len(rows)} forecasts: a tail of {self.probability:g} "
                f"needs {self.least} past returns, an estimate, and a variance that stays positive"
            )
        values = np.minimum(past, self.paths if self.days > 1 else np.inf)
        fewest = values[~np.isnan(var)].min(initial=np.inf)
        in_tail = self.probability * (fewest + 1)
        if in_tail < _FEWEST_IN_TAIL:
            found.append(
                f"only {in_tail:.0f} of {fewest:,.0f} values lie in the tail, so VaR is uncertain "
                f"and ES likely too low; use more {more}, or a larger probability"
            )
        if self.probability <= 0.05 and ((var > 0) & (es > MOST_ES_OVER_VAR * var)).any():
            found.append(f"ES is over {MOST_ES_OVER_VAR} times VaR: a few extreme values decide it")
        if (var < 0).any():
            found.append(
                "VaR is negative, a gain: the past drift outweighs the volatility, and is assumed "
                "to go on"
            )
        return found

    def title(self, period: str, measures: str = "VaR and ES", own_method: str = "") -> str:
        how = "parametric"
        if own_method or self.is_filtered:
            how = f"by {own_method or FILTERED}"
        return f"{confidence(self.probability)} {self.days}-{period} {measures}, {how}"

    def described(self, period: str, past: Array) -> list[str]:
        """Return lines on the method. ``past`` has the counts of ``with_counts``."""
        source = "the model's fitted distribution"
        if self.is_filtered:
            used = past[np.isfinite(past)]
            counts = sorted({used.min(initial=self.window), used.max(initial=0)})
            last = " to ".join(f"{count:,.0f}" for count in counts)
            source = f"the last {last} standardized residuals, not from a fitted distribution"
        lines = [f"The tail comes from {source}."]
        if self.days > 1:
            lines.append(
                f"The loss is summed over {counted(self.days, period)}, and read from "
                f"{self.paths:,} simulated paths for each forecast (seed {self.seed})."
            )
        return lines
