"""Print, as JSON, all that a program may rely on in the volrep that Python finds.

Each interface-*.json is what this printed for one release, named by its version or, where that is
not its own, by its commit. It is never rewritten: a later release adds a file of its own.
"""

import inspect
import json
from importlib import import_module
from pathlib import Path

import click

import volrep as vr
from volrep import data, models
from volrep._bundle import bundled
from volrep.cli import main
from volrep.models.outliers import fit_bounded

MODULES = ["data", "evaluation", "measures", "models", "models.outliers"]
MODULES += ["reporting", "reporting.plots", "reporting.rules"]
MADE_BY_VOLREP = {"BoundedFit", "Fit", "Race", "RangeFit", "StochasticFit"}  # never called


def examples():
    """One object of each kind that has attributes which its class does not show."""
    dataset = data.load("sp500")
    prices = dataset.table.iloc[-500:]
    returns, ranges = vr.log_returns(prices["close"]), vr.parkinson_range(prices)
    model, range_model = vr.Model("garch"), vr.RangeModel("garch")
    stochastic = models.StochasticVolatility()
    fits = [model.fit(returns), range_model.fit(ranges), stochastic.fit(returns)]
    race = vr.backtest([model], prices, prices.index[-20])
    rivals = [models.Ewma(), models.Har(), models.HistoricalVariance()]
    finding = data.Finding("what", 1, "kept", ())
    others = [model, range_model, stochastic, race, dataset, finding, fit_bounded(returns)]
    return {type(example): example for example in fits + rivals + others}


def portable(default):
    """A default as text that is the same on every machine."""
    if isinstance(default, Path):
        return default.relative_to(bundled("")).as_posix()
    return default.__name__ if callable(default) else repr(default)


def arguments(function):
    """Return each argument's kind, followed by its default if it has one."""
    found = {}
    for name, argument in inspect.signature(function).parameters.items():
        defaults = [] if argument.default is argument.empty else [portable(argument.default)]
        found[name] = [argument.kind.description, *defaults]
    found.pop("self", None)
    return found


def describe_class(path, cls, example):
    if issubclass(cls, Exception):
        bases = (base.__name__ for base in cls.__mro__[1:-1])
        return {f"{path} is a {base}": None for base in bases}
    found = {} if cls.__name__ in MADE_BY_VOLREP else {path: arguments(cls)}
    for name in dir(example or cls):
        if not name.startswith("_"):
            member = getattr(cls, name, None)
            found[f"{path}.{name}"] = arguments(member) if callable(member) else None
    return found


def names():
    found, objects = {}, examples()
    for module in [vr, *(import_module(f"volrep.{name}") for name in MODULES)]:
        for name in module.__all__:
            path, value = f"{module.__name__}.{name}", getattr(module, name)
            found[path] = arguments(value) if inspect.isfunction(value) else None
            if inspect.isclass(value):
                found |= describe_class(path, value, objects.get(value))
    return found


def flags():
    found = {}
    for name, command in main.commands.items():
        for option in command.params:
            choices = list(option.type.choices) if isinstance(option.type, click.Choice) else []
            for flag in option.opts:
                takes = 0 if getattr(option, "is_flag", False) else option.nargs
                found[f"volrep {name} {flag}"] = {"values": takes, "repeats": option.multiple}
                found |= {f"volrep {name} {flag} {choice}": None for choice in choices}
    return found


def notebook_parameters():
    found = {}
    for path in sorted(bundled("notebooks").glob("*.ipynb")):
        values = {}
        for cell in json.loads(path.read_bytes())["cells"]:
            if "parameters" in cell["metadata"].get("tags", []):
                exec("".join(cell["source"]), {}, values)
        # The type of the default decides which values the command accepts.
        found |= {f"{path.stem} -p {name}": type(value).__name__ for name, value in values.items()}
    return found


if __name__ == "__main__":
    interface = names() | flags() | notebook_parameters()
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in interface.items())
    print("{\n" + ",\n".join(lines) + "\n}")
