"""A column as the head of a file shows it: its names, and what its first cells hold."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from volrep.readers.date_columns import count_turns
from volrep.readers.dates import DIGIT, is_date
from volrep.readers.formats.cells import Cell, text_of
from volrep.readers.numerals import is_number, to_number


@dataclass(frozen=True, eq=False)
class Column:
    at: int
    name: str
    role: str | None  # going by the name
    labels: list[str]  # one for each row of the header
    cells: list[Cell]  # in the first rows of data
    numeric: bool

    @cached_property
    def texts(self) -> list[str]:
        return [text_of(cell) for cell in self.cells if cell != ""]

    @cached_property
    def dated(self) -> bool:
        """Whether it holds dates. Prices can look like serial dates, but do not run in order."""
        written = [text for text in self.texts if DIGIT.search(text)]
        if not any(map(is_date, written[:10] + written[-10:])):
            return False
        dates = list(filter(is_date, written))
        if self.role in ("date", "time") or not any(map(is_number, dates)):
            return 2 * len(dates) >= len(written)
        turns = count_turns([to_number(text, ".") for text in dates])
        return len(dates) >= 0.9 * len(written) and turns <= (len(dates) - 1) / 20

    @property
    def in_percent(self) -> bool:
        return any("%" in text for text in self.texts)

    @property
    def counts_rows(self) -> bool:
        """Whether it holds the row numbers that R and pandas write."""
        if self.at > 0 or not all(text.isdecimal() for text in self.texts):
            return False
        from_the_start = not self.name or self.texts[:1] in (["0"], ["1"])
        return from_the_start and set(np.diff([float(text) for text in self.texts])) == {1}
