"""`volrep inspect`."""

import sys
from pathlib import Path
from typing import Any

import click

from volrep.commands.reading import printable, read_options, with_reader_flags


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--csv", "as_csv", is_flag=True, help="Print only the clean table, as CSV.")
@click.option("--quotes", is_flag=True, help="The file holds ticks or intraday bars.")
@with_reader_flags
@click.option("--price", type=click.Choice(["bid", "ask", "mid"]), help="With --quotes.")
def inspect(file: Path, as_csv: bool, quotes: bool, **flags: Any) -> None:
    """Say how a price file is read, and what is wrong with it."""
    from volrep import data

    read = data.inspect_quotes if quotes else data.inspect_prices
    try:
        dataset, how = read(file, **read_options(flags))
    except data.DataError as error:
        raise click.ClickException(printable(str(error))) from None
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
        click.echo(printable(line), err=as_csv)
