"""Dates and times as vendors write them, and whether the day or the month comes first."""

import datetime as dt
import re
import unicodedata
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from volrep.readers.dataset import DataError

SECOND = 10**6  # times are counted in microseconds
HOUR = 3600 * SECOND
DAY = 24 * HOUR
ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

_EPOCH = dt.date(1970, 1, 1)
_EXCEL_EPOCH = 25569
# How the names of the months begin in the languages of Europe's vendors.
_MONTHS = [
    re.compile(beginnings)
    for beginnings in (
        "jan|ene|gen|sty|oca|янв", "fe[bv]|lut|sub|фев", "mar|mr[zt]|maa|мар",
        "a[pbv]r|kwi|nis|апр", "ma[yigj]|mei|ма[ия]", "jun|juin|giu|cze|haz|июн",
        "jul|juil|lug|lip|tem|июл", "aug|ag[ou]|aou|sie|авг", "se[pt]|wrz|eyl|сен",
        "o[cktu]t|paz|eki|окт", "nov|lis|kas|ноя", "de[cz]|dic|gru|ara|дек",
    )
]  # fmt: skip
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "est": -5, "edt": -4, "cet": 1, "cest": 2, "jst": 9}
_TIME = (
    r"(?:(?:t|_|,? +)(?P<H>\d\d?):(?P<M>\d\d)(?::(?P<S>\d\d)(?:[.,:](?P<f>\d+))?)? ?(?P<p>[ap]m)?)?"
)
_PACKED = r"(?:[t _]?(?P<H>\d\d)(?P<M>\d\d)(?:(?P<S>\d\d)(?:[. ]?(?P<f>\d{3,9}))?)?)"
_ZONE = rf" ?(?P<zone>{'|'.join(_ZONES)})?(?:(?P<sign>[-+])(?P<h>[01]\d)(?::?(?P<m>\d\d))?)?"
_WEEKDAY = r"(?:[^\W\d]{2,10}\.?,? )?"
_NAME = r"(?P<name>[^\W\d_]{3,12})\.?"
_COMPACT = r"(?P<a>(?:1[89]|2[01])\d\d)(?P<b>\d\d)(?P<c>\d\d)"
_FORMS = [
    (form, re.compile(pattern + _ZONE))
    for form, pattern in (
        ("year-month-day", rf"(?P<a>\d{{4}})[-/.] ?(?P<b>\d\d?)[-/.] ?(?P<c>\d\d?)\.?{_TIME}"),
        ("yyyymmdd", _COMPACT + _TIME),
        ("yyyymmdd", _COMPACT + _PACKED),
        ("numbers", rf"{_WEEKDAY}(?P<a>\d\d?)(?P<mark>[-/.]) ?(?P<b>\d\d?)[-/.] ?"
                    rf"(?P<c>\d{{4}}|\d\d){_TIME}"),
        ("month names", rf"{_WEEKDAY}(?P<c>\d\d?)(?:st|nd|rd|th)?[-/. ]*(?:de )?{_NAME}[-/, ]*"
                        rf"(?:de )?(?P<a>\d{{4}}|\d\d){_TIME}"),
        ("month names", rf"{_WEEKDAY}{_NAME}[-/ ]*(?P<c>\d\d?)(?:st|nd|rd|th)?[-/, ]+"
                        rf"(?P<a>\d{{4}}|\d\d){_TIME}"),
        ("month names", rf"(?P<a>\d{{4}})[-/ ]{_NAME}[-/ ](?P<c>\d\d?){_TIME}"),
    )
]  # fmt: skip
_SERIAL = re.compile(r"[1-6]\d{4}([.,]\d+)?")
_UNIX = re.compile(r"(?P<S>1\d{9}|[3-9]\d{8})(?:\.?(?P<f>(?<=\.)\d+|(?:\d{3}){1,3}))?")


class Stamp(NamedTuple):
    """A date's three numbers, as written if `form` is "numbers" and else year first."""

    numbers: tuple[int, int, int]
    form: str
    clock: int = 0
    offset: int | None = None
    dotted: bool = False


