"""What a user can say to settle an ambiguous file. None leaves the choice to the reader."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from volrep.readers.dataset import DataError, first_few

RETURNS_ADVICE = (
    "Set the option `returns` to how a gain of 1.2% is written: simple for 0.012, percent for 1.2, "
    "gross for 1.012; log or log-percent for logarithms."
)
_CHOICES = {
    "decimal": (".", ","),
    "returns": ("simple", "percent", "gross", "log", "log-percent"),
    "splits": ("adjust",),
    "padding": ("drop", "keep"),
}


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
    padding: str | None = None

    @classmethod
    def of(cls, given: dict[str, Any]) -> Self:
        known = {field.name: field.default for field in fields(cls)}
        for name, value in given.items():
            if name not in known:
                raise DataError(f"There is no option {name!r}; there are {', '.join(known)}.")
            if name == "table" and isinstance(value, int):
                continue
            kind = bool if isinstance(known[name], bool) else str
            if name != "columns" and value is not None and not isinstance(value, kind):
                raise DataError(f"The option `{name}` takes a {kind.__name__}, not {value!r}.")
            if name in _CHOICES and value not in (None, *_CHOICES[name]):
                choices = " or ".join(map(repr, _CHOICES[name]))
                raise DataError(f"The option `{name}` is {choices}, not {value!r}.")
        return cls(**given)


@dataclass(frozen=True)
class PriceOptions(Options):
    adjusted: bool = False
    table: str | int | None = None
    returns: str | None = None
    splits: str | None = None


@dataclass(frozen=True)
class QuoteOptions(Options):
    price: str | None = None


def spelling(name: object) -> str:
    """Return what a name is compared by: neither case nor the kind of space matters."""
    return " ".join(str(name).casefold().split())


def choose(option: str, things: str, names: list[str], wanted: str | None) -> str:
    """Return the one of `names` that is wanted, or the only one."""
    if not names:
        raise DataError(f"it holds no {things}.")
    if wanted in names:
        return wanted
    matches = [name for name in names if wanted is None or spelling(name) == spelling(wanted)]
    if len(matches) == 1:
        return matches[0]
    raise DataError(f"it holds the {things} {listed(names)}. Name one with the option `{option}`.")


def listed(names: list[str]) -> str:
    """Show names as they can be typed."""
    return first_few([repr(" ".join(name[:50].split())) for name in names])
