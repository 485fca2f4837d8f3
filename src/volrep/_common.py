"""What every layer may use: the type of an array, and checks of plain arguments."""

from collections.abc import Collection
from numbers import Integral

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def check_count(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}; got {value!r}.")


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    if value not in list(choices):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")


def numbered(labels: list[str]) -> list[str]:
    """Add "#2" and so on to the labels that repeat."""
    counts = [labels[: end + 1].count(label) for end, label in enumerate(labels)]
    return [f"{label} #{n}" if n > 1 else label for label, n in zip(labels, counts, strict=True)]


def inert(value: object) -> object:
    """Put a quote before text that a spreadsheet would run as a formula."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value
