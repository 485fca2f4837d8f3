"""Outside series in the mean or the variance equation."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from volrep._common import Array


class Regressor(NamedTuple):
    """A column, and the size by which the optimizer's coefficient divides it.

    A dummy with the values 0 and ``top`` can enter reversed, as top - x. A coefficient that the
    optimizer keeps non-negative then lowers the variance, by omega at most.
    """

    name: str
    size: float = 1.0
    top: float = 0.0
    same_day: bool = False

    @property
    def written(self) -> str:
        return f"{self.name}[t]" if self.same_day else f"{self.name}[t-1]"

    def scaled(self, values: Array) -> Array:
        if self.top:
            values = self.top - values
        return values / self.size


class Sample(NamedTuple):
    """n scaled returns, and by name the n + 1 values that enter their days and the next."""

    returns: Array
    regressors: Mapping[str, Array] = {}

    def rows(self, wanted: tuple[Regressor, ...]) -> list[Array]:
        return [x.scaled(self.regressors[x.name]) for x in wanted]


def sizes(regressors: tuple[Regressor, ...]) -> Array:
    return np.array([regressor.size for regressor in regressors])
