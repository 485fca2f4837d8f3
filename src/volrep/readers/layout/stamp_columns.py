"""Which columns hold a row's date and time, whole or in parts."""

import re
from collections.abc import Mapping

import numpy as np

from volrep.readers import dates
from volrep.readers.column_names import MAIN_PRICES, role_of
from volrep.readers.dataset import DataError
from volrep.readers.date_columns import read_column
from volrep.readers.formats.cells import Cell, Row, text_at, text_of
from volrep.readers.layout.columns import Column
from volrep.readers.numerals import is_number
from volrep.readers.options import Options

DATE_PARTS = ("year", "month", "day")
CLOCK_PARTS = ("hour", "minute", "second", "millisecond")
_NAMES = {
    "year": "year yr yyyy yy y jahr année año ano anno rok tahun năm год 年 년 السنة",
    "month": "month mon mth mo mm m monat mois mes mese miesiąc bulan tháng месяц 月 월 الشهر",
    "day": "day dd d dom tag jour día giorno dzień hari tanggal ngày день 日 일 اليوم",
    "hour": "hour hours hr hh stunde heure hora jam giờ",
    "minute": "minute minutes min mm minuto menit phút",
    "second": "second seconds sec ss sekunde seconde segundo detik giây",
    "millisecond": "millisecond milliseconds millis msec ms",
}
_PARTS = {part: set(dates.fold(names).split()) for part, names in _NAMES.items()}
_LETTER = re.compile(r"[^\W\d]")
_CLOCK = re.compile(r"\d\d?:\d\d.{0,20}")


def is_part(name: Cell, part: str) -> bool:
    return dates.fold(text_of(name)).strip("<>#. ") in _PARTS[part]


def find_date_parts(rows: list[Row], options: Options) -> dict[str, int]:
    """Return the columns of year, month and day, if the date is spread over them."""
    given = options.columns if isinstance(options.columns, Mapping) else {}
    if "date" in given:
        return {}
    for n, row in enumerate(rows):
        if not given and not _LETTER.search("".join(map(str, row))):
            continue
        places = {part: _place(row, part, given.get(part)) for part in DATE_PARTS}
        parts = {part: at for part, at in places.items() if at is not None}
        if "year" in parts and "month" in parts:
            row_of_data = rows[(n + len(rows)) // 2]
            if "year" not in given and _has_whole_date(row, row_of_data):
                return {}
            return parts
    starts = [" ".join(map(text_of, row[:3])) for row in rows if len(row) > 3]
    if starts and all(re.fullmatch(r"[12]\d{3} [01]?\d [0-3]?\d", start) for start in starts):
        return {"year": 0, "month": 1, "day": 2}  # unnamed, in the first three columns
    return {}


def _place(row: Row, part: str, given: str | int | None) -> int | None:
    if given is None:
        return next((at for at, name in enumerate(row) if is_part(name, part)), None)
    if str(given).isdecimal() and int(given) > 0:
        return int(given) - 1
    wanted = str(given).casefold()
    return next((at for at, name in enumerate(row) if text_of(name).casefold() == wanted), None)


def _has_whole_date(names: Row, row: Row) -> bool:
    """Year and month are often added beside a date, which then says more than they do."""
    return any(
        dates.is_date(cell) and (role_of(name) == "date" or not is_number(cell))
        for name, cell in zip(names, row, strict=False)
    )


def join_date(row: Row, parts: Mapping[str, int]) -> str:
    present = [part for part in DATE_PARTS if part in parts]
    return "-".join(text_at(row, parts[part]).zfill(2) for part in present)


def date_column(columns: list[Column]) -> Column:
    """Prefer a column named as a date, then one whose dates are not mere numbers, then the left."""

    def rank(column: Column) -> tuple[bool, bool, bool]:
        short = len(column.texts[0].partition(".")[0]) < 8  # as a price or a code may be
        return column.role not in ("date", "time"), column.numeric, column.numeric and short

    prices = [column for column in columns if column.role in MAIN_PRICES]
    dated = [
        column
        for column in columns
        if column.dated and (column.role in (None, "date", "time") or not column.numeric)
    ]
    # A "Price" left of other prices is the corner of pandas' header, and stands above the dates.
    dated += [column for column in prices[:-1] if column.at == 0 and column.dated]
    if not dated:
        raise DataError(
            "its rows have no date: no column holds dates. "
            "If one does, name it with the option `columns`."
        )
    return min(dated, key=rank)


def time_columns(columns: list[Column], date: Column) -> dict[str, int]:
    """Return the columns of what the date lacks: the time of day, or parts of it."""
    clocks = read_column(date.texts, 0)["clock"]
    others = [column for column in columns if column is not date and column.texts]
    parts = {part: c.at for part in CLOCK_PARTS for c in others if _holds_part(c, part)}
    fraction = {part: at for part, at in parts.items() if part == "millisecond"}
    if clocks.any():
        has_fraction = (clocks % dates.SECOND).any()
        return {} if has_fraction else fraction
    for column in others:
        named = column.role == "time" or is_part(column.name, "hour")
        if not named and column.at != date.at + 1:
            continue
        written = 2 * sum(bool(_CLOCK.fullmatch(text)) for text in column.texts) > len(column.texts)
        if written or (named and packed_digits(column)):
            if any("." in text for text in column.texts):  # it has its own fraction
                return {"time": column.at}
            return {"time": column.at} | fraction
    return parts if "hour" in parts else {}


def _holds_part(column: Column, part: str) -> bool:
    """The values tell "Min", the minute, from "Min", the low."""
    form = r"\d\d?(?:[.,]\d+)?" if part == "second" else r"\d{1,3}(?:\.0)?"
    fitting = (bool(re.fullmatch(form, text)) for text in column.texts)
    return is_part(column.name, part) and sum(fitting) > 0.9 * len(column.texts)


def packed_digits(column: Column) -> int:
    """Return 4 for times such as 930, 6 for 93000 and 9 for 93000250; else 0."""
    if not column.texts or not all(text.isdecimal() for text in column.texts):
        return 0
    return {3: 4, 4: 4, 5: 6, 6: 6, 8: 9, 9: 9}.get(max(map(len, column.texts)), 0)


def clock_of(numbers: Mapping[str, np.ndarray], digits: int) -> np.ndarray:
    """Return the microseconds since midnight from a time's parts, or NaN for an impossible one."""
    parts = dict(numbers)
    if digits:
        packed = parts["time"] * 100 if digits == 4 else parts["time"] / 10 ** (digits - 6)
        parts |= {"hour": packed // 10**4, "minute": packed // 100 % 100, "second": packed % 100}
    units = dates.HOUR, dates.MINUTE, dates.SECOND, 1000
    clock = np.zeros(1)
    for part, unit, limit in zip(CLOCK_PARTS, units, (24, 60, 61, 1000), strict=True):
        if part in parts:
            possible = (parts[part] >= 0) & (parts[part] < limit)
            clock = clock + np.where(possible, parts[part] * unit, np.nan)
    return clock.round()
