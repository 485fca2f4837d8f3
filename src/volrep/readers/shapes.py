"""Group a column of dates by shape, so that few of its cells have to be parsed.

A cell's shape is its text with each digit set to 0. In cells of one shape, a part of the date
stands in the same place, so its digits can be read for all of them at once.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

_MOST_SHAPES = 50  # any further ones are parsed cell by cell


def by_shape(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray, Iterator[np.ndarray]]:
    """Return the cells' letters, their digits, and for each shape which cells have it.

    The first two have a row for each cell. The letters are a view: writing them changes the cells.
    The digits are 0 where a letter is none.
    """
    letter = np.dtype(np.uint32 if cells.dtype.kind == "U" else np.uint8)
    letters = cells.view(letter).reshape(len(cells), cells.itemsize // letter.itemsize)
    digits = letters - ord("0")
    digits *= digits < 10
    shapes, shape_of = distinct((letters - digits).view(cells.dtype).ravel())
    return letters, digits, (shape_of == shape for shape in range(min(len(shapes), _MOST_SHAPES)))


def distinct(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the different cells in an array of text or bytes, and which of them each row has."""
    # Most cells repeat the one before, and need no Python object.
    raw = cells.view(np.uint8)
    changed_bytes = np.flatnonzero(raw[cells.itemsize :] != raw[: -cells.itemsize])
    is_new = np.zeros(len(cells), bool)
    is_new[:1] = is_new[changed_bytes // cells.itemsize + 1] = True
    starts = np.flatnonzero(is_new)
    which, different = pd.factorize(cells[starts].astype(object))
    return different, which.repeat(np.diff(starts, append=len(cells)))
