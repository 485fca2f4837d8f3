"""Read files, load the pinned data sets, simulate ticks."""

from volrep.data.dataset import DataError, Dataset, Finding

__all__ = ["DataError", "Dataset", "Finding"]
