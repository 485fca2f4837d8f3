"""Write a table as LaTeX that fits the page, for `to_latex` and for the reports."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import pandas as pd

from volrep._cells import (
    DIGITS,
    MISSING,
    cell_text,
    formats_of_tests,
    is_number,
    label_text,
    levels,
    names_p_values,
)

_ESCAPES = {
    **{c: f"\\{c}" for c in "#$%&_{}"},
    **{c: f"${c}$" for c in "<>|"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    '"': "''",
    "\n": " ",
    "−": "$-$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "≈": r"$\approx$",
    "√": r"$\surd$",
    "∞": r"$\infty$",
    "ℓ": r"$\ell$",
    **{c: f"$_{i}$" for i, c in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{c: f"$^{i}$" for i, c in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    "⁻": "$^-$",
}
for _letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ":
    _name = unicodedata.name(_letter).split()[-1].lower().replace("lamda", "lambda")
    _ESCAPES[_letter] = f"$\\{_name.title() if _letter.isupper() else _name}$"
# Without a lag, "gamma" and "beta" may as well be a model's name.
_GREEK_WITH_LAG = r"(alpha|beta|gamma|phi|theta)\[(\d+)\]"
_GREEK = ("mu", "omega", "delta", "nu", "xi", "phi", "rho", "lambda")

_PACKAGES = {
    "booktabs": r"\toprule",
    "graphicx": r"\resizebox",
    "longtable": r"\begin{longtable}",
    "multirow": r"\multirow",
}
_SHRINK_TO_FIT = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
_NARROW_GAPS = r"\setlength{\tabcolsep}{3pt}"
_ROWS_ON_A_PAGE = 35
# Widths are in characters. A line of LaTeX's article class holds 65 digits.
_LINE = 60
_LINE_IN_SMALL_PRINT = 85
_LINE_WHEN_SHRUNK = 170
_WRAPPED_COLUMN = 36
_GAP = 2


def escaped(text: str) -> str:
    """Return LaTeX that prints this text. A number's hyphen becomes a minus sign."""
    text = re.sub(r"((?<![^\s(])|(?<=\de))-(?=\d)", "−", text)
    text = re.sub(r'(?<![^\s(\[{=])"(?=\w)', "``", text)
    latex = "".join(_ESCAPES.get(character, character) for character in text)
    return re.sub(r"^\s*([\[*])", r"{\1}", latex)  # else an option of the line break before it


def as_latex(
    table: pd.DataFrame,
    about: tuple[str, ...],
    *,
    columns: Any = None,
    header: Any = True,
    formatters: Any = (),
    float_format: Any = None,
    na_rep: str = MISSING,
    decimal: str = ".",
    escape: bool = True,
    **options: Any,
) -> str:
    """Turn cells, labels and notes into LaTeX. As in pandas, what a format returns is LaTeX."""
    write_text = escaped if escape else str
    if not isinstance(formatters, dict):
        formatters = dict(zip(table, formatters, strict=False))
    if isinstance(float_format, str):
        float_format = float_format.__mod__
    if columns is not None:
        table = table[list(columns)]
    test_columns = formats_of_tests(table)

    def write_cell(value: Any, row: Hashable, column: Hashable) -> str:
        if pd.isna(value) is True:
            return na_rep
        if column in formatters:
            return formatters[column](value)
        if not pd.api.types.is_float(value):
            return write_text(cell_text(value, "d"))
        spec = "p" if names_p_values(row) else test_columns.get(column, DIGITS)
        if float_format and spec != "p":
            return float_format(value).replace(".", decimal)
        return escaped(cell_text(value, spec)).replace(".", decimal)

    def write_label(label: Hashable) -> str:
        if str(label) in _GREEK:
            return f"$\\{label}$"
        if parameter := re.fullmatch(_GREEK_WITH_LAG, str(label)):
            return parameter.expand(r"$\\\1_{\2}$")
        return "" if label is None else write_text(label_text(label))

    cells = pd.DataFrame(None, table.index, table.columns, object)
    for position, (label, column) in enumerate(table.items()):
        cells.iloc[:, position] = [write_cell(value, row, label) for row, value in column.items()]
    cells = cells.rename(index=write_label, columns=write_label)
    cells = cells.rename_axis(index=write_label, columns=write_label)
    if not isinstance(header, bool):
        cells.columns = header
    numeric = [any(map(is_number, column)) for _, column in table.items()]
    title, *notes = (escaped(line).replace("NaN", na_rep or "Blank") for line in about)
    return typeset(
        cells, numeric, notes, header=header is not False, **{"caption": title} | options
    )


