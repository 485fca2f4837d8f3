"""What is doubtful about the coefficients of regressors, and about forecasts that use them."""

from functools import cached_property

import numpy as np
import pandas as pd

from volrep._display import counted
from volrep.models.fits.garch.recursion import Recursion
from volrep.models.regressor_table import (
    FEW_DAYS,
    collinear,
    gap_notes,
    regressor_columns,
    same_day_names,
    typical_size,
    unusual_days,
)


class RegressorChecks:
    """Without regressors it finds nothing."""

    def __init__(self, recursion: Recursion) -> None:
        self._recursion = recursion
        self._spec = recursion.spec
        self._columns = regressor_columns(recursion.data)
        self._free = [name for name in self._spec.names if name not in dict(self._spec.fixed)]

    @property
    def lowest_intercept(self) -> list[str]:
        """Omega, and the dummies that lower it. Their sum may not be negative."""
        return ["omega", *(f"variance_x[{x.name}]" for x in self._spec.variance_x if x.top)]

    @cached_property
    def _rare(self) -> dict[str, pd.Series]:
        """The values, by regressor, of the few days on which alone it is not at its usual one."""
        found = {}
        for name, column in self._columns.items():
            days = unusual_days(column)
            if len(days) < FEW_DAYS and set(_coefficients(name)) & set(self._free):
                found[name] = days
        return found

    @property
    def resting_on_one_day(self) -> list[str]:
        once = [name for name, days in self._rare.items() if len(days) == 1]
        return [coefficient for name in once for coefficient in _coefficients(name)]

    @cached_property
    def unidentified(self) -> list[str]:
        """The known reasons why the data cannot tell some parameters apart."""
        sample = self._recursion.sample
        found = []
        for intercept, part in (("mu", "mean_x"), ("omega", "variance_x")):
            columns = {intercept: np.ones(len(sample.returns))}
            for x in getattr(self._spec, part):
                columns[f"{part}[{x.name}]"] = sample.regressors[x.name][:-1]
            names = collinear({name: x for name, x in columns.items() if name in self._free})
            if names:
                found.append(
                    f"{', '.join(names)} are collinear, as in the dummy variable trap, so their "
                    "estimates are arbitrary and have no standard errors; leave one regressor out"
                )
        return found

    def remarks(self, bounds: list[str]) -> list[str]:
        """``bounds`` names the parameters that a bound holds."""
        notes = gap_notes(self._recursion.data)
        held = set(bounds)
        if "omega" in held:
            held.update(self.lowest_intercept)
        if any(f"variance_x[{name}]" in held for name in self._columns):
            notes.append(
                "a regressor on its bound cannot be tested; to allow any negative effect on the "
                'variance, use EGARCH, or region="free"'
            )
        for name, days in self._rare.items():
            sample = counted(len(days), "day")
            notes.append(f"the coefficient of {name} rests on {sample}, too few to rely on")
        return notes

    def forecast_caveats(self) -> list[str]:
        caveats = []
        for name, column in self._columns.items():
            last = column.iloc[-1]
            if np.isnan(last) and name not in same_day_names(self._recursion.data):
                caveats.append(f"{name} is missing on the last row, so an older value is used")
            elif name in self._rare and last in self._rare[name].to_numpy():
                sample = counted(len(self._rare[name]), "day")
                caveats.append(f"the forecast uses a coefficient of {name} that rests on {sample}")
        return caveats

    def in_other_units(self, other: Recursion) -> list[str]:
        found = []
        of_returns = (other.units.scale / self._recursion.units.scale) ** 2
        for name, column in regressor_columns(other.data).items():
            ratio = typical_size(column) / typical_size(self._columns[name])
            # A regressor that measures volatility may well move with the variance of the returns.
            if abs(np.log(ratio)) > np.log(30) and abs(np.log(ratio / of_returns)) > np.log(10):
                found.append(
                    f"the regressor {name!r} is {ratio:.2g} times its size in the estimation; "
                    "check that the units are the same"
                )
        return found


def _coefficients(regressor: str) -> list[str]:
    return [f"mean_x[{regressor}]", f"variance_x[{regressor}]"]
