"""The helper behind the volrep notebooks: read prices, fit volatility models, backtest them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from volrep.data import read_prices, read_quotes
    from volrep.evaluation import backtest, describe, estimates_table
    from volrep.forecasting import forecast
    from volrep.measures import log_returns, parkinson_range, zhou_variance
    from volrep.models import Model, RangeModel

__version__ = "0.3.0"
__all__ = [
    "Model",
    "RangeModel",
    "backtest",
    "describe",
    "estimates_table",
    "forecast",
    "log_returns",
    "parkinson_range",
    "read_prices",
    "read_quotes",
    "zhou_variance",
]

# Loaded on first use, so that `volrep --help` need not import the numerical stack.
_HOMES = {
    "Model": "models",
    "RangeModel": "models",
    "backtest": "evaluation",
    "describe": "evaluation",
    "estimates_table": "evaluation",
    "forecast": "forecasting",
    "log_returns": "measures",
    "parkinson_range": "measures",
    "read_prices": "data",
    "read_quotes": "data",
    "zhou_variance": "measures",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'volrep' has no attribute {name!r}")
    return getattr(import_module(f"volrep.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
