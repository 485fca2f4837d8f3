"""The tables that the papers print."""

import io

import pandas as pd

from volrep._bundle import bundled
from volrep.readers.dataset import DataError


def published(name: str) -> pd.DataFrame:
    """Return a paper's printed table, such as "lai_table_3". Its first column is the index."""
    tables = {path.stem: path for path in sorted(bundled("data/published").glob("*.csv"))}
    if name not in tables:
        raise DataError(f"There is no printed table {name!r}; there are {', '.join(tables)}.")
    lines = tables[name].read_text(encoding="utf-8").splitlines(keepends=True)
    body = "".join(line for line in lines if not line.startswith("#"))
    return pd.read_csv(io.StringIO(body), index_col=0)