def typeset(
    cells: pd.DataFrame, numeric: Sequence[bool], notes: Sequence[str], **options: Any
) -> str:
    """Return a table whose cells, labels and notes are LaTeX already. The options are pandas'.

    A long table breaks over pages. A wide one shrinks, and if that is not enough, its columns
    are continued in another table.
    """
    defaults: dict[str, Any] = {"index": True, "multirow": False, "multicolumn_format": "c"}
    options = defaults | {"longtable": len(cells) > _ROWS_ON_A_PAGE} | options
    stub = []
    if options["index"]:
        stub = [_width(cells.index.get_level_values(n)) for n in range(cells.index.nlevels)]
    widths = [_width([levels(label)[-1], *column]) for label, column in cells.items()]
    aligns = [_align(width, right) for width, right in zip(widths, numeric, strict=True)]
    stub_format = "".join(map(_align, stub))

    parts = _parts(stub, widths, options["longtable"])
    if "column_format" in options:  # it is meant for all the columns
        parts = [slice(None)]
    caption = options.get("caption")
    tables = []
    for part in parts:
        own_options = {"column_format": stub_format + "".join(aligns[part])} | options
        # Headings over several columns are not measured, and may widen them.
        is_wide = _total(stub + widths[part]) > _LINE or cells.columns.nlevels > 1
        tables.append(_one_table(cells.iloc[:, part], is_wide, notes, own_options))
        options["label"] = None
        if caption and isinstance(caption, str):
            options["caption"] = f"{caption} (further columns)"
    latex = "\n".join(tables)
    needed = [package for package, command in _PACKAGES.items() if command in latex]
    return f"% Needs \\usepackage{{{','.join(needed)}}}.\n{latex}"


def _width(texts: Iterable[object]) -> int:
    """The most characters that any of these prints. A capital counts as one and a half."""
    printed = (re.sub(r"\\[a-z]+|[\\${}]", "", str(text)) for text in texts)
    return max((len(text) + sum(map(str.isupper, text)) // 2 for text in printed), default=0)


def _align(width: int, right: bool = False) -> str:
    if right:
        return "r"
    return "p{16em}" if width > _WRAPPED_COLUMN else "l"


def _total(widths: list[int]) -> int:
    return sum(min(width, _WRAPPED_COLUMN) + _GAP for width in widths)


def _parts(stub: list[int], widths: list[int], is_long: bool) -> list[slice]:
    """Divide the columns among as few tables as can be read."""
    room = _LINE_IN_SMALL_PRINT if is_long else _LINE_WHEN_SHRUNK
    parts = []
    first = 0
    for column in range(1, len(widths)):
        if _total(stub + widths[first : column + 1]) > room:
            parts.append(slice(first, column))
            first = column
    return [*parts, slice(first, None)]


def _one_table(
    cells: pd.DataFrame, is_wide: bool, notes: Sequence[str], options: dict[str, Any]
) -> str:
    if cells.index.nlevels == 1 and options.get("index_names", True):
        # pandas would give the name of the rows a line of its own.
        corner = [None] * (cells.columns.nlevels - 1) + [cells.index.name]
        cells = cells.rename_axis(index=None, columns=corner)
    latex = cells.to_latex(escape=False, **options)
    below = ""
    if notes:
        lines = "\\par\n".join(notes)
        below = f"\\par\\smallskip{{\\footnotesize\\raggedright\\noindent\n{lines}\\par}}\n"

    if options["longtable"]:  # it cannot be scaled, since it is no box
        if is_wide:
            latex = f"{{\\scriptsize{_NARROW_GAPS}\n{latex}}}\n"
        return latex + below
    start = latex.index("\\begin{tabular}")
    end = latex.rindex("\\end{tabular}") + len("\\end{tabular}")
    tabular = latex[start:end]
    if is_wide:
        tabular = f"{_SHRINK_TO_FIT}\n{_NARROW_GAPS}%\n{tabular}}}"
    if start:  # it has a caption or a label, and so floats
        tabular = f"\\smallskip\\centering\n{tabular}"
    return f"{latex[:start]}{tabular}\n{below}{latex[end + 1 :]}"
