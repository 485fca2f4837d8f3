"""Markdown to HTML or LaTeX, with equations typeset as SVG so that a page needs no network."""

import html
import re
from typing import Any
from xml.etree import ElementTree

import jinja2
import mistune
from markupsafe import Markup
from mistune.plugins.table import table
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from volrep._latex import escaped as latex_text

_EM = 20  # SVG units to one em


def plain(text: object) -> str:
    """Return a user's text so that markdown shows it as it is: no markup, link or equation.

    Parameters
    ----------
    text : object
        Such as a file's name.

    Returns
    -------
    str

    Examples
    --------
    >>> from volrep.reporting import plain
    >>> plain("my_file.csv")
    'my&#95;file.csv'
    """
    escaped = re.sub(r"[\\`*_\[\]<>&|~#!@]|(?<!\w)-|:(?! )", lambda m: f"&#{ord(m[0])};", str(text))
    # JupyterLab looks for equations after it has decoded entities, but never inside code.
    return re.sub(r"\$+", r"`\g<0>`", " ".join(escaped.split()))


def _equation(tex: str, inline: bool) -> str:
    import ziamath  # loads its font, which most kernels never need

    ziamath.config.precision = 2
    drawn = ziamath.Latex(tex.strip(), size=_EM, inline=inline, color="currentColor").svgxml()
    _, top, width, height = (float(x) / _EM for x in drawn.attrib["viewBox"].split())
    drawn.attrib.update(
        {
            "role": "img",
            "aria-label": tex.strip(),
            "class": "math",
            "width": f"{width:.2f}em",
            "height": f"{height:.2f}em",
            "style": f"vertical-align:{-(top + height):.2f}em",
        }
    )
    svg = ElementTree.tostring(drawn, encoding="unicode")
    return svg if inline else f'<span class="equation">{svg}</span>'


def python_html(code: str) -> str:
    """Return highlighted Python."""
    return highlight(code, PythonLexer(), HtmlFormatter())


def _math(md: mistune.Markdown) -> None:
    """Read $...$ and $$...$$ as JupyterLab does; mistune's own plug-in wants $$ on its own line."""

    def token(_: object, match: re.Match[str], state: Any) -> int:
        attrs = {"inline": not match[0].lstrip().startswith("$$")}
        state.append_token({"type": "math", "raw": match[0].strip().strip("$"), "attrs": attrs})
        return match.end()

    md.block.register("display", r"^ {0,3}\$\$[^$]+\$\$ *$", token, before="list")
    md.inline.register("math", r"\$\$[^$]+\$\$|\$[^$]+\$", token, before="link")


class _Renderer(mistune.HTMLRenderer):
    def math(self, tex: str, inline: bool) -> str:
        return _equation(tex, inline)

    def text(self, text: str) -> str:
        return _escaped(html.unescape(re.sub(r"(?<![^\s(])-(?=\d)", "−", text)))

    def block_code(self, code: str, info: str | None = None) -> str:
        return python_html(code) if info == "python" else super().block_code(code)


def to_html(markdown: str, raw_html: bool = False) -> Markup:
    """Render markdown. Only an author's own cells, never computed text, may hold raw HTML."""
    return Markup(mistune.Markdown(_Renderer(not raw_html), plugins=[table, _math])(markdown))


def _escaped(text: str) -> Markup:
    """Escape text, and keep each date in it on one line."""
    return Markup(re.sub(r"\d{4}-\d\d-\d\d", r"<time>\g<0></time>", html.escape(text, False)))


def _inline(markdown: str) -> Markup:
    return Markup(to_html(markdown).strip().removeprefix("<p>").removesuffix("</p>"))


def as_text(markdown: str) -> str:
    """Return the first paragraph as one line for a terminal."""
    words = Markup(to_html(markdown.partition("\n\n")[0])).striptags()
    return "".join(filter(str.isprintable, words.replace("−", "-")))


def to_latex(markdown: str) -> str:
    """Render one paragraph of markdown as LaTeX, keeping its words and equations."""

    def walk(token: dict[str, Any]) -> str:
        if token["type"] == "math":
            return f"${token['raw']}$"
        if "children" in token:
            return "".join(map(walk, token["children"]))
        return latex_text(html.unescape(token.get("raw", " ")))

    tokens: Any = mistune.Markdown(plugins=[_math])(markdown)
    return "".join(map(walk, tokens))


templates = jinja2.Environment(
    loader=jinja2.PackageLoader("volrep.reporting"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
    undefined=jinja2.StrictUndefined,
)
templates.filters.update(markdown=to_html, cell=_escaped, inline=_inline)
