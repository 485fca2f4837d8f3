"""The examples in the manual run, and the manual's links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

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
    rows = {
        f"| {e['paper']} | {e['section']} | {e['label']} | `{e['files'][0]}` |" for e in exhibits
    }
    assert rows
    assert rows == set(re.findall(r"^\|.*` \|$", read(ROOT / "docs/exhibits.md"), re.MULTILINE))


def test_the_scorecard_in_the_readme_is_that_of_the_reference_run():
    studies = [results for results in read_results().values() if results["claims"]]
    assert len(studies) == 3
    for results in studies:
        findings = [claim for claim in results["claims"] if claim["kind"] == "finding"]
        holding = [claim for claim in findings if claim["verdict"] == "holds"]
        robust = [claim for claim in holding if claim["robustness"] == "robust"]
        beyond_placebo = [claim for claim in robust if claim["placebo"] != "holds"]
        counts = " | ".join(str(len(c)) for c in (findings, holding, robust, beyond_placebo))
        assert re.search(
            rf"{results['notebook']}\.ipynb.*\| {counts} \|\n", read(ROOT / "README.md")
        )


def test_the_panel_in_the_readme_is_that_of_the_reference_run():
    found = read_results()["06_many_markets"]["headline"]
    for name in ("range", "realized", "law", "tail", "joined"):
        ahead, markets, *gaps = (
            found[f"{name}_{key}"] for key in ("ahead", "markets", "gap", "lower", "upper")
        )
        row = "| {:.0f} of {:.0f} | {:+.3f} ({:+.3f} to {:+.3f})".format(ahead, markets, *gaps)
        assert row in read(ROOT / "README.md").replace("−", "-")
