"""Value-at-Risk and Expected Shortfall: which tail is wanted, and its size in a sample."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from volrep._common import Array, check_choice, check_count
from volrep.models.equations.laws import Law

MEASURES = ["VaR", "ES"]
_MOST_AT_ONCE = 10_000_000  # numbers sorted in one call


def check_probability(probability: float) -> None:
    if not 0 < probability < 0.5:
        raise ValueError(
            f"probability is that of the tail, between 0 and 0.5: 0.01 for the 99% VaR. "
            f"Got {probability!r}."
        )


@dataclass(frozen=True)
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
        check_choice("method", self.method, ("law", "history"))
        check_choice("position", self.position, ("long", "short"))
        check_count("days", self.days, 1)
        check_count("window", self.window, self.least if self.method == "history" else 1)
        check_count("paths", self.paths, self.least if self.days > 1 else 1)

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
        whole, share = int(rank), rank % 1
        worst = np.sort(self.sign * returns)[..., ::-1][..., : whole + 1]  # a NaN comes first
        var = worst[..., whole - 1] + share * (worst[..., -1] - worst[..., whole - 1])
        es = (worst[..., :whole].sum(axis=-1) + share * var) / rank
        return np.stack([np.where(np.isnan(es), np.nan, var), es], axis=-1)

    def of_law(self, law: Law, shape: Array) -> Array:
        shape = shape if self.position == "long" else law.mirrored(shape)
        return -law.left_tail(self.probability, shape)

    def resampled(self, z: Array, seen: np.ndarray) -> Iterator[Array]:
        """Yield for each origin shocks, days by paths, drawn from the ``window`` before it."""
        places = np.random.default_rng(self.seed).random((self.days, self.paths))
        for count in seen:
            past = self._past(z, count)
            drawn = past[(places * len(past)).astype(int)]
            yield drawn if len(past) >= self.least else drawn * np.nan

    def _past(self, z: Array, seen: int) -> Array:
        return z[max(seen - self.window, 0) : seen]

    def of_history(self, z: Array, seen: np.ndarray) -> Array:
        """Return VaR and ES of the ``window`` values before each origin, a row per origin."""
        if seen.min() < self.window or len(seen) * self.window > _MOST_AT_ONCE:
            return np.array([self.of_sample(self._past(z, count)) for count in seen])
        return self.of_sample(sliding_window_view(z, self.window)[seen - self.window])
