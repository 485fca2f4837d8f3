"""Volatility models: specify, estimate, forecast, simulate."""

from volrep.models.checks import ConvergenceWarning, ForecastWarning, SkippedDaysWarning
from volrep.models.fit import Fit
from volrep.models.model import Model, fit_all
from volrep.models.range_model import RangeFit, RangeModel
from volrep.models.rivals import Ewma, Har, HistoricalVariance
from volrep.models.stochastic import StochasticFit, StochasticVolatility

__all__ = [
    "ConvergenceWarning",
    "Ewma",
    "Fit",
    "ForecastWarning",
    "Har",
    "HistoricalVariance",
    "Model",
    "RangeFit",
    "RangeModel",
    "SkippedDaysWarning",
    "StochasticFit",
    "StochasticVolatility",
    "fit_all",
]
