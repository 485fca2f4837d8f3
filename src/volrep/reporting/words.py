"""Numbers as a sentence needs them."""

import numpy as np
from numpy.typing import ArrayLike


def p_value(p: float) -> str:
    """Return "p = 0.25", "p = 0.004" or "p < 0.001"."""
    if np.isnan(p):
        return "no test"
    if p < 0.001:
        return "p < 0.001"
    return f"p = {p:.3f}" if p < 0.095 else f"p = {p:.2f}"


def span(values: ArrayLike, form: str = ".2f") -> str:
    """Return "0.31 to 0.52" for the lowest and highest of the values that are known."""
    numbers = np.asarray(values, dtype=float)
    known = numbers[np.isfinite(numbers)]
    if not known.size:
        return "unknown"
    low, high = format(known.min(), form), format(known.max(), form)
    return low if low == high else f"{low} to {high}"
