"""What must be true of every notebook and of its report."""

import os
import re
import shutil
import sys
from pathlib import Path
from urllib.parse import unquote

import nbformat
import pytest
from playwright.sync_api import sync_playwright

from volrep.reporting import read_results

ROOT = Path(__file__).parents[2]
NAMES = sorted(path.stem for path in (ROOT / "notebooks").glob("*.ipynb"))
PAPERS = [name for name in NAMES if name[:2] in ("01", "02", "03")]

# Returns a list of what is wrong with the open page.
INSPECT = """() => {
    const all = selector => [...document.querySelectorAll(selector)];
    const faults = all("details.code[open]").map(() => "code is not folded");
    all("details").forEach(fold => fold.open = true);
    const page = document.documentElement;
    if (page.scrollWidth > page.clientWidth) faults.push(`page is ${page.scrollWidth} px wide`);
    for (const image of all("img"))
        if (!image.naturalWidth || image.alt.length < 20) faults.push(`image: ${image.alt}`);
    for (const math of all("svg.math"))
        if (!math.getBBox().width) faults.push(`empty equation: ${math.ariaLabel}`);
    for (const glyph of all("use"))
        if (!document.getElementById(glyph.href.baseVal.slice(1))) faults.push("missing glyph");
    const ids = all("[id]").map(element => element.id);
    faults.push(...ids.filter((id, i) => ids.indexOf(id) < i).map(id => `repeated id: ${id}`));
    all("pre, code, footer").forEach(element => element.remove());
    const stars = /\\*+(?= \\()|\\*\\* and \\*\\*\\*/g;  // of significance
    const text = document.body.innerText.replace(stars, "");
    const raw = /.{0,30}(\\$\\$|\\\\[a-zA-Z]{2,}|[_^]\\{|\\*\\*|\\bnan\\b|np\\.float).{0,30}/g;
    return faults.concat(text.match(raw) ?? []);
}"""


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium and not os.environ.get("CI"):
        pytest.skip("Chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture(params=["stand_in", "real"])
def runs(request):
    return request.getfixturevalue(request.param)


def check_in_browser(browser, file):
    page = browser.new_page(offline=True)
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    for width in (1400, 360):
        page.set_viewport_size({"width": width, "height": 900})
        page.goto(file.as_uri())
        links = page.eval_on_selector_all("a[href]", "all => all.map(a => a.getAttribute('href'))")
        assert page.evaluate(INSPECT) == []
    page.close()
    assert {url for url in requests if not url.startswith("data:")} == {file.as_uri()}
    for link in {link for link in links if not link.startswith(("data:", "https:"))}:
        target, _, anchor = unquote(link).partition("#")
        text = (file.parent / target if target else file).read_text(encoding="utf-8")
        assert not anchor or f'id="{anchor}"' in text, link


@pytest.mark.parametrize("name", NAMES)
def test_the_source_keeps_the_conventions(name):
    cells = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", as_version=4).cells
    tags = [tag for cell in cells for tag in cell.metadata.get("tags", [])]
    code = [cell for cell in cells if cell.cell_type == "code"]
    assert cells[0].metadata.tags == ["opening"]
    assert cells[0].source.startswith("# ")
    assert code[0].metadata.tags == ["parameters"]
    assert tags.count("parameters") == 1
    assert not any(cell.outputs for cell in code)
    (references,) = (cell for cell in cells if cell.source.startswith("## References"))
    assert name.startswith("00") or references.source.endswith("(00_overview.ipynb)")
    departures = [cell for cell in cells if "## Departures from the paper" in cell.source]
    assert len(departures) == (name in PAPERS)
    if name[:2] in ("01", "02", "03", "04"):
        text = "".join(c.source for c in cells if "exercise" in c.metadata.get("tags", []))
        solutions = re.findall(r"<details>(.*?)</details>", text, re.DOTALL)
        assert 3 <= len(solutions) <= 5
        assert all("```python" in solution for solution in solutions)


@pytest.mark.parametrize("name", NAMES)
def test_the_report_is_clean(name, runs):
    run = runs(name)
    outputs = [output for cell in run.notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    for path in (ROOT, sys.prefix, run.out.parent):
        assert f"{path}/" not in run.html
    assert run.page.stat().st_size < 2_200_000


@pytest.mark.parametrize("name", NAMES)
def test_the_report_works_offline_in_a_browser(name, runs, browser):
    runs("00")  # the pages link to the overview
    check_in_browser(browser, runs(name).page)


@pytest.mark.parametrize("name", sorted(read_results()))
def test_the_reference_report_works_offline_in_a_browser(name, browser):
    page = "index" if name.startswith("00") else name
    check_in_browser(browser, ROOT / "reports" / "reference" / f"{page}.html")


@pytest.mark.parametrize("name", PAPERS)
def test_a_stand_in_passes_no_verdict(name, stand_in):
    run = stand_in(name)
    assert run.results["stand_in"] is True
    assert set(run.verdicts.values()) == {"withheld"}
    assert {claim["holds_here"] for claim in run.results["claims"]} == {None}
    assert "volrep run --download" in run.html.partition("<main>")[0]


@pytest.mark.parametrize("name", PAPERS)
def test_the_real_data_pass_verdicts(name, real):
    run = real(name)
    assert run.results["stand_in"] is False
    assert len(run.verdicts) >= 5
    assert "withheld" not in run.verdicts.values()


@pytest.mark.parametrize("name", NAMES[1:])
def test_the_reference_numbers_are_reproduced(name, real):
    assert real(name).results["reference"] == {"status": "reproduced", "differences": []}


@pytest.mark.parametrize("name", PAPERS)
def test_the_study_alone_is_a_whole_report_with_the_same_numbers(name, real, real_data, custom):
    short, full = custom(name, real_data, appendix=False), real(name)
    assert short.results["reference"] == {"status": "reproduced", "differences": []}
    assert len(short.headline) >= 4
    assert short.headline == pytest.approx({key: full.headline[key] for key in short.headline})
    assert "left out the appendix" in short.html.partition("<main>")[0]
    assert "References</h2>" in short.html and "Appendix:" not in short.html
    assert short.results["claims"] == [] and short.results["figure"]


@pytest.mark.parametrize("name", PAPERS)
def test_each_claim_has_a_name_of_its_own(name, real):
    names = [claim["name"] for claim in real(name).results["claims"]]
    assert all(names) and len(set(names)) == len(names)
