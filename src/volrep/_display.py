"""How fits and races show themselves, in a terminal and in a notebook."""

import html
from abc import ABC, abstractmethod

import pandas as pd


def _p_value(p: float) -> str:
    return "<0.001" if p < 0.001 else f"{p:.3f}"


_COLUMNS = {"t": "{:.2f}".format, "p": _p_value, "DM p": _p_value, "MCS p": _p_value}
_STYLE = {"float_format": "{:.6g}".format, "formatters": _COLUMNS}


class Table(pd.DataFrame):
    """A table shown to six significant digits. pandas' six decimals would hide a daily variance."""

    def __repr__(self) -> str:
        return self.to_string(**_STYLE)

    def _repr_html_(self) -> str:
        return self.to_html(**_STYLE)


class Shown(ABC):
    @abstractmethod
    def _shown(self) -> tuple[str, pd.DataFrame, list[str]]:
        """Return a title, a table and the lines below it."""

    def __repr__(self) -> str:
        title, table, lines = self._shown()
        return "\n".join([title, repr(Table(table)), *lines])

    def _repr_html_(self) -> str:
        title, table, lines = self._shown()
        below = "<br>".join(map(html.escape, lines))
        # The classes keep a dollar sign in a model's name from starting an equation.
        return (
            f'<div class="mathjax_ignore tex2jax_ignore"><p><b>{html.escape(title)}</b></p>'
            f"{Table(table)._repr_html_()}<p>{below}</p></div>"
        )
