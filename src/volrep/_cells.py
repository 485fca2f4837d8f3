"""A table's values as text: the same in a terminal, on a report's page and in LaTeX."""

import re
from collections.abc import Hashable
from datetime import date
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

MISSING = "–"
DIGITS = ".6g"  # pandas' six decimals would hide a daily variance


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def levels(label: Hashable) -> tuple[Hashable, ...]:
    return label if isinstance(label, tuple) else (label,)


def names_p_values(label: Hashable) -> bool:
    """Whether a label is "p", or ends as "Kupiec p" does."""
    return any(f" {level}".endswith(" p") for level in levels(label))


def formats_of_tests(table: pd.DataFrame) -> dict[Hashable, str]:
    """The formats of p-values, and of the t-ratios beside them. Elsewhere "t" is a model."""
    if isinstance(table.index, pd.DatetimeIndex):
        return {}
    labels = list(table.select_dtypes("floating"))
    formats = {label: "p" for label in labels if names_p_values(label)}
    if "t" in labels and "p" in labels:
        formats["t"] = ".2f"
    return formats


def p_text(p: float, decimals: int = 3) -> str:
    return "<0.001" if p < 0.001 else f"{p:.{decimals}f}"


def label_text(label: object) -> str:
    if isinstance(label, date):
        return str(label).removesuffix("+00:00").removesuffix(" 00:00:00")
    return str(label)


def cell_text(value: Any, spec: str | None = None, digits: int = 3) -> str:
    """Write a number by a format such as ".2f" or "p", or else with so many significant digits."""
    if pd.isna(value) is True:
        return MISSING
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not is_number(value):
        return label_text(value)
    if spec == "p":
        return p_text(value)
    if spec is None:
        whole = isinstance(value, Integral) or value == 0 or 10 ** (digits - 1) <= abs(value) < 1e12
        spec = ",.0f" if whole else f"#.{digits}g"
    text = format(value, spec).removesuffix(".")
    text = re.sub(r"e\+?(-?)0*(?=\d)", r"e\1", text)  # 1e-08 becomes 1e-8
    text = re.sub(r"^-(?=[0.]+%?$)", "", text)  # zero has no sign
    return text.replace("-", "−")
