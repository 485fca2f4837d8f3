"""What a model must offer to take part in a backtest."""

from collections.abc import Sequence
from typing import Any, Protocol

import pandas as pd

from volrep._common import Array
from volrep.models.checks import Observed


class BacktestFit(Protocol):
    @property
    def problem(self) -> str | None: ...

    @property
    def notes(self) -> Sequence[str]: ...

    @property
    def variance(self) -> pd.Series: ...

    def predict(self, data: Observed, first: int, horizon: int = 1) -> Array: ...


class Forecaster(Protocol):
    """A hashable model. Equal models are estimated once."""

    @property
    def label(self) -> str: ...

    def observe(self, prices: pd.DataFrame) -> Observed: ...

    def estimate(self, data: Observed, memory: Any, previous: Any = None) -> BacktestFit: ...
