"""The lessons as lectures: the manual's command makes the slides, and a browser shows all of each.

The slides load reveal.js, MathJax and require.js from the network. Here the copies from
package.json stand in for them, and the browser is offline.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[2]
MODULES = Path(__file__).parent / "node_modules"
LESSONS = ["04a_garch_family", "04b_beyond_garch"]

# The end of an address, and the file in its place. The versions are those that nbconvert asks for.
COPIES = {
    r"/require\.js/2\.1\.10/require\.min\.js$": "requirejs/require.js",
    r"/reveal\.js@4\.0\.2/(.*)": r"reveal.js/\1",
    r"/mathjax/2\.7\.7/([^?]*)": r"mathjax/\1",
}
# The slide's own shape, 960 by 700 and a margin. A window of any other shape has room to spare.
WINDOW = {"width": 1000, "height": 730}

READY = "document.querySelector('.reveal.ready') && window.MathJax?.isReady"
# MathJax sets the equations of a slide anew when it comes on show.
TYPESET = """() => {
    const slide = document.querySelector("section.present > section.present");
    const sources = slide.querySelectorAll("script[type^='math/tex']");
    const drawn = slide.querySelectorAll(".MathJax_CHTML > .mjx-math");
    const busy = MathJax.Hub.queue.pending || slide.querySelector(".MJXc-processed");
    return !busy && drawn.length == sources.length && document.fonts.status == "loaded";
}"""

# Opens the solutions of the slide on show, and returns what is then cut off or unreadable.
INSPECT = """slide => {
    const all = selector => [...slide.querySelectorAll(selector)];
    all("details").forEach(fold => fold.open = true);

    const parts = all("img, table, .MathJax_CHTML > .mjx-math").map(element => (
        {element, box: element.getBoundingClientRect(), text: element.alt ?? element.textContent}
    ));
    const texts = document.createTreeWalker(slide, NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) {
        const node = texts.currentNode, range = document.createRange();
        if (!node.data.trim() || node.parentElement.closest(".MathJax_CHTML")) continue;
        range.selectNode(node);
        const box = range.getBoundingClientRect();
        parts.push({element: node.parentElement, box, text: node.data});
    }

    const faults = [];
    for (const {element, box, text} of parts.filter(part => part.box.width)) {
        const frames = [new DOMRect(0, 0, innerWidth, innerHeight)];
        for (let outer = element; outer != slide; outer = outer.parentElement)
            if (getComputedStyle(outer).overflow != "visible")
                frames.push(outer.getBoundingClientRect());
        const words = text.trim().slice(0, 40);
        if (frames.some(frame => box.left < frame.left - 1 || box.right > frame.right + 1))
            faults.push(`too wide: ${words}`);
        if (frames.some(frame => box.top < frame.top - 1 || box.bottom > frame.bottom + 1))
            faults.push(`too tall: ${words}`);
    }
    if (!parts.some(part => part.box.width)) faults.push("empty");
    const hidden = all(".mjx-math").some(math => !math.getBoundingClientRect().width);
    if (hidden || slide.innerText.includes("$") || all(".mjx-merror, .mjx-noError").length)
        faults.push("an equation is not typeset");
    if (/slider/i.test(slide.innerText)) faults.push("speaks of sliders");
    return faults;
}"""


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    missing = ""
    if not all((MODULES / name).is_dir() for name in ("mathjax", "requirejs", "reveal.js")):
        missing = "The slides' scripts are missing: run `npm install` in tests/notebooks"
    if not chromium:
        missing = "Chromium is not on PATH"
    if missing and os.environ.get("CI"):
        pytest.fail(missing)
    if missing:
        pytest.skip(missing)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture(scope="module", params=LESSONS)
def slides(request, tmp_path_factory):
    """A lesson's slides, made by the manual's command in the folder that `volrep init` makes."""
    course = tmp_path_factory.mktemp("course")
    manual = (ROOT / "docs/reports.md").read_text(encoding="utf-8")
    (command,) = re.findall(r"^jupyter nbconvert --to slides .*", manual, re.MULTILINE)
    command = command.replace(LESSONS[0], request.param)
    for arguments in (["volrep", "init", "."], shlex.split(command)):
        done = subprocess.run(
            [sys.executable, "-m", *arguments], cwd=course, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
    return course / f"{request.param}.slides.html"


def serve_a_copy(route):
    for address, file in COPIES.items():
        if match := re.search(address, route.request.url):
            route.fulfill(path=MODULES / match.expand(file))
            return
    route.abort()


def lecture(page, slides):
    """Go through the slides with the space bar, and yield each when all its fragments show."""
    page.route(re.compile("^https?:"), serve_a_copy)
    page.goto(slides.as_uri())
    page.add_style_tag(content="* { transition: none !important; }")
    page.wait_for_function(READY)
    slide = page.locator("section.present > section.present")
    for _ in range(page.locator("section > section").count()):
        for _ in range(slide.locator(".fragment").count()):
            page.keyboard.press("Space")
        page.wait_for_function(TYPESET)
        yield slide
        page.keyboard.press("Space")


def test_the_manuals_command_makes_slides_with_still_figures(slides):
    page = slides.read_text(encoding="utf-8")
    assert page.count("<section") > 40
    assert page.count('<img alt="') >= 8
    assert re.search(r'<figure id="(playground|signature)">\s*<img', page)
    assert "widget-view" not in page
    assert "panels" not in page  # the code that only draws


def test_no_slide_clips_its_content(browser, slides):
    page = browser.new_page(viewport=WINDOW, offline=True)
    faults, seen = {}, []
    for slide in lecture(page, slides):
        seen.append(slide.inner_html())
        if found := slide.evaluate(INSPECT):
            faults[f"Slide {len(seen)}"] = found
    page.close()
    assert len(set(seen)) == len(seen) > 40
    assert sum("<details" in slide for slide in seen) == 5
    assert faults == {}
