"""Tables that say how they were made, in a terminal and in a notebook."""

import html
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import wraps
from typing import Any

import pandas as pd

_DIGITS = "{:.6g}".format  # pandas' six decimals would hide a daily variance
_MOST_ROWS, _MOST_COLUMNS = 100, 12


def _p_value(p: float) -> str:
    return "<0.001" if p < 0.001 else f"{p:.3f}"


_TEST_COLUMNS = {"t": "{:.2f}".format, "p": _p_value, "DM p": _p_value, "MCS p": _p_value}


def _keeping_the_text(name: str) -> Callable[..., Any]:
    @wraps(getattr(pd.DataFrame, name))
    def method(self: "_Explained", *args: Any, **options: Any) -> Any:
        result = getattr(super(_Explained, self), name)(*args, **options)
        is_table = isinstance(result, pd.DataFrame | pd.Series)
        return explained(result, *self._about) if is_table else result

    return method


class _Explained:
    """A title and lines below. A selection keeps them; a calculation gives plain pandas."""

    _about: tuple[str, ...] = ("",)
    __getitem__ = _keeping_the_text("__getitem__")
    head, tail = _keeping_the_text("head"), _keeping_the_text("tail")
    round, sort_values = _keeping_the_text("round"), _keeping_the_text("sort_values")

    def __repr__(self: Any) -> str:
        title, *lines = self._about
        return "\n".join([title, self.to_string(**self._style()), *lines])

    def _style(self: Any) -> dict[str, Any]:
        return {"float_format": _DIGITS, "max_rows": 10 if len(self) > _MOST_ROWS else None}


class Column(_Explained, pd.Series):
    _metadata = ["_name", "_about"]  # noqa: RUF012


class Table(_Explained, pd.DataFrame):
    _metadata = ["_about"]  # noqa: RUF012

    def _style(self) -> dict[str, Any]:
        # Where the rows are days or estimates, a column called "t" is a model and no t-ratio.
        is_test = self.index.inferred_type == "string" and not self.attrs.get("for export")
        formatters = _TEST_COLUMNS if is_test else None
        return super()._style() | {"formatters": formatters, "max_cols": _MOST_COLUMNS}

    @wraps(pd.DataFrame.to_latex)
    def to_latex(self, *args: Any, **options: Any) -> Any:
        if self.attrs.get("for export"):
            options = {"escape": True, "float_format": _DIGITS} | options
        return super().to_latex(*args, **options)

    def _repr_html_(self) -> str:
        title, *lines = map(html.escape, self._about)
        # The classes keep a dollar sign in a model's name from starting an equation.
        return (
            f'<div class="mathjax_ignore tex2jax_ignore"><p><b>{title}</b></p>'
            f"{self.to_html(**self._style())}<p>{'<br>'.join(lines)}</p></div>"
        )


def explained(values: pd.DataFrame | pd.Series, title: str, *lines: str) -> Any:
    """Return the values as a table that prints with a title above and these lines below."""
    table = Table(values) if isinstance(values, pd.DataFrame) else Column(values)
    table.attrs, table._about = values.attrs, (title, *filter(None, lines))
    return table


def for_export(table: pd.DataFrame) -> pd.DataFrame:
    """Mark a table whose LaTeX must compile as it is, though a label has an "&" or a "_"."""
    table.attrs["for export"] = True
    return table


def counted(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}" + ("" if number == 1 else "s")


class Shown(ABC):
    """An object that prints as a table."""

    @abstractmethod
    def _shown(self) -> Table: ...

    def __repr__(self) -> str:
        return repr(self._shown())

    def _repr_html_(self) -> str:
        return self._shown()._repr_html_()
