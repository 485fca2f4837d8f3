"""How a backtest is laid out: its days, its window and its schedule, and the words for them."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from volrep._dates import date_span, day_name, period_name
from volrep._display import counted


@dataclass(frozen=True, eq=False)
class Design:
    """``days`` are all the rows of the data, and the test sample begins at row ``first``."""

    days: pd.Index
    first: int
    horizon: int
    window: int | None
    refit_every: int | None
    has_prices: bool

    @property
    def targets(self) -> pd.Index:
        return self.days[self.first :]

    @property
    def origins(self) -> pd.Index:
        """The last day that each forecast has seen."""
        return self.days[self.first - self.horizon : -self.horizon]

    @property
    def block(self) -> int:
        """The number of days that each estimate serves."""
        return self.refit_every or len(self.targets)

    @property
    def refit_days(self) -> pd.Index:
        return self.targets[:: self.block]

    @cached_property
    def period(self) -> str:
        return period_name(self.days)

    @property
    def ahead(self) -> str:
        words = f"{counted(self.horizon, self.period)} ahead"
        if self.horizon > 1:
            words += f" (that {self.period} alone)"
        return words

    @property
    def schedule(self) -> str:
        if len(self.refit_days) == 1:
            return "estimated once"
        return f"re-estimated every {counted(self.block, self.period)}"

    @property
    def first_rows(self) -> int:
        """The size of the first estimation sample, for a model whose series has no gap."""
        known = self.first - self.horizon + 1
        if self.has_prices:
            known -= 1  # the first price has no return
        return min(known, self.window or known)

    @property
    def estimation_sample(self) -> str:
        size = self.first_rows
        rows = "returns" if self.has_prices else "rows"
        if len(self.refit_days) == 1:
            last = day_name(self.origins[0])
            return f"the {size:,} {rows} up to {last}; to re-estimate, set refit_every"
        if not self.window:
            return f"an expanding window, from {size:,} {rows}"
        words = f"a rolling window of {self.window:,} observations"
        if size < self.window:
            words += f", which starts with {size:,}"
        return words

    @property
    def test_sample(self) -> str:
        return f"Test sample: {date_span(self.targets)}"

    def forecasts(self, ahead: str = "") -> str:
        """``ahead`` says what is forecast, if that is not the backtest's own horizon."""
        return f"Forecasts: {ahead or self.ahead}, {self.schedule}, on {self.estimation_sample}"
