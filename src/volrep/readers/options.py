"""What a user can say to settle an ambiguous file. None leaves the choice to the reader."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from volrep.readers.dataset import DataError


@dataclass(frozen=True)
class Options:
    columns: Mapping[str, str | int] | None = None
    ticker: str | None = None
    sheet: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    timezone: str | None = None

    @classmethod
    def of(cls, given: dict[str, Any]) -> Self:
        known = {field.name: field.default for field in fields(cls)}
        for name, value in given.items():
            if name not in known:
                raise DataError(f"There is no option {name!r}; there are {', '.join(known)}.")
            kind = bool if isinstance(known[name], bool) else str
            if name != "columns" and value is not None and not isinstance(value, kind):
                raise DataError(f"The option `{name}` takes a {kind.__name__}, not {value!r}.")
        if given.get("decimal") not in (None, ".", ","):
            raise DataError(f"The option `decimal` is '.' or ',', not {given['decimal']!r}.")
        return cls(**given)


@dataclass(frozen=True)
class PriceOptions(Options):
    adjusted: bool = False


@dataclass(frozen=True)
class QuoteOptions(Options):
    price: str | None = None


def choose(option: str, things: str, names: list[str], wanted: str | None) -> str:
    """Return the one of `names` that is wanted, or the only one."""
    if not names:
        raise DataError(f"it holds no {things}.")
    matches = [name for name in names if wanted is None or name.casefold() == wanted.casefold()]
    if len(matches) == 1:
        return matches[0]
    listed = ", ".join(repr(name[:40]) for name in names[:8])
    more = ", ..." if len(names) > 8 else ""
    raise DataError(f"it holds the {things} {listed}{more}. Name one with the option `{option}`.")
