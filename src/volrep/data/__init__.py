"""Read files, load the pinned data sets, simulate ticks."""

from volrep.data.catalogue import available, load
from volrep.data.dataset import DataError, Dataset, DataWarning, Finding
from volrep.data.download import fetch
from volrep.data.prices import inspect_prices, read_prices
from volrep.data.printed import published
from volrep.data.quotes import inspect_quotes, iter_quotes, read_quotes
from volrep.data.simulation import simulate_ticks

__all__ = [
    "DataError",
    "DataWarning",
    "Dataset",
    "Finding",
    "available",
    "fetch",
    "inspect_prices",
    "inspect_quotes",
    "iter_quotes",
    "load",
    "published",
    "read_prices",
    "read_quotes",
    "simulate_ticks",
]
