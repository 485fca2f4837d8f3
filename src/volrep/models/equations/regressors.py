"""Outside series in the mean or the variance equation."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from volrep._common import Array


class Regressor(NamedTuple):
    """A column, and the size by which the optimizer's coefficient divides it."""

    name: str
    size: float = 1.0


class Sample(NamedTuple):
    """n scaled returns, and by name the n + 1 values that enter their days and the next."""

    returns: Array
    regressors: Mapping[str, Array] = {}

    def rows(self, wanted: tuple[Regressor, ...]) -> list[Array]:
        return [self.regressors[name] / size for name, size in wanted]


def sizes(regressors: tuple[Regressor, ...]) -> Array:
    return np.array([regressor.size for regressor in regressors])
