"""Dates that were left as text, which pandas sorts and slices by its letters."""

import re
from collections.abc import Iterator

import pandas as pd

_FIELD = r"\d+|(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-zA-Z]*"
_YEAR = r"(?<!\d)((?:19|20)\d\d)(?!\d)"
_ORDERS = {2: ("my", "ym"), 3: ("mdy", "dmy", "ymd")}  # by the number of fields
_CLOCK = {r"(?<!\d)\d\d?:\d\d": "%H:%M", r"%M:\d\d": "%M:%S", r"%H(.*)[AP]M": r"%I\1%p"}


def is_text(index: pd.Index) -> bool:
    labels = getattr(index, "categories", index)
    return len(index) > 0 and labels.inferred_type == "string"


def are_in_order(labels: pd.Index) -> bool:
    """Whether the text is sorted, and so are any dates that it spells."""
    if not labels.is_monotonic_increasing:
        return False
    is_padded_from_the_year = re.match(_YEAR, labels[0]) and labels.str.len().nunique() == 1
    if is_padded_from_the_year:
        return True
    spelled = times(labels)
    return spelled is None or spelled.is_monotonic_increasing


def times(labels: pd.Index) -> pd.Index | None:
    """Return the dates that most of the labels spell, or else their years, or else None."""
    if form := date_format(labels):
        return _parsed(labels, form)
    years = labels.str.extract(_YEAR, expand=False).dropna()
    return years if 2 * len(years) > len(labels) else None


def date_format(labels: pd.Index) -> str | None:
    """Return the format that reads the most labels and, among such, spaces them most evenly."""
    faults = {}
    for form in _formats(max(labels.dropna(), key=len)):
        dates = _parsed(labels, form)
        if 2 * len(dates) > len(labels) and dates.nunique() > 1:
            steps = pd.Series(dates.unique().sort_values()).diff()
            faults[form] = (len(labels) - len(dates), steps.std())
    return min(faults, key=faults.__getitem__, default=None)


def _parsed(labels: pd.Index, form: str) -> pd.Index:
    return pd.to_datetime(labels.astype(str), format=form, errors="coerce").dropna()


def _formats(label: str) -> Iterator[str]:
    """Yield each way to take the label's numbers and month name for a day, a month and a year."""
    if "Q" in label.upper():  # a quarter would be read as a month
        return
    template = label.replace("%", "%%")
    for pattern, code in _CLOCK.items():
        template = re.sub(pattern, code, template, count=1)
    fields = re.findall(_FIELD, template)
    for order in _ORDERS.get(len(fields), ()):
        form = template
        for field, role in zip(fields, order, strict=True):
            form = form.replace(field, _code(field, role), 1)
        yield form


def _code(field: str, role: str) -> str:
    if role == "m" and field.isalpha():
        return "%b" if len(field) == 3 else "%B"
    if role == "y" and len(field) == 4:
        return "%Y"
    return f"%{role}"
