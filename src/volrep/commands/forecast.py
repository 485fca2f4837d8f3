"""`volrep forecast`."""

import csv
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from glob import glob
from pathlib import Path
from typing import Any

import click

from volrep.commands.reading import printable, read_options, with_reader_flags

_PERIODS = (1, 5, 10, 22)
_MEASURES = ("volatility", "VaR", "ES")
_NUMBERS = [f"{measure}_{count}" for count in _PERIODS for measure in _MEASURES]
_COLUMNS = ["file", "last_date", "period", *_NUMBERS, "probability", "position", "notes", "error"]
_SHOWN = ["volatility_1", "VaR_1", "ES_1", "volatility_10", "VaR_10", "ES_10"]
_WORTH_WORKERS = 100  # files; a worker takes about as long to start as fifty take to forecast

Row = dict[str, Any]


@click.command()
@click.argument("files", nargs=-1, required=True)
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV, with 1, 5, 10 and 22 periods.")
@click.option(
    "--probability",
    type=click.FloatRange(0, 0.5, min_open=True, max_open=True),
    default=0.01,
    help="That of the tail. [default: 0.01, for the 99% VaR]",
)
@click.option("--position", type=click.Choice(["long", "short"]), default="long", show_default=True)
@click.option(
    "--suspect",
    type=click.Choice(["typos", "drop", "keep"]),
    default="typos",
    help="Mend slipped decimal points, also drop other suspect rows, or keep all.",
    show_default=True,
)
@click.option(
    "--jobs",
    type=click.IntRange(min=1),
    help=f"Workers. [default: one a core, from {_WORTH_WORKERS} files]",
)
@click.option("--dask", metavar="ADDRESS", help="A Dask scheduler whose workers see these files.")
@with_reader_flags
def forecast(
    files: tuple[str, ...],
    as_csv: bool,
    probability: float,
    position: str,
    jobs: int | None,
    dask: str | None,
    **flags: Any,
) -> None:
    """Forecast volatility, VaR and ES by the recommended rule: a row for each price file.

    FILES may be patterns, such as "prices/*.csv". The numbers are those of the log return summed
    over 1, 5, 10 or 22 rows of the file, in decimals, and losses are positive. A file that fails
    is named with its cause, and the exit status is then 1.
    """
    from tqdm import tqdm

    from volrep._common import inert

    names = [name for pattern in files for name in _matches(pattern)]
    options = {"probability": probability, "position": position, **read_options(flags)}
    rows = tqdm(_rows(names, options, jobs, dask), "files", len(names), leave=False, disable=None)
    table = csv.DictWriter(sys.stdout, _COLUMNS, lineterminator="\n")
    width = max(map(len, ["file", *names]))
    failures = 0
    if as_csv:
        table.writeheader()
    else:
        tqdm.write(_heading(width, probability, position))
    for row in rows:
        if "error" in row:
            failures += 1
            tqdm.write(f"Error in {row['file']}: {row['error']}", sys.stderr)
        if as_csv:
            row["notes"] = " ".join(row.get("notes", []))
            with tqdm.external_write_mode():
                table.writerow({column: inert(value) for column, value in row.items()})
        elif "error" not in row:
            tqdm.write(_lines(row, width))
    if failures:
        raise click.ClickException(f"{failures} of {len(names)} files have no forecast.")


def _matches(pattern: str) -> list[str]:
    """A pattern that matches nothing stays, to be reported as a missing file."""
    if Path(pattern).is_file():
        return [pattern]
    return sorted(glob(str(Path(pattern).expanduser()), recursive=True)) or [pattern]  # noqa: PTH207


def _rows(names: list[str], options: Row, jobs: int | None, dask: str | None) -> Iterator[Row]:
    from joblib import Parallel, delayed, parallel_config

    with ExitStack() as cluster:
        if dask:
            try:
                from distributed import Client

                cluster.enter_context(Client(dask))
            except (ImportError, OSError, ValueError) as error:
                raise click.ClickException(f"Dask cannot be used: {error}") from None
            cluster.enter_context(parallel_config(backend="dask"))
        if jobs is None and (dask or len(names) >= _WORTH_WORKERS):
            jobs = -1  # one a core
        tasks = (delayed(_row)(name, Path(name).expanduser().absolute(), options) for name in names)
        yield from Parallel(jobs or 1, return_as="generator")(tasks)


def _row(name: str, path: Path, options: Row) -> Row:
    from volrep.forecasting import forecast

    row = {"file": printable(name)}
    try:
        outlook = forecast(path, periods=_PERIODS, **options)
    except Exception as error:  # one file's fault must not cost the others their forecasts
        cause = str(error) if isinstance(error, ValueError) else repr(error)
        return row | {"error": printable(cause.removeprefix(f"{path.name}: "))}
    numbers = dict(zip(_NUMBERS, outlook.table.to_numpy().ravel().tolist(), strict=True))
    about = {"last_date": f"{outlook.last_date:%Y-%m-%d}", "period": outlook.period}
    tail = {name: options[name] for name in ("probability", "position")}
    return row | about | numbers | tail | {"notes": list(map(printable, outlook.notes))}


def _heading(width: int, probability: float, position: str) -> str:
    return (
        f"Volatility, and the {100 * (1 - probability):.12g}% VaR and ES of a {position} position, "
        "for the log return over the next 1 and 10 periods.\n"
        "By the recommended rule and filtered historical simulation. In decimals, and not "
        "annualized;\na log loss of 0.35 is 30% of a long position.\n"
        f"{'file':<{width}}  last_date   period{''.join(f'{name:>15}' for name in _SHOWN)}"
    )


def _lines(row: Row, width: int) -> str:
    numbers = "".join(f"{row[name]:>#15.3g}" for name in _SHOWN)
    line = f"{row['file']:<{width}}  {row['last_date']}  {row['period']:<6}{numbers}"
    return "\n  ".join([line, *row["notes"]])
