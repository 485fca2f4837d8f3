"""The examples in the manual run, and the manual's links lead somewhere."""

import doctest
import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from arch import arch_model

import volrep as vr
from volrep import data
from volrep.reporting import read_results

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "data/README.md", *sorted(ROOT.glob("docs/*.md"))]
EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)


def read(path):
    return path.read_text(encoding="utf-8")


def name(path):
    return str(path.relative_to(ROOT))


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if EXAMPLE.search(read(p))], ids=name)
def test_the_examples_of_a_page_run_in_order(page, tmp_path):
    (tmp_path / "examples.py").write_text("\n".join(EXAMPLE.findall(read(page))), encoding="utf-8")
    without_data = {key: value for key, value in os.environ.items() if key != "VOLREP_DATA"}
    done = subprocess.run(
        [sys.executable, "examples.py"],
        cwd=tmp_path,
        env=without_data,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


class WithinRounding(doctest.OutputChecker):
    """The words must be the same. The last digits of an estimate may differ between machines."""

    NUMBER = re.compile(r"\d+\.\d+(?:e-\d+)?")

    def check_output(self, want, got, flags):
        words = [self.NUMBER.sub("#", text).split() for text in (want, got)]
        numbers = [list(map(float, self.NUMBER.findall(text))) for text in (want, got)]
        return words[0] == words[1] and numbers[0] == pytest.approx(numbers[1], rel=1e-3)


@pytest.mark.slow
@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("page", [p for p in PAGES if "```pycon" in read(p)], ids=name)
def test_a_page_shows_the_real_outputs(page):
    text = "\n".join(re.findall(r"^```pycon\n(.*?)^```", read(page), re.S | re.M))
    tour = doctest.DocTestParser().get_doctest(text, {}, page.name, None, 0)
    failed, attempted = doctest.DocTestRunner(WithinRounding()).run(tour)
    assert (failed, attempted > 3) == (0, True)


def translations(heading):
    """The rows of a table in from-arch.md, as arch's code and ours."""
    table = read(ROOT / "docs/from-arch.md").partition(heading)[2].partition("\n\n")[0]
    rows = re.findall(r"^\| .*? \| `(.*?)` \| .* \| `(.*?)` \|$", table, re.M)
    assert len(rows) > 5
    return rows


@pytest.fixture(scope="module")
def percent():
    return 100 * vr.log_returns(data.load("nasdaq").table["close"])


@pytest.mark.parametrize(("theirs", "ours"), translations("| Model | `arch`"))
def test_a_translated_model_is_the_same_model(theirs, ours, percent):
    expected = eval(theirs, {"arch_model": arch_model, "r": percent}).fit(disp="off")
    fit = replace(eval(ours, {"vr": vr}), mean="constant").fit(percent)
    assert len(fit.std_errors("opg")) - ("fixed" in ours) == len(expected.params)
    errors = np.sqrt(fit.variance) / expected.conditional_volatility - 1
    assert errors[250:].abs().mean() < (0.02 if "fixed" in ours else 0.003)


@pytest.mark.parametrize(("theirs", "ours"), translations("| Result | `arch`"))
def test_a_translated_result_is_the_same_result(theirs, ours, percent):
    names = {"res": arch_model(percent).fit(disp="off", backcast=percent.var())}
    names["fit"] = vr.Model(mean="constant").fit(percent)
    np.testing.assert_allclose(eval(ours, names), eval(theirs, names), rtol=0.005, atol=1e-3)


def test_zakoians_parameters_translate_as_the_guide_says(percent):
    theirs = arch_model(percent, o=1, power=1.0).fit(disp="off").params
    ours = vr.Model("APARCH", mean="constant", fixed={"delta": 1}).fit(percent).params
    alpha, gamma = ours[["alpha[1]", "gamma[1]"]]
    assert theirs["alpha[1]"] == pytest.approx(alpha * (1 - gamma), rel=0.02)
    assert theirs["gamma[1]"] == pytest.approx(2 * alpha * gamma, rel=0.02)


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_resolve(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", read(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor and path.suffix == ".md":
            headings = re.findall(r"^#+ (.*)", read(path), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_map_of_exhibits_is_that_of_the_reference_run():
    exhibits = [e for results in read_results().values() for e in results["exhibits"] if e["paper"]]
    rows = {f"| {e['paper']} | {e['label']} | `{e['files'][0]}` |" for e in exhibits}
    assert rows
    assert rows == set(re.findall(r"^\|.*` \|$", read(ROOT / "docs/exhibits.md"), re.MULTILINE))


def test_the_numbers_in_the_readme_are_those_of_the_reference_run():
    mapa, lai, panel = (
        results["headline"]
        for number in ("01", "03", "06")
        for key, results in read_results().items()
        if key.startswith(number)
    )
    ratios = [lai[f"ar3_ratio_1_step_{market}"] for market in ("USD/DEM", "EUR/USD")]
    text = " ".join(read(ROOT / "README.md").split())
    assert f"a gain of {100 * mapa['least_gain']:.0f} to {mapa['most_gain']:.0%} remains" in text
    assert f"has {mapa['mse1_ratio_best']:.0%} of the squared error of the best" in text
    assert "{:.0%} of ARCH's squared log error on marks in 1994, and {:.0%}".format(*ratios) in text
    assert f"logarithm has {lai['log_arma_over_ewma']:.0%} of its error" in text
    for idea in ("range", "realized"):
        assert f"in {panel[f'{idea}_ahead']:.0f} of {panel[f'{idea}_markets']:.0f}" in text
