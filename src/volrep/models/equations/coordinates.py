"""The coordinates in which the optimizer works."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from volrep._common import Array

Parameters: TypeAlias = Mapping[str, float] | pd.Series | Sequence[float] | Array


class Parameter(NamedTuple):
    """One coordinate, for returns scaled to a mean square of one.

    A key that ends in + or - is one side of the parameter that a symmetric model keeps whole.
    ``neutral`` is the value at which a model equals the one without this parameter.
    """

    key: str
    start: float
    lower: float = -math.inf
    upper: float = math.inf
    neutral: float = 0.0

    @property
    def stem(self) -> str:
        """The key without its lag or side: "alpha" for "alpha[1]+"."""
        return self.key.rstrip("+-").partition("[")[0]

    @property
    def lag(self) -> int:
        return int(self.key.partition("[")[2].partition("]")[0])


def lagged(values: Array, lag: int, before: float | Array = 0.0) -> Array:
    """Shift the last axis ``lag`` steps later, with ``before`` as the pre-sample value."""
    shifted = np.empty_like(values)
    shifted[..., :lag] = before
    shifted[..., lag:] = values[..., :-lag]
    return shifted


def by_name(params: Parameters, names: list[str], known: Mapping[str, float]) -> dict[str, float]:
    """Return each name's value, from ``params`` by name or in order, or else from ``known``."""
    if not isinstance(params, Mapping | pd.Series):
        params = dict(zip(names, params, strict=True)) if len(params) == len(names) else {}
    given = {**known, **params}
    if set(given) != set(names):
        raise ValueError(f"The model takes {names}, by name or in that order; got {list(given)}.")
    for name, value in known.items():
        if given[name] != value:
            raise ValueError(f"The model fixes {name} at {value:g}.")
    return {name: given[name] for name in names}


def lag_names(name: str, count: int, side: str = "") -> list[str]:
    return [f"{name}[{lag}]{side}" for lag in range(1, count + 1)]
