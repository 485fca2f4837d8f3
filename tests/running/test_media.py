"""Whatever a user's notebook shows is on the page, or the page says that it is not."""

import base64
import io
import os
import re
import shutil

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from PIL import Image

from volrep.reporting.outputs import as_output
from volrep.running.media import markdown_html, output_html
from volrep.running.page import to_page

SCRIPT = "document.title = 'ran'"
SVG = (
    f'<svg width="40" height="40" onload="{SCRIPT}"><circle r="30"/><script>{SCRIPT}</script></svg>'
)
SVG_FILE = SVG.replace("<svg", '<svg xmlns="http://www.w3.org/2000/svg"')
RESULTS = {
    **dict.fromkeys(["title", "finding"], "Mine"),
    **dict.fromkeys(["paper", "figure", "stand_in", "own_data"]),
    **{"claims": [], "data": [], "parameters": {}, "versions": {}},
}


def image(kind):
    file = io.BytesIO()
    Image.new("RGB", (40, 40), "teal").save(file, kind)
    return {f"image/{kind}": base64.b64encode(file.getvalue()).decode()}


def shown(data):
    return data | {"text/plain": "<IPython.core.display.Thing object>"}


@pytest.mark.parametrize(
    "latex",
    [
        r"$\displaystyle \sigma_t^2$",
        r"The variance is $$\omega + \alpha r^2$$ here.",
        "\\begin{align}\na &= b \\\\\nc &= d\n\\end{align}",
        r"\begin{eqnarray} a &=& b \end{eqnarray}",
    ],
)
def test_latex_is_typeset(latex):
    html = output_html(shown({"text/latex": latex}))
    assert html.count('class="math"') == 1
    assert "IPython" not in html


def test_an_equation_that_cannot_be_typeset_is_shown_as_its_source():
    html = markdown_html("Both $a^b^<c>$ and $x$, but not `$y^$`.\n\n```\n$z^$\n```")
    assert "<code>$a^b^&lt;c&gt;$</code> <em>(This equation could not be typeset.)</em>" in html
    assert html.count("could not be typeset") == html.count('class="math"') == 1


@pytest.mark.parametrize(
    ("data", "what"),
    [
        ({"application/pdf": "AAAA"}, "an output (application/pdf)"),
        ({"application/javascript": SCRIPT}, "an output (application/javascript)"),
        ({"text/html": '<img src="https://example.org/a.png"/>'}, "the linked image a.png"),
        ({"text/html": '<iframe src="a.html"></iframe>'}, "embedded content (iframe)"),
        ({"text/markdown": "![](/clients/my%20plot.png)"}, "the linked image my plot.png"),
        ({"text/markdown": "![](file:///clients/a.png)"}, "a linked image"),
        ({"text/markdown": "![](attachment:%3Cb%3E.png)"}, "the linked image &lt;b&gt;.png"),
    ],
)
def test_the_page_says_what_it_cannot_hold(data, what):
    html = output_html(shown(data))
    assert f"Left out of this page: {what}." in html
    assert not re.search("<img|<iframe|IPython|clients", html)


def page_of_everything():
    pasted = {
        "my plot.png": image("png"),
        "b.jpg": image("jpeg"),
        "c.svg": {"image/svg+xml": base64.b64encode(SVG_FILE.encode()).decode()},
    }
    links = "![a](attachment:my%20plot.png) <img src='attachment:b.jpg'> ![c](attachment:c.svg)"
    outputs = [shown(image(kind)) for kind in ("png", "jpeg", "gif")]
    outputs += [shown({"image/svg+xml": SVG}), as_output("prose", {"text": "A broken $x^$."})]
    outputs += [shown({"text/html": f'<img src="data:," onerror="{SCRIPT}" hidden>'})]
    cells = [
        new_markdown_cell(f"# Mine\n\n{links}", attachments=pasted, metadata={"tags": ["opening"]}),
        new_markdown_cell(f"{links} ![d](d.png)", attachments=pasted, metadata={"tags": []}),
        new_code_cell(
            outputs=[new_output("display_data", data) for data in outputs], metadata={"tags": []}
        ),
    ]
    return to_page(new_notebook(cells=cells), RESULTS)


@pytest.mark.slow
def test_a_browser_draws_each_image_and_runs_no_script():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium and not os.environ.get("CI"):
        pytest.skip("Chromium is not on PATH")
    html = page_of_everything()
    assert "<circle" not in html
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(offline=True)
        page.set_content(html)
        widths = page.eval_on_selector_all("img:visible", "all => all.map(i => i.naturalWidth)")
        assert widths == [40] * 10
        assert page.title() == "Mine"
        assert "Left out of this page: the linked image d.png." in page.inner_text("main")
        assert "could not be typeset" in page.inner_text("main")
