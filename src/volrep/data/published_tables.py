"""The tables that the papers print."""

import pandas as pd

from volrep._bundle import bundled
from volrep.readers.dataset import DataError


def published(name: str) -> pd.DataFrame:
    """Return a table as one of the three papers prints it, misprints included.

    Parameters
    ----------
    name : str
        The first author (mapa, elkhouly or lai) and the table, such as "lai_table_3". The tables
        are the CSV files in data/published, whose first lines say what each one holds.

    Returns
    -------
    pandas.DataFrame
        The paper's rows and columns, in its units. The first column is the index.

    Raises
    ------
    DataError
        If there is no such table. The message lists those that there are.

    Examples
    --------
    >>> from volrep.data import published
    >>> int(published("lai_table_1").loc["Ticks", "value"])
    2129364
    """
    tables = {path.stem: path for path in sorted(bundled("data/published").glob("*.csv"))}
    if name not in tables:
        raise DataError(f"There is no printed table {name!r}; there are {', '.join(tables)}.")
    return pd.read_csv(tables[name], index_col=0, comment="#")
