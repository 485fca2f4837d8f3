"""The coordinates in which the optimizer works."""

import math
from typing import NamedTuple

import numpy as np

from volrep._common import Array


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


def lagged(values: Array, lag: int, before: float | Array = 0.0) -> Array:
    """Shift the last axis ``lag`` steps later, with ``before`` as the pre-sample value."""
    shifted = np.empty_like(values)
    shifted[..., :lag] = before
    shifted[..., lag:] = values[..., :-lag]
    return shifted


def lag_names(name: str, count: int, side: str = "") -> list[str]:
    return [f"{name}[{lag}]{side}" for lag in range(1, count + 1)]
