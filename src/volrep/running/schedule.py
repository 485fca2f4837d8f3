"""Execute a run's notebooks: side by side where they are independent, otherwise in order."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from threading import Event
from typing import NamedTuple

import click
import nbformat
from tqdm import tqdm

from volrep.running.job import Job
from volrep.running.kernels import Kernel, Kernels


class Executed(NamedTuple):
    notebook: nbformat.NotebookNode
    started: float


def say(text: str, err: bool = False) -> None:
    """Print a line above the progress bars."""
    with tqdm.external_write_mode():
        click.echo(text, err=err)


@contextmanager
def executing(
    jobs: Sequence[Job],
    execute: Callable[[Job, Kernel], nbformat.NotebookNode],
    kernels: Kernels,
    at_once: int,
) -> Iterator[Iterator[tuple[Job, Future[Executed]]]]:
    """Start the jobs, and give an iterator over them as they end.

    A job that may need an earlier one's files waits until the caller has dealt with that one.
    Its kernel meanwhile does its imports.
    """
    dealt_with = {job.name: Event() for job in jobs}

    def in_its_turn(position: int, job: Job) -> Executed:
        # A user's own notebook may pick another copy of volrep, or leave a file open.
        preload = "volrep.reporting" if job.is_unedited else "sys"
        modules = None if job.is_unedited else job.path.resolve().parent
        with kernels.new(preload, not job.is_unedited, modules) as kernel:
            for earlier in jobs[:position]:
                if not (job.stands_alone and earlier.stands_alone):
                    dealt_with[earlier.name].wait()
            if kernel.has_kernel:  # else the user has stopped the run
                say(f"[{position + 1}/{len(jobs)}] {job.name}")
            started = time.monotonic()
            return Executed(execute(job, kernel), started)

    def as_they_end() -> Iterator[tuple[Job, Future[Executed]]]:
        for future in as_completed(futures):
            job = futures.pop(future)
            yield job, future
            dealt_with[job.name].set()

    tqdm.get_lock()  # made on first use, for which the threads would race
    with ThreadPoolExecutor(at_once) as pool:
        try:
            futures = {pool.submit(in_its_turn, i, job): job for i, job in enumerate(jobs)}
            yield as_they_end()
        finally:
            kernels.stop()
            for event in dealt_with.values():
                event.set()
