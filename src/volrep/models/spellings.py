"""The names under which `arch`, rugarch and textbooks know our models and methods."""

import inspect
import re
from collections.abc import Collection, Mapping
from functools import wraps
from typing import Any, TypeVar

import numpy as np

from volrep._common import check_choice

_Class = TypeVar("_Class", bound=type)
_FAMILY_NAMES = {"gjr": "tarch", "gjr-garch": "tarch", "aparch": "parch", "sgarch": "garch"}
_DISTRIBUTION_NAMES = {
    **dict.fromkeys(["normal", "gaussian", "norm"], "normal"),
    **dict.fromkeys(["t", "student-t", "studentst", "std"], "t"),
    **dict.fromkeys(["ged", "generalized error"], "ged"),
    **dict.fromkeys(["skew-t", "skewstudent", "sstd"], "skew-t"),
    **dict.fromkeys(["skew-ged", "sged"], "skew-ged"),
}


def _letters(name: object) -> str:
    if not isinstance(name, str):
        return ""
    return re.sub(r"[-_ ']", "", name.lower())


def spelled(argument: str, value: Any, names: Collection[str], others: Mapping = {}) -> str:
    """Return our name for a value, which may be in any letter case, with or without hyphens."""
    known = {name: name for name in names} | dict(others)
    found = {_letters(name): ours for name, ours in known.items()}.get(_letters(value))
    if found is None:
        check_choice(argument, value, known)
    return str(found)


def distribution_name(argument: str, value: Any) -> str:
    return spelled(argument, value, (), _DISTRIBUTION_NAMES)


def family_name(family: Any, names: Collection[str], data: str) -> str:
    if np.ndim(family):
        raise TypeError(
            f'A model takes its family, such as "GARCH". The {data} go to its .fit({data}).'
        )
    others = {name: ours for name, ours in _FAMILY_NAMES.items() if ours in names}
    return spelled("family", family, names, others)


class StoredName(str):
    """A model's ``law``, which ``dataclasses.replace`` hands on beside a new ``dist``."""


def _translated(family: Any, options: dict[str, Any], takes_dist: bool) -> dict[str, Any]:
    for letter in ("p", "o", "q"):
        if letter in options:
            raise TypeError(
                f"There is no {letter}=, since arch's p counts past shocks and Mapa's counts past "
                "variances. Give arch_lags= (arch's p) and garch_lags= (arch's q). For arch's o, "
                'choose the family "GJR", "EGARCH" or "APARCH".'
            )
    if _letters(family) == "arch":
        if options.setdefault("garch_lags", 0):
            raise ValueError('"ARCH" has no lagged variance: leave out garch_lags, or say "GARCH".')
        family = "garch"
    if takes_dist:
        _merge_dist_into_law(options)
    return {"family": family, **options}


def _merge_dist_into_law(options: dict[str, Any]) -> None:
    if "dist" in options and isinstance(options.get("law"), StoredName):
        del options["law"]
    given = {key: options.pop(key) for key in ("dist", "law") if key in options}
    names = {distribution_name(key, value) for key, value in given.items()}
    if len(names) > 1:
        raise ValueError(f"dist and law are two names of one argument, but they differ: {given}.")
    if names:
        options["law"] = names.pop()


def with_other_spellings(model: _Class) -> _Class:
    """Let a dataclass take "ARCH" and, beside its field ``law``, ``dist=``; and answer ``p=``."""
    init = model.__init__  # type: ignore[misc]
    signature = inspect.signature(init)
    law = signature.parameters.get("law")

    @wraps(init)
    def translating(self: object, family: Any = "garch", **options: Any) -> None:
        init(self, **_translated(family, options, takes_dist=law is not None))

    if law:  # help() shows dist in law's place, and law last
        shown = dict(signature.parameters, law=law.replace(name="dist")).values()
        translating.__signature__ = signature.replace(parameters=[*shown, law])  # type: ignore[attr-defined]
    model.__init__ = translating  # type: ignore[misc]
    return model
