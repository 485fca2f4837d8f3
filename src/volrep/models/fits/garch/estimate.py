"""Estimate a GARCH-type model. The result holds no data, so a backtest can keep every one."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from volrep._common import Array
from volrep.models.checks import Observed
from volrep.models.equations.regressors import Sample
from volrep.models.equations.specification import Specification
from volrep.models.estimation.dummies import try_dummies_reversed
from volrep.models.estimation.search import (
    Memory,
    Optimum,
    find_maximum,
    follow_maximum,
    nearest_maximum,
)
from volrep.models.regressor_table import entering_values, first_column, regressor_columns


class Units(NamedTuple):
    """Estimating at a mean square of one makes the fit the same in any units.

    A range model is a GARCH of the ranges' square roots, and has a ``power`` of two.
    """

    scale: float
    power: int = 1

    def scaled(self, values: Array) -> Array:
        return values ** (1 / self.power) / self.scale

    def observed(self, scaled: Array) -> Array:
        return (scaled * self.scale) ** self.power

    def variance(self, scaled: Any) -> Any:
        return (scaled * self.scale**2) ** self.power

    def sample(self, data: Observed, start_up_days: int) -> Sample:
        values = first_column(data).to_numpy()
        return Sample(self.scaled(values), entering_values(data, start_up_days))


class Estimate(NamedTuple):
    spec: Specification
    units: Units
    optimum: Optimum
    last_day: Any


def estimate(
    spec: Specification,
    data: Observed,
    memory: Memory,
    previous: Estimate | None = None,
    power: int = 1,
) -> Estimate:
    """Search for the maximum, or follow that of ``previous`` to a sample with later days."""
    if previous:
        spec = previous.spec
        units = previous.units
    else:
        units = Units(_size(first_column(data).to_numpy() ** (1 / power)), power)
        spec = _in_units(spec, data, units)
    sample = units.sample(data, len(data))
    days = data.index.values
    known = None
    if previous and not spec.all_fixed:
        new_days = len(days) - int(days.searchsorted(previous.last_day, "right"))
        optimum = follow_maximum(spec, sample, previous.optimum, new_days)
    else:
        known = memory.setdefault(sample.returns.tobytes(), {})
        optimum = find_maximum(spec, sample, known)
    spec, optimum = try_dummies_reversed(spec, sample, optimum, known)
    return Estimate(spec, units, optimum, days[-1])


def estimate_from_one_start(spec: Specification, returns: pd.Series) -> Estimate:
    units = Units(_size(returns.to_numpy()))
    optimum = nearest_maximum(spec, units.sample(returns, len(returns)))
    return Estimate(spec, units, optimum, returns.index.values[-1])


def _size(values: Array) -> float:
    return math.sqrt(np.nanmean(values**2))


def _in_units(spec: Specification, data: Observed, units: Units) -> Specification:
    columns = regressor_columns(data)
    if columns:
        spec = spec.sized({name: _size(column) or 1.0 for name, column in columns.items()})
    if spec.fixed:
        spec = replace(spec, scale=units.scale)
    return spec
