"""Turn an executed notebook into one self-contained HTML article."""

import re
from collections.abc import Iterator
from typing import Any

import jinja2
from markupsafe import Markup
from nbformat import NotebookNode
from pygments.formatters import HtmlFormatter

from volrep.reporting import ending
from volrep.reporting.markup import python_html, templates, to_html
from volrep.reporting.outputs import MIME, render
from volrep.running.harvest import shown_in
from volrep.running.media import markdown_html, output_html

_FOLDERS = [jinja2.PackageLoader(package) for package in ("volrep.running", "volrep.reporting")]
_TEMPLATES = templates.overlay(loader=jinja2.ChoiceLoader(_FOLDERS))


def _output(data: dict[str, Any], claims: list[dict[str, Any]]) -> str:
    if MIME not in data:
        return output_html(data)
    shown = data[MIME]
    if shown["kind"] == "prose":
        return markdown_html(shown["text"])
    if shown["kind"] == "conclusion":
        return to_html(shown["finding"])
    if shown["kind"] == "claim":  # one table has them all, where the last one was made
        is_last = shown.get("claim", shown)["number"] == len(claims)
        return render({"kind": "claims", "claims": claims}) if is_last else ""
    if shown["kind"] in ("style", "answer"):
        return ""
    return render(shown)


def _visible(cell: NotebookNode, claims: list[dict[str, Any]]) -> str:
    """Return the HTML of what a cell shows outside the folds of code."""
    if {"finding", "opening"} & set(cell.metadata.tags):  # the page opens with it
        return ""
    if cell.cell_type == "markdown":
        text = cell.source.replace("](00_overview.ipynb)", "](index.html)")
        return markdown_html(text, cell.get("attachments"), raw_html=True)
    if cell.cell_type != "code":
        return ""
    outputs = "\n".join(_output(output.get("data", {}), claims) for output in cell.outputs).strip()
    if "shown" in cell.metadata.tags:
        return f"{python_html(cell.source)}{outputs}"
    return outputs


def _fold(code: str) -> str:
    return f'<details class="code"><summary>Code</summary>{code}</details>'


def _cells_that_ran(notebook: NotebookNode) -> Iterator[NotebookNode]:
    """Leave out what `Report.skip_to_appendix` and `Report.stop` passed over, with its prose."""
    skipping = False
    for cell in notebook.cells:
        if skipping and not (cell.cell_type == "code" and ending.is_end_of_study(cell.source)):
            continue
        yield cell
        outputs = cell.get("outputs", [])
        if any(output.get("ename") == "SystemExit" for output in outputs):
            return
        skipping = any(ending.SKIPPING in output.get("text", "") for output in outputs)


def _blocks(notebook: NotebookNode, claims: list[dict[str, Any]]) -> Iterator[str]:
    """Yield the HTML of each cell; code cells that follow each other unseen share one fold."""
    code = ""
    for cell in _cells_that_ran(notebook):
        if cell.cell_type == "code" and "shown" not in cell.metadata.tags:
            code += python_html(cell.source)
        visible = _visible(cell, claims)
        if visible and code:
            yield _fold(code)
            code = ""
        yield visible
    if code:
        yield _fold(code)


def _share_glyphs(page: str) -> str:
    """Keep one outline of each mathematical glyph, not one for each equation."""
    pattern = re.compile(r'<symbol id="([^"]+)"(?:[^>]*/>|.*?</symbol>)')  # a space is empty
    glyphs = "".join({m[1]: m[0] for m in pattern.finditer(page)}.values())
    store = f'<svg class="glyphs" aria-hidden="true">{glyphs}</svg>'
    return pattern.sub("", page).replace("</body>", f"{store}\n</body>")


def _opening_figure(notebook: NotebookNode, name: str | None) -> dict[str, Any] | None:
    payloads = (shown for cell in notebook.cells for shown in shown_in(cell))
    return next((x for x in payloads if x["kind"] == "figure" and x["name"] == name), None)


def _question(notebook: NotebookNode) -> Markup:
    """Return what the opening cell says below its title."""
    first = notebook.cells[0]
    if first.cell_type != "markdown" or "opening" not in first.metadata.tags:
        return Markup()
    return markdown_html(
        re.sub(r"\A# .*", "", first.source), first.get("attachments"), raw_html=True
    )


def to_page(notebook: NotebookNode, results: dict[str, Any]) -> str:
    """Return the report: title, question, finding and a figure, contents, cells and provenance."""
    contents: list[tuple[str, str, Markup]] = []

    def anchor(heading: re.Match[str]) -> str:
        level = heading[1]
        text = Markup(heading[2])
        name = "section-" + "-".join(re.findall(r"\w+", text.striptags().lower()))
        if any(name == taken for _, taken, _ in contents):
            name += f"-{len(contents)}"
        contents.append((level, name, text))
        return f'<h{level} id="{name}">{text}</h{level}>'

    body = re.sub(r"<h([23])>(.*?)</h\1>", anchor, "\n".join(_blocks(notebook, results["claims"])))
    page = _TEMPLATES.get_template("page.html").render(
        results=results,
        question=_question(notebook),
        figure=_opening_figure(notebook, results["figure"]),
        body=Markup(body),
        contents=contents,
        code_style=HtmlFormatter().get_style_defs(".highlight"),
    )
    return _share_glyphs(page)
