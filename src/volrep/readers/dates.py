"""One date or time, as vendors write it."""

import calendar
import datetime as dt
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

SECOND = 10**6  # times are counted in microseconds
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
LONGEST = 60  # characters of a stamp
# The forms of a stamp that have rules of their own.
UNORDERED = "numbers"  # such as 01/02/03
MONTHS = "months"
SERIAL = "serial numbers"
UNIX = "Unix time"
# The days from Excel's day 0 to that of each program that writes a date as a bare number.
SERIAL_SHIFTS = {"Excel": 0, "Stata": 21916, "SAS": 21916, "R": 25569}

_EPOCH = dt.date(1970, 1, 1)
_EXCEL_EPOCH = 25569
# How the names of the months begin in the languages of Europe's vendors.
_MONTH_NAMES = [
    re.compile(beginnings)
    for beginnings in (
        "jan|ene|gen|sty|oca|янв", "fe[bv]|lut|sub|фев", "mar|mr[zt]|maa|мар",
        "a[pbv]r|kwi|nis|апр", "ma[yigj]|mei|ма[ия]", "jun|juin|giu|cze|haz|июн",
        "jul|juil|lug|lip|tem|июл", "aug|ag[out]|aou|sie|авг", "se[pt]|wrz|eyl|сен",
        "o[cktu]t|paz|eki|окт", "nov|lis|kas|ноя", "de[csz]|dic|gru|ara|дек",
    )
]  # fmt: skip
_THAI_MONTHS = "ม.ค.|ก.พ.|มี.ค.|เม.ย.|พ.ค.|มิ.ย.|ก.ค.|ส.ค.|ก.ย.|ต.ค.|พ.ย.|ธ.ค."
_THAI_DATE = re.compile(rf"(\d\d?)[- ]?({_THAI_MONTHS.replace('.', '[.]')})[- ]?(?:25)?(\d\d)")
DIGIT = re.compile(r"\d")
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "est": -5, "edt": -4, "cet": 1, "cest": 2, "jst": 9}
_TIME = (
    r"(?:(?:t|_|,? +)(?P<hour>\d\d?)(?=:|[- ]?[ap]m)(?::(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?:[.,:](?P<fraction>\d+))?)?)?(?:[- ]?(?P<half>[ap]m))?)?"
)
_PACKED_TIME = (
    r"[t _]?(?P<hour>\d\d)(?P<minute>\d\d)(?:(?P<second>\d\d)(?:[. ]?(?P<fraction>\d{3,9}))?)?"
)
_OFFSET = r"(?P<sign>[-+])(?P<offset_hours>[01]\d)(?::?(?P<offset_minutes>\d\d))?"
_ZONE = rf" ?(?P<zone>{'|'.join(_ZONES)})?(?:{_OFFSET})?"
_WEEKDAY = r"(?:[^\W\d]{2,10}\.?,? )?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_MONTH = r"(?P<month>[^\W\d_]{3,12})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_ISO = r"(?P<year>\d{4}|1[0-4]\d)[-/.] ?(?P<month>\d\d?)[-/.] ?(?P<day>\d\d?)\.?"
# Nineteen digits that begin with 17 or 18 are Unix time in nanoseconds.
_PACKED = r"(?!1[78]\d{17}$)(?P<year>(?:1[789]|2[01])\d\d)(?P<month>\d\d)(?P<day>\d\d)"
# Taken as year, month and day for now: only a whole column can show the true order.
_NUMBERS = r"(?P<year>\d\d?)(?P<mark>[-/.]) ?(?P<month>\d\d?)[-/.] ?(?P<day>\d{4}|\d\d)"
_DAY_FIRST = rf"{_DAY}[-/. ]*(?:de )?{_MONTH}[-/, ]*(?:de )?{_YEAR}"
_SINCE_1970 = r"(?P<second>1\d{9}|[3-9]\d{8})(?:\.?(?P<fraction>(?<=\.)\d+|(?:\d{3}){1,3}))?"
_FORMS = [
    (form, re.compile(pattern))
    for form, pattern in (
        ("year-month-day", _ISO + _TIME + _ZONE),
        ("yyyymmdd", _PACKED + r"(?:\.0)?" + _TIME + _ZONE),
        ("yyyymmdd", _PACKED + _PACKED_TIME + _ZONE),
        (UNORDERED, _WEEKDAY + _NUMBERS + _TIME + _ZONE),
        ("month names", _WEEKDAY + _DAY_FIRST + _TIME + _ZONE),
        ("month names", rf"{_WEEKDAY}{_MONTH}[-/ ]*{_DAY}[-/, ]+{_YEAR}{_TIME}{_ZONE}"),
        ("month names", rf"(?P<year>\d{{4}})[-/ ]{_MONTH}[-/ ](?P<day>\d\d?){_TIME}{_ZONE}"),
        (MONTHS, r"(?P<year>(?:1[789]|20)\d\d)[-/m]?(?P<month>0[1-9]|1[0-2])"),
        (MONTHS, r"(?P<year>\d{4})[-/m](?P<month>[1-9])"),
        (MONTHS, rf"(?P<year>\d{{4}})[- ]{_MONTH}"),
        (MONTHS, rf"{_MONTH}[- ](?P<year>\d{{4}})"),
        (SERIAL, r"[1-6]\d{4}([.,]\d+)?"),
        (UNIX, _SINCE_1970),
    )
]
# The commonest cells, which are known for a date or a price without being taken apart.
_PLAIN = re.compile(
    r"(?P<date>\d{4}-(?!00)\d\d-\d\d|\d\d[/.](?!00)\d\d[/.]\d{4})|\d{1,4}[.,]\d+", re.ASCII
)


