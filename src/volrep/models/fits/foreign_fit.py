"""What a fit can say of itself that comes from another library, or blends several models."""

import math

import numpy as np
import pandas as pd

from volrep.models.fits.base import BaseFit


class ForeignFit(BaseFit):
    """It has forecasts, but no one equation that would give its memory or its limit."""

    long_run_variance = half_life = math.nan
    _carried = np.full(1, np.nan)

    @property
    def variance(self) -> pd.Series:
        """The conditional variance of each day in the sample, given the days before it."""
        return pd.Series(self.predict(self._observed, 0)[:-1], self._data.index, name="variance")

    @property
    def _estimated(self) -> int:
        return len(self.params)

    def _describe_memory(self) -> str:
        return ""

    _describe_long_run = _describe_memory
