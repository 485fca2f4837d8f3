"""In a notebook `?` is the manual: every public call lists its arguments, and its example runs."""

import doctest
import inspect
import re
from importlib import import_module
from pathlib import Path
from typing import NoReturn

import matplotlib.pyplot as plt
import pytest

from volrep import models

SOURCE = Path(__file__).parents[1] / "src"
PUBLIC = ["data", "evaluation", "forecasting", "measures", "models", "models.outliers"]
PUBLIC += ["reporting", "reporting.plots", "reporting.rules"]
MADE_BY_VOLREP = {"BoundedFit", "Fit", "Race", "RangeFit", "StochasticFit"}
# What a backtest calls on a model or a fit, as docs/extending.md says; and a method that refuses.
EXEMPT = r".*\.(observe|estimate)|(Ewma|Har|HistoricalVariance)\.apply"
EXEMPT += r"|\w*Fit\.(predict_days|innovations|simulate_returns|forecast_caveats|recipe)"
EXEMPT += r"|RangeFit\.(forecast_returns|plot_risk)"


def public_calls():
    for module in (import_module(f"volrep.{name}") for name in PUBLIC):
        for name in module.__all__:
            value = getattr(module, name)
            if inspect.isclass(value) and not issubclass(value, Exception):
                yield name, value
                for method, function in inspect.getmembers(value, inspect.isfunction):
                    if not method.startswith("_"):
                        yield f"{name}.{method}", function
            elif inspect.isfunction(value):
                yield name, value


CALLS = {name: call for name, call in public_calls() if not re.fullmatch(EXEMPT, name)}


def section(text, heading):
    found = re.search(rf"^{heading}\n-+\n(.*?)(?=^\w[\w ]*\n-+\n|\Z)", text, re.S | re.M)
    return found[1] if found else ""


def test_the_main_calls_are_among_those_checked():
    assert CALLS["Model.fit"] is models.Model.fit
    assert {"backtest", "Race.risk", "Fit.forecast", "read_prices", "Report.table"} <= set(CALLS)


@pytest.mark.parametrize("name", CALLS)
def test_a_docstring_has_the_arguments_the_result_and_an_example(name):
    call = CALLS[name]
    text, signature = inspect.getdoc(call) or "", inspect.signature(call)
    assert ">>>" in section(text, "Examples")
    if name not in MADE_BY_VOLREP:
        listed = section(text, "Parameters") or section(text, "Attributes")
        heads = " ".join(re.findall(r"^(\S[^:\n]*)", listed, re.M))
        named = {n for n, each in signature.parameters.items() if each.kind != each.VAR_KEYWORD}
        assert named - {"self"} <= set(re.findall(r"\w+", heads))
    if inspect.isfunction(call) and signature.return_annotation not in (None, NoReturn):
        assert section(text, "Returns") or section(text, "Yields")


def with_examples():
    for path in sorted(SOURCE.rglob("*.py")):
        if ">>>" in path.read_text(encoding="utf-8"):
            yield ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__")


@pytest.mark.slow
@pytest.mark.parametrize("module", list(with_examples()))
def test_the_examples_run_as_pasted(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with plt.rc_context():
        failed, attempted = doctest.testmod(import_module(module), globs={})
    assert attempted
    assert not failed
