"""Volatility models: specify, estimate, forecast, simulate."""

from volrep.models.adapters import FromArch, Regression
from volrep.models.benchmarks import Ewma, HistoricalSimulation, HistoricalVariance
from volrep.models.checks import ConvergenceWarning, ForecastWarning, SkippedDaysWarning
from volrep.models.fits.fit import Fit
from volrep.models.fits.protocol import Innovations
from volrep.models.fits.range_fit import RangeFit
from volrep.models.fits.stochastic_fit import StochasticFit
from volrep.models.har import Har
from volrep.models.model import Model, fit_all
from volrep.models.range_model import RangeModel
from volrep.models.recommended import Recommended
from volrep.models.regressor_table import has_ranges
from volrep.models.stochastic import StochasticVolatility

__all__ = [
    "ConvergenceWarning",
    "Ewma",
    "Fit",
    "ForecastWarning",
    "FromArch",
    "Har",
    "HistoricalSimulation",
    "HistoricalVariance",
    "Innovations",
    "Model",
    "RangeFit",
    "RangeModel",
    "Recommended",
    "Regression",
    "SkippedDaysWarning",
    "StochasticFit",
    "StochasticVolatility",
    "fit_all",
    "has_ranges",
]
