"""Tables that say how they were made: in a terminal, in a notebook and in LaTeX."""

import html
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import pandas as pd

from volrep._cells import DIGITS, formats_of_tests, p_text
from volrep._latex import as_latex

_MOST_ROWS = 100
_MOST_COLUMNS = 12
# The methods that select, arrange or add to a table, and calculate nothing.
_SELECTIONS = """__getitem__ head tail filter drop dropna query xs reindex nlargest nsmallest round
    sort_values sort_index transpose rename rename_axis reset_index set_index to_frame copy assign
    join unstack"""


class _Indexer:
    """Stands for `loc` or `iloc`, and keeps the table's text with what is selected."""

    def __init__(self, table: "_Explained", indexer: Any) -> None:
        self._table = table
        self._indexer = indexer

    def __getitem__(self, key: Any) -> Any:
        return self._table._with_text(self._indexer[key])

    def __setitem__(self, key: Any, value: Any) -> None:
        self._indexer[key] = value

    def __call__(self, axis: Any = None) -> "_Indexer":
        return _Indexer(self._table, self._indexer(axis))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._indexer, name)


class _Explained:
    """A title and lines below. A selection keeps them; a calculation gives plain pandas."""

    _about: tuple[str, ...] = ("",)

    @property
    def loc(self: Any) -> _Indexer:
        return _Indexer(self, pd.DataFrame.loc.fget(self))

    @property
    def iloc(self: Any) -> _Indexer:
        return _Indexer(self, pd.DataFrame.iloc.fget(self))

    def _with_text(self: Any, result: Any) -> Any:
        if not isinstance(result, pd.DataFrame | pd.Series):
            return result
        table = explained(result, *self._about)
        table.attrs = self.attrs | result.attrs  # pandas drops them in a join
        return table

    def __repr__(self: Any) -> str:
        title, *lines = self._about
        return "\n".join([title, self.to_string(**self._style()), *lines])

    def _style(self: Any) -> dict[str, Any]:
        most_rows = 10 if len(self) > _MOST_ROWS else None
        return {"float_format": lambda number: format(number, DIGITS), "max_rows": most_rows}

    def to_latex(self: Any, buf: Any = None, *, encoding: str | None = None, **options: Any) -> Any:
        """Return the table as LaTeX, with the digits that it prints, its title and its notes.

        The first line is a comment that names the packages it needs. A long table breaks over
        pages, and a wide one is made to fit.

        Parameters
        ----------
        buf : path or open file, optional
            Where to write it, in place of returning it.
        encoding : str, default "utf-8"
            That of the file.
        **options
            Those of ``pandas.DataFrame.to_latex``, such as ``label`` and ``float_format``, which
            leaves p-values as they are. ``caption`` replaces the title, and ``caption=""`` leaves
            out the ``table`` around the ``tabular``.

        Returns
        -------
        str or None

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> returns = vr.log_returns(data.load("sp500").table["close"])
        >>> print(vr.describe(returns).to_latex(label="tab:returns").splitlines()[0])
        % Needs \\usepackage{booktabs}.
        """
        given = {name: value for name, value in options.items() if value is not None}
        if self.ndim == 1 and self.name is None:
            given.setdefault("header", False)
        latex = as_latex(pd.DataFrame(self), self._about, **given)
        if buf is None:
            return latex
        if hasattr(buf, "write"):
            buf.write(latex)
        else:
            Path(buf).expanduser().write_text(latex, encoding or "utf-8")
        return None


class Column(_Explained, pd.Series):
    _metadata = ["_name", "_about"]  # noqa: RUF012


class Table(_Explained, pd.DataFrame):
    _metadata = ["_about"]  # noqa: RUF012

    def _style(self) -> dict[str, Any]:
        writers = {"p": p_text, ".2f": "{:.2f}".format}
        formatters = {label: writers[spec] for label, spec in formats_of_tests(self).items()}
        return super()._style() | {"formatters": formatters, "max_cols": _MOST_COLUMNS}

    def _repr_html_(self) -> str:
        title, *lines = map(html.escape, self._about)
        # The classes keep a dollar sign in a model's name from starting an equation.
        return (
            f'<div class="mathjax_ignore tex2jax_ignore"><p><b>{title}</b></p>'
            f"{self.to_html(**self._style())}<p>{'<br>'.join(lines)}</p></div>"
        )


def _keeping_the_text(selection: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(selection)
    def method(self: _Explained, /, *args: Any, **options: Any) -> Any:
        return self._with_text(selection(self, *args, **options))

    return method


for _kind in (Column, Table):
    for _name in _SELECTIONS.split():
        if hasattr(_kind, _name):
            setattr(_kind, _name, _keeping_the_text(getattr(_kind, _name)))


def explained(values: pd.DataFrame | pd.Series, title: str, *lines: str) -> Any:
    """Return the values as a table that prints with a title above and these lines below."""
    table = Table(values) if isinstance(values, pd.DataFrame) else Column(values)
    table.attrs = values.attrs
    table._about = (title, *filter(None, lines))
    return table


def counted(number: float, noun: str) -> str:
    ending = "" if number == 1 else "s"
    return f"{number:,.0f} {noun}{ending}"


class Shown(ABC):
    """An object that prints as a table."""

    @abstractmethod
    def _shown(self) -> Table: ...

    def __repr__(self) -> str:
        return repr(self._shown())

    def _repr_html_(self) -> str:
        return self._shown()._repr_html_()

    def to_latex(self, buf: Any = None, **options: Any) -> Any:
        """Return what is printed as a LaTeX table, with its title and its notes.

        Parameters
        ----------
        buf : path or open file, optional
            Where to write it, in place of returning it.
        **options
            Those of ``pandas.DataFrame.to_latex``, such as ``caption`` and ``label``.

        Returns
        -------
        str or None

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> fit = vr.Model().fit(vr.log_returns(data.load("sp500").table["close"]["2014":]))
        >>> r"$\\omega$" in fit.to_latex()
        True
        """
        return self._shown().to_latex(buf, **options)
