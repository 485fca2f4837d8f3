"""The `volrep` command. Each subcommand imports what it needs, so that `--help` answers at once."""

import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import click

from volrep import __version__
from volrep._bundle import bundled
from volrep.commands.forecast import forecast
from volrep.commands.inspect import inspect

if TYPE_CHECKING:
    from volrep.running.job import Job

_FOLDER = click.Path(file_okay=False, path_type=Path)
_data_dir = click.option(
    "--data-dir",
    type=_FOLDER,
    help="Folder of the real data. [default: VOLREP_DATA, else data/raw]",
)


@contextmanager
def _short_errors(*kinds: type[Exception]) -> Iterator[None]:
    expected: tuple[type[Exception], ...] = (OSError, *kinds)
    try:
        yield
    except expected as error:
        raise click.ClickException(str(error)) from error


@contextmanager
def _any_output() -> Iterator[None]:
    """Escape the letters that a code page lacks, and end in one line if nothing can be written."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # closed by the shell
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except OSError as error:
        if not isinstance(error, BrokenPipeError):  # a reader such as `head` has had enough
            with suppress(OSError):
                click.echo(f"Error: the output is incomplete: {error}", err=True)
        for stream in (sys.stdout, sys.stderr):
            _discard_if_stuck(stream)
        sys.exit(1)


def _discard_if_stuck(stream: TextIO) -> None:
    """Python would try again at its exit, and print the failure."""
    try:
        stream.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


class _Commands(click.Group):
    def main(self, *args: Any, **options: Any) -> Any:
        # On Windows, click would turn a quoted "folder/*.csv" into many arguments.
        options.setdefault("windows_expand_args", False)
        with _any_output():
            return super().main(*args, **options)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def main() -> None:
    """Replicate three studies of volatility forecasting, or apply them to your own prices."""


@main.command()
@click.argument("notebooks", nargs=-1)
@click.option(
    "-p",
    "--parameter",
    "settings",
    nargs=2,
    multiple=True,
    metavar="NAME VALUE",
    help="Set a parameter in the chosen notebooks that have it. May be repeated.",
)
@_data_dir
@click.option("--download", is_flag=True, help="First download the data that the notebooks need.")
@click.option(
    "--out",
    type=_FOLDER,
    default="reports/latest",
    show_default=True,
    help="Folder for the reports.",
)
@click.option(
    "--jobs",
    "at_once",
    type=click.IntRange(min=1),
    default=min(os.cpu_count() or 1, 4),
    help="How many notebooks may run at once. [default: one a core, at most 4]",
)
@click.pass_context
def run(
    context: click.Context,
    notebooks: tuple[str, ...],
    settings: tuple[tuple[str, str], ...],
    data_dir: Path | None,
    download: bool,
    out: Path,
    at_once: int,
) -> None:
    """Execute notebooks into HTML reports.

    NOTEBOOKS are numbers (01 02), .ipynb files, or a folder made by `init`. The default is all.
    """
    from volrep.running import output_folder, runner
    from volrep.running.errors import RunError
    from volrep.running.plan import plan

    if data_dir is not None:
        if not download and not data_dir.is_dir():
            raise click.ClickException(
                f"There is no data folder {data_dir}. Add --download to fill it."
            )
        os.environ["VOLREP_DATA"] = str(data_dir.resolve())
    with _short_errors(RunError):
        jobs = plan(notebooks, settings)
        with output_folder.claim(out, jobs) as folder:
            failed_downloads = _download(jobs, everything=not notebooks) if download else {}
            if not runner.run(jobs, folder, failed_downloads, at_once):
                context.exit(1)


def _download(jobs: "list[Job]", everything: bool) -> dict[str, str]:
    """Fetch what the jobs load, or for a full run all files, the benchmarks' too."""
    from volrep.data import DataError, catalogue
    from volrep.data.download import fetch_each

    names = list(catalogue.pins())
    if not everything:
        names = [name for name in names if any(job.loads(name) for job in jobs)]
    with _short_errors(DataError):
        return fetch_each(names, catalogue.default_folder())


@main.command()
@_data_dir
def fetch(data_dir: Path | None) -> None:
    """Download the real data and verify their checksums."""
    from volrep import data

    with _short_errors(data.DataError):
        data.fetch(data_dir)


main.add_command(inspect)
main.add_command(forecast)


@main.command()
@click.argument("folder", type=_FOLDER)
@click.option("--student", is_flag=True, help="Leave out the solutions of the exercises.")
def init(folder: Path, student: bool) -> None:
    """Copy the notebooks to FOLDER, to edit them."""
    sources = sorted(bundled("notebooks").glob("*.ipynb"))
    taken = [source.name for source in sources if os.path.lexists(folder / source.name)]
    if taken:
        raise click.ClickException(f"{folder} already has {', '.join(taken)}; nothing was copied.")
    with _short_errors():
        folder.mkdir(parents=True, exist_ok=True)
        for source in sources:
            content = _without_solutions(source) if student else source.read_bytes()
            (folder / source.name).write_bytes(content)
    click.echo(f"Copied {len(sources)} notebooks to {folder}. In that folder, `jupyter lab` opens")
    click.echo("them, and `volrep run` makes reports of your copies.")


def _without_solutions(source: Path) -> bytes:
    """Return a notebook in which an empty cell takes the place of each solution."""
    import nbformat

    notebook = nbformat.read(source, as_version=4)
    cells = []
    for cell in notebook.cells:
        cell.source, solutions = re.subn(r"(?s)\s*<details><summary>Solution.*", "", cell.source)
        cells.append(cell)
        if solutions:
            cells.append(nbformat.v4.new_code_cell())
    notebook.cells = cells
    return nbformat.writes(notebook).encode()