def fold(text: str) -> str:
    """Lower the case and drop accents, so that spellings compare equal."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold()).replace("ı", "i").replace("ł", "l")
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def match_stamp(text: str) -> tuple[str, re.Match[str]] | None:
    """Return the form of a folded stamp and where its parts stand."""
    for form, pattern in (*_FORMS, ("Excel serial numbers", _SERIAL), ("Unix time", _UNIX)):
        if match := pattern.fullmatch(text):
            return form, match
    return None


def read_stamp(cell: str | float) -> Stamp | None:
    """Take a cell apart, or return None if it does not look like a date."""
    text = cell.strip() if isinstance(cell, str) else f"{cell:.15g}"
    if not text.isascii():
        text = re.sub("[日일]", "", re.sub("[年月년월]", "-", text))
    if len(text) > 60 or not (matched := match_stamp(fold(text))):
        return None
    form, match = matched
    part = {name: value for name, value in match.groupdict().items() if value}
    clock = int(part.get("S", 0)) * SECOND + int(part.get("f", "").ljust(6, "0")[:6])
    if match.re in (_SERIAL, _UNIX):
        if match.re is _SERIAL:
            clock = round((float(match[0].replace(",", ".")) - _EXCEL_EPOCH) * 86400e3) * 1000
        date = _EPOCH + dt.timedelta(clock // DAY)
        zone = 0 if match.re is _UNIX else None
        return Stamp((date.year, date.month, date.day), form, clock % DAY, zone)
    hour, minute = int(part.get("H", 0)), int(part.get("M", 0))
    if hour > 23 or minute > 59 or clock >= 61 * SECOND:
        return None
    if "p" in part:
        hour = hour % 12 + 12 * (part["p"] == "pm")
    offset = _ZONES[part["zone"]] * HOUR if "zone" in part else None
    if "sign" in part:
        offset = (
            int(part["sign"] + "1") * (int(part["h"]) * 60 + int(part.get("m", 0))) * HOUR // 60
        )
    if "name" in part:
        month = next((n for n, name in enumerate(_MONTHS, 1) if name.match(part["name"])), 0)
    else:
        month = int(part["b"])
    numbers = int(part["a"]), month, int(part["c"])
    clock += hour * HOUR + minute * 60 * SECOND
    return Stamp(numbers, form, clock, offset, part.get("mark") == ".") if month else None


def day_number(stamp: Stamp, order: str) -> int | None:
    """Return the days since 1970, or None if there is no such date."""
    order = order if stamp.form == "numbers" else "ymd"
    year, month, day = (stamp.numbers[order.index(letter)] for letter in "ymd")
    if year < 100:  # the latest such year that does not lie far ahead
        year += 2000 if 2000 + year <= dt.date.today().year + 1 else 1900
    try:
        return (dt.date(year, month, day) - _EPOCH).days if 1700 < year < 2200 else None
    except ValueError:
        return None


def find_order(stamps: Sequence[Stamp], order: str | None) -> str:
    """Decide from a whole column what 01/02/03 means: most dates must exist, and run in order."""
    if order is not None:
        if order not in ORDERS:
            raise DataError(f"the option `date_order` is dmy, mdy or ymd, not {order!r}.")
        return order
    stamps = [next(same) for _, same in groupby(stamps, lambda stamp: stamp.numbers)]
    loose = [stamp for stamp in stamps if stamp.form == "numbers"]
    if not loose:
        return "ymd"
    days = {name: [day_number(stamp, name) for stamp in stamps] for name in ORDERS}
    faults = {name: (dates.count(None), _turns(dates)) for name, dates in days.items()}
    best = [name for name in ORDERS if faults[name] == min(faults.values())]
    example = "/".join(f"{number:02}" for number in loose[0].numbers)
    # No country writes the month first with points.
    if any(days[name] != days[best[0]] for name in best) and not (
        best == ["dmy", "mdy"] and all(stamp.dotted for stamp in loose)
    ):
        raise DataError(
            f"dates such as {example} could be {' or '.join(ORDERS[name] for name in best)}. "
            f"Set the option `date_order` to {' or '.join(best)}."
        )
    missing, turns = faults[best[0]]
    rivals = [other for name, other in days.items() if name != best[0]]
    swapped = any(
        day is None and other[i] is not None
        for other in rivals[: 1 + (best[0] == "ymd")]
        for i, day in enumerate(days[best[0]])
    )
    if swapped or turns > 1 + len(stamps) / 200:
        raise DataError(
            f"read {ORDERS[best[0]]}, {missing} dates do not exist and {turns} are out of order. "
            "A spreadsheet may have swapped day and month in some rows. Download the file again, "
            "or set the option `date_order` to dmy or mdy to read all rows that way."
        )
    return best[0]


def _turns(days: list[int | None]) -> int:
    """Count the steps that go against the column's direction."""
    steps = [b - a for a, b in pairwise(day for day in days if day is not None)]
    return min(sum(step > 0 for step in steps), sum(step < 0 for step in steps))


def time_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise DataError(
            f"the option `timezone` takes a name such as America/New_York, not {name!r}."
        ) from None
