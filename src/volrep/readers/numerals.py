"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable

from volrep.readers.dataset import DataError

_CURRENCY = r"(?:[A-Z]{0,3}[$¢-¥\u20a0-\u20c0]|[A-Z]{3}|zł|Kč|kr\.?|Rs\.?|TL|円|元|원)"
_DRESSED = re.compile(rf"([-+]?){_CURRENCY}?([-+]?[\d.,]+(?:[eE][-+]?\d+)?){_CURRENCY}?(-?)")
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?=.?\d)([1-9]\d{{0,2}}([{group}]\d\d\d?)*[{group}]\d{{3}}|\d*)"
        rf"([{mark}]\d*)?([eE][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


def _bare(text: str) -> str:
    """Strip a number of its currency and of the spaces or apostrophes between its thousands."""
    if len(text) > 60:
        return ""
    text = unicodedata.normalize("NFKC", text).replace("−", "-")
    text = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))|(?<!\d) | (?!\d)", "", text)
    match = _DRESSED.fullmatch(re.sub(r"^\((.*)\)$", r"-\1", text))
    return match[3] + match[1] + match[2] if match else ""


def to_number(cell: str | float, decimal: str) -> float:
    """Return a cell's value under this decimal mark, or NaN if it holds no such number."""
    if isinstance(cell, float):
        return cell
    if not _FORMS[decimal].fullmatch(text := _bare(cell)):
        return math.nan
    value = float(text.replace("," if decimal == "." else ".", "").replace(",", "."))
    return value if math.isfinite(value) else math.nan


def is_number(cell: str | float) -> bool:
    return any(not math.isnan(to_number(cell, mark)) for mark in ".,")


def find_decimal(prices: Iterable[str | float], others: Iterable[str | float]) -> str | None:
    """Return the decimal mark that the prices show, else that of the other cells, else None."""
    texts = [_bare(cell) for cell in prices if isinstance(cell, str)]
    if not any(re.search(r"[.,]\d", text) for text in texts):
        return "."
    rest = (_bare(cell.rstrip("%KMB")) for cell in others if isinstance(cell, str))
    for cells in texts, rest:
        only: dict[str, list[str]] = {".": [], ",": []}
        for text in cells:
            if len(marks := [mark for mark in only if _FORMS[mark].fullmatch(text)]) == 1:
                only[marks[0]].append(text)
        if all(only.values()):
            raise DataError(
                f"it has both a decimal point ({only['.'][0]}) and a decimal comma "
                f"({only[','][0]}). Mend the file, or choose with the option `decimal`."
            )
        if any(only.values()):
            return "." if only["."] else ","
    return None
