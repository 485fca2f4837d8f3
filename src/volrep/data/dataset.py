"""A table of market data, with where it came from and what was done to it."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd


class DataError(ValueError):
    """A file is missing, damaged or ambiguous. The message names the cause."""


@dataclass(frozen=True)
class Finding:
    """One kind of fault in a file, and the rule applied to it."""

    what: str
    rows: int
    action: str
    dates: tuple[pd.Timestamp, ...] = ()


@dataclass(frozen=True, eq=False)
class Dataset:
    """A clean table and its provenance, which every report shows."""

    table: pd.DataFrame
    name: str
    title: str
    origin: Literal["pinned", "own", "stand-in", "simulated"]
    sha256: str | None = None
    findings: tuple[Finding, ...] = ()
