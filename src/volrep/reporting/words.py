"""Numbers as a sentence needs them."""

import numpy as np
from numpy.typing import ArrayLike


def p_value(p: float) -> str:
    """Return a p-value as a sentence needs it.

    Parameters
    ----------
    p : float
        NaN gives "no test".

    Returns
    -------
    str

    Examples
    --------
    >>> from volrep.reporting import p_value
    >>> p_value(0.2468), p_value(0.0001)
    ('p = 0.25', 'p < 0.001')
    """
    if np.isnan(p):
        return "no test"
    if p < 0.001:
        return "p < 0.001"
    return f"p = {p:.3f}" if p < 0.095 else f"p = {p:.2f}"


def span(values: ArrayLike, form: str = ".2f") -> str:
    """Return the lowest and highest of some numbers, in words.

    Parameters
    ----------
    values : array_like
        NaN and infinite values are left out.
    form : str, default ".2f"
        The format of each number.

    Returns
    -------
    str

    Examples
    --------
    >>> from volrep.reporting import span
    >>> span([0.52, 0.31, 0.4])
    '0.31 to 0.52'
    """
    numbers = np.asarray(values, dtype=float)
    known = numbers[np.isfinite(numbers)]
    if not known.size:
        return "unknown"
    low, high = format(known.min(), form), format(known.max(), form)
    return low if low == high else f"{low} to {high}"
