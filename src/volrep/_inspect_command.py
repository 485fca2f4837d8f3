"""`volrep inspect`. It imports the reader only when run, so that `--help` answers at once."""

import sys
from pathlib import Path
from typing import Any

import click


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--csv", "as_csv", is_flag=True, help="Print only the clean table, as CSV.")
@click.option("--quotes", is_flag=True, help="The file holds ticks or intraday bars.")
@click.option(
    "--columns",
    metavar="ROLE=COLUMN",
    multiple=True,
    help="A column by name or number, as in close=Settle, date=1 or rv=RV5. May be repeated.",
)
@click.option("--ticker", help="One of several series.")
@click.option("--sheet", help="One of several sheets, files in a zip or objects of R.")
@click.option("--table", help="One of several below each other, by title or number.")
@click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="For 01/02/03.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark.")
@click.option("--delimiter", help="The character between cells.")
@click.option("--encoding", help="A code page, such as cp1250.")
@click.option("--timezone", help="The market's zone; with --quotes, that of the file's clock.")
@click.option("--adjusted", is_flag=True, help="Take Adj Close, and scale the range with it.")
@click.option(
    "--returns",
    type=click.Choice(["simple", "percent", "gross", "log", "log-percent"]),
    help="The file holds returns of this kind; make an index of them.",
)
@click.option("--splits", type=click.Choice(["adjust"]), help="Remove splits, and list them.")
@click.option(
    "--padding",
    type=click.Choice(["drop", "keep"]),
    help="Rows copied to days without trading, and repeated bars. The default is drop.",
)
@click.option("--price", type=click.Choice(["bid", "ask", "mid"]), help="With --quotes.")
def inspect(file: Path, as_csv: bool, quotes: bool, columns: tuple[str], **given: Any) -> None:
    """Say how a price file is read, and what is wrong with it."""
    from volrep import data

    options = {name: value for name, value in given.items() if value}
    if columns:
        pairs = (pair.partition("=") for pair in columns)
        options["columns"] = {role: column for role, _, column in pairs}
    read = data.inspect_quotes if quotes else data.inspect_prices
    try:
        dataset, how = read(file, **options)
    except data.DataError as error:
        raise click.ClickException(_printable(str(error))) from None
    table = dataset.table
    if as_csv:
        table.to_csv(sys.stdout, lineterminator="\n")
        lines = [str(finding) for finding in dataset.findings]
    else:
        span = f"{len(table):,} rows from {table.index[0]:%Y-%m-%d} to {table.index[-1]:%Y-%m-%d}"
        facts = {"File": dataset.name, **how, "Result": f"{', '.join(table)}; {span}"}
        facts["Findings"] = str(len(dataset.findings) or "none")
        lines = [f"{label + ':':<14}{value}" for label, value in facts.items()]
        lines += [f"  - {finding}" for finding in dataset.findings]
    for line in lines:
        click.echo(_printable(line), err=as_csv)


def _printable(text: str) -> str:
    """Keep a file's own text from steering the terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)
