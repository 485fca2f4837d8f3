"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from volrep.readers.dataset import DataError

_CURRENCY = r"(?:[A-Z]{0,3}[$¢-¥\u20a0-\u20c0]|[A-Z]{3}|zł|Kč|kr\.?|Rs\.?|TL|円|元|원)"
_DRESSED = re.compile(
    rf"(?P<sign>[-+]?){_CURRENCY}?(?P<digits>[-+]?[\d.,]+(?:[eE][-+]?\d+)?){_CURRENCY}?(?P<minus>-?)"
)
_UNDRESSED = re.compile(r"-?[0-9.,]{1,50}")  # most cells, which need no stripping
_PLAIN = re.compile(r"-?\d{1,20}(?:[.,]\d{1,30})?")  # a number under one mark or the other
_JOINED = re.compile(r"\d[-/:]\d")  # as in a date or a time
_THOUSANDS = {".": ",", ",": "."}  # the separator that goes with each decimal mark
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?=.?\d)([1-9]\d{{0,2}}([{thousands}]\d\d\d?)*[{thousands}]\d{{3}}|\d*)"
        rf"([{mark}]\d*)?([eE][-+]?\d+)?"
    )
    for mark, thousands in _THOUSANDS.items()
}


def _bare(text: str) -> str:
    """Strip a number of its currency and of the spaces or apostrophes between its thousands."""
    if _UNDRESSED.fullmatch(text):
        return text
    if len(text) > 60:
        return ""
    text = re.sub("[\u061c\u200e\u200f]", "", text)  # marks of direction, in Arabic files
    text = unicodedata.normalize("NFKC", text).replace("−", "-")
    text = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))|(?<!\d) | (?!\d)", "", text)
    match = _DRESSED.fullmatch(re.sub(r"^\((.*)\)$", r"-\1", text))
    if not match:
        return ""
    return match["minus"] + match["sign"] + match["digits"]


def to_number(cell: str | float, decimal: str) -> float:
    """Return a cell's value under this decimal mark, or NaN if it holds no such number."""
    if isinstance(cell, float):
        return cell
    text = _bare(cell)
    if not _FORMS[decimal].fullmatch(text):
        return math.nan
    value = float(text.replace(_THOUSANDS[decimal], "").replace(",", "."))
    return value if math.isfinite(value) else math.nan


def to_numbers(cells: np.ndarray, decimal: str) -> np.ndarray:
    """Return `to_number` of each cell. A column of bare digits is converted at once."""
    with suppress(TypeError, ValueError):  # a workbook's number, or a cell that holds none
        text = "\n".join(cells.tolist())
        if not _without_digits(text).strip(f"-{decimal}\n"):
            bare = cells if decimal == "." else text.replace(",", ".").split("\n")
            values = np.array(bare, float)
            if np.isfinite(values).all():
                return values
    return np.array([to_number(cell, decimal) for cell in cells], float)


def _without_digits(text: str) -> str:
    return text.encode().translate(None, b"0123456789").decode()


def is_number(cell: str | float) -> bool:
    """Whether a cell holds a number or a percentage, under either decimal mark."""
    if isinstance(cell, float) or _PLAIN.fullmatch(cell):
        return True
    if _JOINED.search(cell) or not any(map(str.isdigit, cell)):
        return False
    return any(not math.isnan(to_number(cell.strip("%"), mark)) for mark in ".,")


def find_decimal(prices: Iterable[str | float]) -> str | None:
    """Return the prices' decimal mark, or None if either would do, as in 1.234."""
    texts = [cell for cell in prices if type(cell) is str]
    marks = _without_digits("\n".join(texts))
    for mark, other in _THOUSANDS.items():
        # With no other mark and no number with two of these, nothing can contradict one proof.
        unopposed = marks.isascii() and other not in marks and 2 * mark not in marks
        if unopposed and any(proven_decimal([text]) for text in texts if mark in text):
            return mark
    if any(re.search(r"[.,]\d", _bare(text)) for text in texts):
        return proven_decimal(texts)
    return "."  # they are all whole


def likely_decimal(cells: Iterable[str | float]) -> str:
    """Guess where nothing is at stake: any comma is taken for a decimal mark."""
    return "," if any("," in str(cell) for cell in cells) else "."


def proven_decimal(texts: Iterable[str]) -> str | None:
    """Return the mark without which some of these numbers could not be read."""
    proofs: dict[str, str] = {}
    for text in texts:
        text = _bare(text)
        if any(_FORMS[mark].fullmatch(text) for mark in proofs):  # it can prove nothing new
            continue
        marks = [mark for mark, form in _FORMS.items() if form.fullmatch(text)]
        if len(marks) == 1:
            proofs.setdefault(marks[0], text)
    if len(proofs) > 1:
        raise DataError(
            f"it has both a decimal point ({proofs['.']}) and a decimal comma "
            f"({proofs[',']}). Mend the file, or choose with the option `decimal`."
        )
    return next(iter(proofs), None)
