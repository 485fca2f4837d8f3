import html
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from volrep.reporting.markup import plain, to_html, to_latex

PIECES = [
    *"\\`*_[]()<>&|~#!$:/ a1",
    "-1",
    "<b>",
    "&amp;",
    "&lt",
    "$$",
    "](",
    "https://x.y",
    "\n\n# ",
]


@settings(derandomize=True, max_examples=400, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_a_users_text_stays_text(text):
    page = to_html(f"File {plain(text)} end", raw_html=True)
    assert set(re.findall(r"</?(\w+)", page)) <= {"p", "code"}
    shown = html.unescape(re.sub(r"<[^>]+>", "", page))
    assert shown.split() == f"File {text} end".split()


def test_computed_text_holds_no_html_even_if_unescaped():
    assert "<script" not in to_html("a <script>b</script>\n\n<script>c</script>")
    assert "javascript" not in to_html("[a](javascript:b)")


@pytest.mark.parametrize(
    ("text", "equations"),
    [
        (r"$a_i * b_i$ and $c_i * d_i$", 2),
        ("Before\n$$a\n+ b\n- c$$\nafter", 1),
        (r"inline $$\frac{a}{b}$$ display", 1),
        (r"DM/\$ and PHP/\$, or `$a$`", 0),
    ],
)
def test_equations_are_typeset(text, equations):
    page = to_html(text)
    assert page.count("<svg") == equations
    assert "<em>" not in page
    assert "<li>" not in page


def test_negative_numbers_get_a_minus_sign():
    assert "−1 (−2) lag-1 3e-4" in to_html("-1 (-2) lag-1 3e-4")


def test_latex_keeps_equations_and_escapes_the_rest():
    caption = rf"**Loss** of $\sigma_t$ in % on {plain('a_b$&')}, ω"
    assert to_latex(caption) == r"Loss of $\sigma_t$ in \% on a\_b\$\&, $\omega$"
