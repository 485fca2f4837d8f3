"""Lay a table out for reading, and write it as CSV."""

import re
from collections.abc import Hashable, Mapping
from datetime import date
from itertools import groupby
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from volrep._common import inert

Formats = str | Mapping[Hashable, str] | None
_PRINTED, _OURS = "Printed", "Ours"
# Released labels, which a CSV keeps, and what a page calls them.
_HEADINGS = {"gap": "Loss difference", "Gap": "Loss difference", "lower": "95% from", "upper": "to"}


def side_by_side(ours: pd.DataFrame, printed: pd.DataFrame) -> pd.DataFrame:
    """Put each printed column to the left of ours. Rows are matched by label, in our order."""
    for kind, theirs, own in (
        ("column", printed.columns, ours.columns),
        ("row", printed.index, ours.index),
    ):
        if extra := [label for label in theirs if label not in own]:
            raise ValueError(f"The printed table has a {kind} that ours lacks: {extra[0]!r}")
    columns = {}
    for label in ours:
        levels = label if isinstance(label, tuple) else (label,)
        if label in printed:
            columns[*levels, _PRINTED] = printed[label].reindex(ours.index)
        columns[*levels, _OURS if label in printed else ""] = ours[label]
    both = pd.DataFrame(columns)
    return both.droplevel(0, axis=1) if ours.shape[1] == 1 else both


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _decimals(column: pd.Series, digits: int) -> int | None:
    """Decimals that suit a whole column, or None if its numbers differ too much in size."""
    sizes = np.array([abs(x) for x in column if _is_number(x) and np.isfinite(x) and x != 0])
    if not sizes.size or sizes.min() < 1e-4 or sizes.max() > 1000 * sizes.min():
        return None
    if (sizes % 1 == 0).all():
        return 0
    return max(0, digits - 1 - int(np.floor(np.log10(np.median(sizes)))))


def _text(value: Any, spec: str | None = None, digits: int = 3) -> str:
    if pd.isna(value) is True:
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, date):
        return str(value).removesuffix("+00:00").removesuffix(" 00:00:00")
    if not _is_number(value):
        return str(value)
    if spec == "p":
        return "<0.001" if value < 0.001 else f"{value:.3f}"
    if spec is None:
        whole = isinstance(value, Integral) or value == 0 or 10 ** (digits - 1) <= abs(value) < 1e12
        spec = ",.0f" if whole else f"#.{digits}g"
    text = re.sub(r"e\+?(-?)0*(?=\d)", r"e\1", format(value, spec).removesuffix("."))
    return re.sub(r"^-(?=[0.]+%?$)", "", text).replace("-", "−")


def _levels(label: Hashable) -> list[str]:
    parts = label if isinstance(label, tuple) else (label,)
    return [_text(part) if isinstance(part, date) else str(part) for part in parts]


def _cells(
    column: pd.Series, digits: int, formats: Formats, bold: str | None
) -> list[dict[str, Any]]:
    label = column.name
    keys = (label, *label) if isinstance(label, tuple) else (label,)
    if isinstance(formats, Mapping):
        spec = next((formats[key] for key in keys if key in formats), None)
    else:
        spec = formats
    printed = _PRINTED in keys
    if spec is None and printed:
        spec = ",.10g"  # every printed digit, and none that was not printed
    elif spec is None and (decimals := _decimals(column, digits)) is not None:
        spec = f",.{decimals}f"
    numbers = pd.Series([x for x in column if _is_number(x)], dtype=float)
    best = numbers.agg(bold) if bold and numbers.nunique() > 1 else None
    return [
        {
            "text": _text(x, None if isinstance(x, Integral) and not formats else spec, digits),
            "numeric": not numbers.empty,
            "bold": bool(_is_number(x) and x == best),
            "printed": printed,
        }
        for x in column
    ]


def _head_row(labels: list[list[str]], level: int, numeric: list[bool]) -> list[dict[str, Any]]:
    """Neighbouring columns share a heading if their labels agree down to this level."""
    cells, first = [], 0
    for shared, neighbours in groupby(label[: level + 1] for label in labels):
        span = len(list(neighbours))
        cells.append({"text": shared[level], "span": span, "numeric": numeric[first]})
        first += span
    return cells


def _without_repeats(label: list[str], above: list[str]) -> list[str]:
    """An outer label is shown once, on the first of its rows."""
    shown = list(label)
    for level in range(len(label) - 1):
        if label[: level + 1] == above[: level + 1]:
            shown[level] = ""
    return shown


def layout(
    table: pd.DataFrame,
    digits: int,
    formats: Formats,
    bold: str | None,
    headings: Mapping[str, str],
) -> dict[str, Any]:
    """Return the head and rows, as text, for the HTML and LaTeX templates."""
    headings = {**_HEADINGS, **headings}
    columns = [_cells(column, digits, formats, bold) for _, column in table.items()]
    numeric = [any(cell["numeric"] for cell in column) for column in columns]
    column_labels = [[headings.get(part, part) for part in _levels(label)] for label in table]
    head = [_head_row(column_labels, level, numeric) for level in range(table.columns.nlevels)]
    stub = [headings.get(name, str(name or "")) for name in table.index.names]
    stub = stub if _has_labels(table) else []
    rows = []
    above: list[str] = []
    for i, key in enumerate(table.index):
        label = _levels(key)[: len(stub)]
        cells = [column[i] for column in columns]
        rows.append({"labels": _without_repeats(label, above), "cells": cells})
        above = label
    return {"stub": stub, "head": head, "rows": rows, "numeric": numeric}


def _has_labels(table: pd.DataFrame) -> bool:
    return table.index.name is not None or not table.index.equals(pd.RangeIndex(len(table)))


def to_csv(table: pd.DataFrame) -> str:
    """Write all digits under one header row. Text that a spreadsheet would run is quoted."""
    flat = table.set_axis([" ".join(_levels(label)).strip() for label in table.columns], axis=1)
    if _has_labels(table):
        flat = flat.reset_index(
            names=[str(n or "") for n in table.index.names], allow_duplicates=True
        )
    return flat.map(inert).rename(columns=inert).to_csv(index=False, lineterminator="\n")