class Stamp(NamedTuple):
    numbers: tuple[int, ...]  # as written if `form` is UNORDERED, and else year, month, day
    form: str
    clock: int = 0  # since midnight
    offset: int | None = None  # from UTC, if the stamp names its zone
    dotted: bool = False


def fold(text: str) -> str:
    """Lower the case and drop accents and marks of direction, so that spellings compare equal."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold()).replace("ı", "i").replace("ł", "l")
    return "".join(letter for letter in letters if unicodedata.category(letter) not in ("Mn", "Cf"))


def match_stamp(text: str) -> tuple[str, re.Match[str]] | None:
    """Return the form of a folded stamp and where its parts stand."""
    for form, pattern in _FORMS:
        if match := pattern.fullmatch(text):
            return form, match
    return None


def read_stamp(cell: str | float, serial_shift: int = 0) -> Stamp | None:
    """Take a cell apart, or return None if it does not look like a date."""
    text = cell.strip() if isinstance(cell, str) else f"{cell:.15g}"
    if not text.isascii():
        text = re.sub("[日일]|^民國", "", re.sub("[年月년월]", "-", text))
        if thai := _THAI_DATE.fullmatch(text):
            day, month, year = thai.groups()
            text = f"25{year}-{_THAI_MONTHS.split('|').index(month) + 1}-{day}"
    if len(text) > LONGEST:
        return None
    return _stamp(text, serial_shift)


@lru_cache(maxsize=2**14)  # the head of a file is looked at many times
def _stamp(text: str, serial_shift: int) -> Stamp | None:
    matched = DIGIT.search(text) and match_stamp(fold(text))
    if not matched:
        return None
    form, match = matched
    if form == SERIAL:
        days = float(match[0].replace(",", ".")) - _EXCEL_EPOCH + serial_shift
        return _since_1970(round(days * 86400e3) * 1000, form, offset=None)  # to the millisecond
    part = {name: value for name, value in match.groupdict().items() if value}
    seconds = int(part.get("second", 0)) * SECOND + int(part.get("fraction", "").ljust(6, "0")[:6])
    if form == UNIX:
        return _since_1970(seconds, form, offset=0)

    hour = int(part.get("hour", 0))
    minute = int(part.get("minute", 0))
    month = month_number(part["month"])
    if not month or hour > 23 or minute > 59 or seconds >= 61 * SECOND:
        return None
    if "half" in part:
        hour = hour % 12 + {"am": 0, "pm": 12}[part["half"]]
    year = int(part["year"])
    day = calendar.monthrange(year, month)[1] if form == MONTHS else int(part["day"])
    clock = hour * HOUR + minute * MINUTE + seconds
    return Stamp((year, month, day), form, clock, _offset(part), dotted=part.get("mark") == ".")


def is_date(cell: str | float) -> bool:
    plain = isinstance(cell, str) and _PLAIN.fullmatch(cell)
    if plain:
        return plain.lastgroup == "date"
    return read_stamp(cell) is not None


def _since_1970(time: int, form: str, offset: int | None) -> Stamp:
    date = _EPOCH + dt.timedelta(time // DAY)
    return Stamp((date.year, date.month, date.day), form, time % DAY, offset)


def month_number(text: str) -> int:
    if text.isdecimal():
        return int(text)
    return next((number for number, name in enumerate(_MONTH_NAMES, 1) if name.match(text)), 0)


def _offset(part: dict[str, str]) -> int | None:
    if "sign" in part:
        size = int(part["offset_hours"]) * HOUR + int(part.get("offset_minutes", 0)) * MINUTE
        return -size if part["sign"] == "-" else size
    if "zone" in part:
        return _ZONES[part["zone"]] * HOUR
    return None
