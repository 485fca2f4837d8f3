"""Put a notebook's ordinary outputs, equations and images on the page, or say what is left out."""

import base64
import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote

from markupsafe import Markup

from volrep.reporting.markup import to_html

_SVG = "image/svg+xml"
_IMAGES = ("image/png", "image/jpeg", "image/gif", "image/webp", "image/bmp", "image/avif", _SVG)
# Code is matched only so that the dollar signs in it are passed over.
_CODE_OR_EQUATION = re.compile(
    r"""(?P<code> (?P<ticks>`+) .*? (?P=ticks) | \\\$ )
      | \$\$ [^$]+ \$\$
      | \$ (?: [^$\n] | \n(?!\n) )+ \$
      | \\begin\{ (?P<environment>[a-z]+\*?) \} .*? \\end\{ (?P=environment) \}""",
    re.VERBOSE | re.DOTALL,
)
_IMAGE_SOURCE = re.compile(r"""(<img\b[^>]*?\ssrc\s*=\s*)("[^"]*"|'[^']*'|[^\s>]+)([^>]*>)""", re.I)
_NEEDS_A_BROWSER = re.compile(
    r"<(script|iframe|video|audio|object)\b.*?</\1\s*>", re.IGNORECASE | re.DOTALL
)


def output_html(data: Mapping[str, Any]) -> str:
    """Return the best view of an output that the page can hold."""
    text = data.get("text/plain", "")
    says_nothing = text.startswith("<IPython.")  # as in <IPython.core.display.Image object>
    address = _data_address(data)
    if address:
        alt = "An image." if says_nothing else text
        return Markup('<img src="{}" alt="{}">').format(address, alt)
    if "text/markdown" in data:
        return markdown_html(data["text/markdown"])
    if "text/html" in data:
        return f'<div class="output">{_self_contained(data["text/html"], {})}</div>'
    if "text/latex" in data:
        return markdown_html(data["text/latex"])
    if not data or any("widget" in kind for kind in data):
        return ""
    if text and not says_nothing:
        return Markup("<pre>{}</pre>").format(text)
    kinds = ", ".join(kind for kind in data if kind != "text/plain")
    return Markup("<p>{}</p>").format(_left_out(f"an output ({kinds or text})"))


def markdown_html(
    markdown: str, attachments: Mapping[str, Any] | None = None, raw_html: bool = False
) -> Markup:
    """Render markdown with the images that were pasted into it."""
    # mistune takes "attachment:" for a harmful protocol.
    markdown = re.sub(r"(\]\(<?|\]: *)attachment:", r"\1attachment/", markdown)
    html = to_html(_CODE_OR_EQUATION.sub(_typesettable, markdown), raw_html)
    return Markup(_self_contained(str(html), attachments or {}))


def _typesettable(found: re.Match[str]) -> str:
    """Return an equation in a form that can be typeset, or else its source with a remark."""
    if found["code"]:
        return found[0]
    equation = re.sub(r"\{(aligned|eqnarray\*?)\}", "{align*}", found[0])  # which ziamath knows
    if found["environment"]:  # JupyterLab needs no dollar signs around one
        equation = f"$${equation}$$"
    try:
        to_html(equation)
    except Exception:  # ziamath and its parser raise many kinds
        source = " ".join(found[0].replace("`", "'").split())
        return f"`{source}` *(This equation could not be typeset.)*"
    return equation


def _self_contained(html: str, attachments: Mapping[str, Any]) -> str:
    """The page's security policy runs no script and loads no file, which would leave a gap."""

    def held(image: re.Match[str]) -> str:
        source = Markup(image[2].strip("\"'")).unescape()
        if source.startswith("data:"):
            return image[0]
        name = re.sub(r"^attachment[:/]", "", source)
        pasted = attachments.get(name) or attachments.get(unquote(name), {})
        address = _data_address(pasted)
        if address:
            return f'{image[1]}"{Markup.escape(address)}"{image[3]}'
        if source == "#harmful-link":  # mistune has dropped the address
            return _left_out("a linked image")
        file = re.split(r"[/\\]", unquote(name))[-1]
        return _left_out(f"the linked image {file}")

    html = _NEEDS_A_BROWSER.sub(lambda tag: _left_out(f"embedded content ({tag[1]})"), html)
    return _IMAGE_SOURCE.sub(held, html)


def _data_address(data: Mapping[str, Any]) -> str:
    """Return the address of an image for an <img>, in which even an SVG can run no script."""
    kind = next((kind for kind in _IMAGES if kind in data), None)
    if kind is None:
        return ""
    content = data[kind]
    if "<svg" in content:  # an output holds it as text, and an attachment may
        if not re.search(r"<svg[^>]*\sxmlns\s*=", content):  # a browser draws nothing without it
            content = content.replace("<svg", '<svg xmlns="http://www.w3.org/2000/svg"', 1)
        content = base64.b64encode(content.strip().encode()).decode()
    return f"data:{kind};base64,{content}"


def _left_out(what: str) -> str:
    return Markup('<em class="left-out">Left out of this page: {}. See the notebook.</em>').format(
        what
    )
