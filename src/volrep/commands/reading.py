"""The reader's options as flags."""

from collections.abc import Callable
from typing import Any

import click

_FLAGS = [
    click.option(
        "--columns",
        metavar="ROLE=COLUMN",
        multiple=True,
        help="A column by name or number, as in close=Settle, date=1 or rv=RV5. May be repeated.",
    ),
    click.option("--ticker", help="One of several series."),
    click.option("--sheet", help="One of several sheets, files in a zip or objects of R."),
    click.option("--table", help="One of several below each other, by title or number."),
    click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="For 01/02/03."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    click.option("--delimiter", help="The character between cells."),
    click.option("--encoding", help="A code page, such as cp1250."),
    click.option("--timezone", help="The market's zone; for quotes, that of the file's clock."),
    click.option("--adjusted", is_flag=True, help="Take Adj Close, and scale the range with it."),
    click.option(
        "--returns",
        type=click.Choice(["simple", "percent", "gross", "log", "log-percent"]),
        help="The file holds returns of this kind; make an index of them.",
    ),
    click.option("--splits", type=click.Choice(["adjust"]), help="Remove splits, and list them."),
    click.option(
        "--padding",
        type=click.Choice(["drop", "keep"]),
        help="Rows copied to days without trading, and repeated bars. The default is drop.",
    ),
]


def with_reader_flags(command: Callable[..., None]) -> Callable[..., None]:
    for flag in reversed(_FLAGS):
        command = flag(command)
    return command


def read_options(flags: dict[str, Any]) -> dict[str, Any]:
    options = {name: value for name, value in flags.items() if value}
    if "columns" in options:
        pairs = (pair.partition("=") for pair in options["columns"])
        options["columns"] = {role: column for role, _, column in pairs}
    return options


def printable(text: str) -> str:
    """Keep a file's own text from steering the terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)
