"""Cut a block of a tick file into columns, working on bytes so as to make no Python objects."""

from typing import NamedTuple

import numpy as np

from volrep.readers.layout.layout import Layout

_WIDEST = 60  # no date or price is longer
_NEWLINE, _QUOTE, _SPACE, _TAB = b'\n" \t'

# A matrix of bytes, a row for each place in the cells, padded with zero bytes.
ByteColumn = np.ndarray


class Block(NamedTuple):
    columns: dict[str, ByteColumn]  # by role
    slipped: np.ndarray  # the lines with a wrong number of cells


class _Cuts(NamedTuple):
    starts: np.ndarray  # of each cell in the block
    ends: np.ndarray
    counts: np.ndarray  # of the cells in each line


class _Span(NamedTuple):
    start: np.ndarray  # of one role's cell in each line
    end: np.ndarray


def split_block(block: bytes, layout: Layout) -> Block:
    """Return the columns of some whole lines of UTF-8."""
    if not layout.delimiter.isascii():
        block = block.replace(layout.delimiter.encode(), b"\t")
    if even := _cut_even(block, layout):
        return even
    if _quotes_are_idle(block, layout):
        bare = _cut_ragged(block.translate(None, b'"'), layout)
        if not bare.slipped.any():
            return bare
    return _cut_ragged(block, layout)


def _quotes_are_idle(block: bytes, layout: Layout) -> bool:
    """Whether the first line can do without them. Any other that cannot would then slip."""
    cells = block.count(_mark(layout), 0, block.index(_NEWLINE)) + 1
    return _QUOTE in block and cells == len(layout.names) == layout.narrowest


def _cut_ragged(block: bytes, layout: Layout) -> Block:
    spans, slipped = _find_spans(block, layout)
    padded = np.frombuffer(block + bytes(_WIDEST + 1), np.uint8)
    return Block({role: _gather(padded, span) for role, span in spans.items()}, slipped)


def _cut_even(block: bytes, layout: Layout) -> Block | None:
    """Where the lines are all cut alike, the block is a matrix already."""
    line = block[: block.index(_NEWLINE) + 1]
    if len(block) % len(line) or block[len(line) - 1 :: len(line)].strip(b"\n"):
        return None
    spans, slipped = _find_spans(line, layout)
    cells = {role: slice(span.start[0], span.end[0]) for role, span in spans.items()}
    if slipped[0] or not all(0 < cell.stop - cell.start <= _WIDEST for cell in cells.values()):
        return None
    places = np.frombuffer(block, np.uint8).reshape(-1, len(line)).T.copy()
    marks = places[[at for at, byte in enumerate(line) if byte in (_mark(layout), *b'" \t')]]
    if (marks != marks[:, :1]).any():
        return None
    # Any other delimiter or line break would leave a cell unreadable, and be counted as that.
    columns = {role: places[cell] for role, cell in cells.items()}
    return Block(columns, np.zeros(places.shape[1], bool))


def _mark(layout: Layout) -> int:
    return ord(layout.delimiter[0]) if layout.delimiter.isascii() else _TAB


def _find_spans(block: bytes, layout: Layout) -> tuple[dict[str, _Span], np.ndarray]:
    """Return where each role's cells stand, and which lines have slipped, as `Layout` rules it."""
    data, width = np.frombuffer(block, np.uint8), len(layout.names)
    spaced = layout.delimiter.startswith(" ")
    is_mark = _blanks(data, len(layout.delimiter)) if spaced else data == _mark(layout)
    starts, ends, counts = _cut(data, is_mark, _QUOTE in block, merge=spaced)
    slipped = counts != width
    if not slipped.any():
        spans = {r: _Span(starts[at::width], ends[at::width]) for r, at in layout.where.items()}
    else:
        first, last = counts.cumsum() - counts, counts.cumsum() - 1
        spans = {}
        for role, at in layout.where.items():
            cell = np.minimum(first + at, last)
            spans[role] = _Span(np.where(at < counts, starts[cell], ends[cell]), ends[cell])
        if not spaced:
            beyond = ends[last] - ends[np.minimum(first + width - 1, last)]
            slipped = (counts < layout.narrowest) | (beyond > np.maximum(counts - width, 0))
    # Padding that the first line lacks is rare, and is left to the slower reading of odd cells.
    first_line = block[: block.index(_NEWLINE)].split(bytes([_mark(layout)]))
    if _QUOTE in block or any(cell != cell.strip() for cell in first_line):
        spans = {role: _trim(data, span) for role, span in spans.items()}
    return spans, slipped


def _blanks(data: np.ndarray, least: int) -> np.ndarray:
    """Mark the tabs, and the spaces that stand in runs of at least one, or two."""
    space = data == _SPACE
    if least == 2:
        beside = space | (data == _NEWLINE)
        space &= np.roll(beside, 1) | np.roll(beside, -1)
    return space | (data == _TAB)


def _cut(data: np.ndarray, is_mark: np.ndarray, quoted: bool, merge: bool) -> _Cuts:
    """End a cell at each line break and each mark outside quotes; `merge` drops empty cells."""
    is_mark |= data == _NEWLINE
    if quoted:
        is_mark |= data == _QUOTE
    ends = np.flatnonzero(is_mark)
    found = data[ends]
    breaks = found == _NEWLINE
    if quoted:
        quotes = found == _QUOTE
        inside = np.logical_xor.accumulate(quotes)
        if (left_open := inside[breaks]).any():  # a stray quote holds to the end of its line only
            inside ^= np.append(False, left_open)[breaks.cumsum() - breaks]
        real = np.flatnonzero(breaks | ~(inside | quotes))
        ends, breaks = ends[real], breaks[real]
    starts = np.append(0, ends[:-1] + 1)
    last_cells = np.flatnonzero(breaks)
    if merge and not (filled := ends > starts).all():
        kept = np.flatnonzero(filled)
        if not len(kept):
            return _Cuts(starts[:1], ends[:1], np.ones(1, int))
        counts = np.diff(kept.searchsorted(last_cells, "right"), prepend=0)
        return _Cuts(starts[kept], ends[kept], counts[counts > 0])
    return _Cuts(starts, ends, np.diff(last_cells, prepend=-1))


def _trim(data: np.ndarray, span: _Span) -> _Span:
    """Leave out the spaces and quotes around each cell."""
    start, end = span

    def is_padding(at: np.ndarray) -> np.ndarray:
        found = data[at]
        return ((found == _SPACE) | (found == _QUOTE)) & (start < end)

    for _ in range(_WIDEST):
        before, behind = is_padding(start), is_padding(end - 1)
        if not before.any() and not behind.any():
            break
        start = start + before
        end = np.maximum(start, end - behind)
    return _Span(start, end)


def _gather(padded: np.ndarray, span: _Span) -> ByteColumn:
    length = np.minimum(span.end - span.start, _WIDEST).astype(np.uint8)
    longest = max(1, int(length.max()))
    from_each_byte = np.ndarray(len(padded) - _WIDEST, f"V{longest}", padded, strides=(1,))
    column = from_each_byte[span.start].view(np.uint8).reshape(len(length), -1).T.copy()
    for place in range(length.min(), longest):
        column[place] *= place < length  # blank what lies past a cell's end
    return column
