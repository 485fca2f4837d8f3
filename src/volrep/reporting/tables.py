"""Lay a table out for a report's page, and write it as LaTeX and CSV."""

from collections.abc import Hashable, Mapping
from itertools import groupby
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from volrep._cells import cell_text, is_number, label_text, levels, names_p_values
from volrep._common import inert
from volrep._latex import escaped, typeset
from volrep.reporting.markup import to_latex

Formats = str | Mapping[Hashable, str] | None
_PRINTED = "Printed"
_OURS = "Ours"
# Released labels, which a CSV keeps, and what a page calls them.
_HEADINGS = {"gap": "Loss difference", "Gap": "Loss difference", "lower": "95% from", "upper": "to"}


def side_by_side(ours: pd.DataFrame, printed: pd.DataFrame) -> pd.DataFrame:
    """Put each printed column to the left of ours. Rows are matched by label, in our order."""
    for kind, theirs, own in zip(("row", "column"), printed.axes, ours.axes, strict=True):
        for label in theirs:
            if label not in own:
                raise ValueError(f"The printed table has a {kind} that ours lacks: {label!r}")
    columns = {}
    for label in ours:
        if label in printed:
            columns[*levels(label), _PRINTED] = printed[label].reindex(ours.index)
            columns[*levels(label), _OURS] = ours[label]
        else:
            columns[*levels(label), ""] = ours[label]
    both = pd.DataFrame(columns)
    return both.droplevel(0, axis=1) if ours.shape[1] == 1 else both


def _format_of(column: pd.Series, digits: int, formats: Formats) -> str | None:
    """The format of a whole column, or None if its numbers differ too much in size to share one."""
    if isinstance(formats, str):
        return formats
    for key in (column.name, *levels(column.name)):
        if formats and key in formats:
            return formats[key]
    if _PRINTED in levels(column.name):
        return ",.10g"  # every printed digit, and none that was not printed
    if names_p_values(column.name) and column.dtype == float:
        return "p"
    sizes = np.array([abs(x) for x in column if is_number(x) and np.isfinite(x) and x != 0])
    if not sizes.size or sizes.min() < 1e-4 or sizes.max() > 1000 * sizes.min():
        return None
    if (sizes % 1 == 0).all():
        return ",.0f"
    magnitude = int(np.floor(np.log10(np.median(sizes))))
    return f",.{max(0, digits - 1 - magnitude)}f"


def _texts(label: Hashable) -> list[str]:
    return list(map(label_text, levels(label)))


def _cells(
    column: pd.Series, digits: int, formats: Formats, bold: str | None
) -> list[dict[str, Any]]:
    spec = _format_of(column, digits, formats)
    numbers = pd.Series(filter(is_number, column), dtype=float)
    best = numbers.agg(bold) if bold and numbers.nunique() > 1 else None
    cells = []
    for value in column:
        is_count = isinstance(value, Integral) and not formats
        cells.append(
            {
                "text": cell_text(value, None if is_count else spec, digits),
                "numeric": not numbers.empty,
                "bold": bool(is_number(value) and value == best),
                "printed": _PRINTED in levels(column.name),
            }
        )
    return cells


def _head_row(labels: list[list[str]], level: int, numeric: list[bool]) -> list[dict[str, Any]]:
    """Neighbouring columns share a heading if their labels agree down to this level."""
    cells = []
    first = 0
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


def views(
    table: pd.DataFrame,
    caption: str,
    note: str,
    digits: int,
    formats: Formats,
    bold: str | None,
    headings: Mapping[str, str],
) -> dict[str, Any]:
    """Return the head and rows for the page, and the same as LaTeX under "tex"."""
    columns = [_cells(column, digits, formats, bold) for _, column in table.items()]
    numeric = [any(cell["numeric"] for cell in column) for column in columns]
    rows = [[column[i] for column in columns] for i in range(len(table))]

    headings = {**_HEADINGS, **headings}
    labelled = table.rename(index=label_text, columns=label_text).rename(columns=headings)
    stub = []
    if _has_labels(table):
        stub = [headings.get(name, str(name or "")) for name in table.index.names]

    cells = pd.DataFrame([map(_latex_cell, row) for row in rows], labelled.index, labelled.columns)
    cells = cells.rename(index=escaped, columns=escaped)
    if stub:
        cells = cells.rename_axis(index=[escaped(name) or None for name in stub])
    notes = [to_latex(note)] if note else []
    tex = typeset(cells, numeric, notes, caption=to_latex(caption), index=bool(stub))
    return _grid(labelled, stub, rows, numeric) | {"tex": tex}


def _grid(
    labelled: pd.DataFrame, stub: list[str], rows: list[list[dict[str, Any]]], numeric: list[bool]
) -> dict[str, Any]:
    labels = list(map(_texts, labelled.columns))
    head = [_head_row(labels, level, numeric) for level in range(labelled.columns.nlevels)]
    body = []
    above: list[str] = []
    for key, cells in zip(labelled.index, rows, strict=True):
        label = _texts(key)[: len(stub)]
        body.append({"labels": _without_repeats(label, above), "cells": cells})
        above = label
    return {"stub": stub, "head": head, "rows": body}


def _has_labels(table: pd.DataFrame) -> bool:
    return table.index.name is not None or not table.index.equals(pd.RangeIndex(len(table)))


def _latex_cell(cell: dict[str, Any]) -> str:
    text = escaped(cell["text"])
    return f"\\textbf{{{text}}}" if cell["bold"] else text


def to_csv(table: pd.DataFrame) -> str:
    """Write all digits under one header row. Text that a spreadsheet would run is quoted."""
    flat = table.set_axis([" ".join(_texts(label)).strip() for label in table.columns], axis=1)
    if _has_labels(table):
        names = [str(name or "") for name in table.index.names]
        flat = flat.reset_index(names=names, allow_duplicates=True)
    return flat.map(inert).rename(columns=inert).to_csv(index=False, lineterminator="\n")
