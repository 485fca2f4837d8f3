"""Read files, load the catalogue's data sets, simulate ticks."""

from volrep.data.catalogue import available, load
from volrep.data.daily_sample import daily_sample
from volrep.data.download import fetch
from volrep.data.published_tables import published
from volrep.data.simulation import simulate_ticks
from volrep.readers.daily.prices import inspect_prices, read_prices
from volrep.readers.dataset import DataError, Dataset, DataWarning, Finding
from volrep.readers.ticks.quotes import inspect_quotes, iter_quotes, read_quotes

__all__ = [
    "DataError",
    "DataWarning",
    "Dataset",
    "Finding",
    "available",
    "daily_sample",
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
