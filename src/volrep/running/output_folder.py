"""The folder of the reports, in which a run replaces only what volrep wrote and nobody changed."""

import json
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import click
from filelock import FileLock, Timeout

from volrep.running.errors import RunError
from volrep.running.job import Job
from volrep.running.swapping import checksum, checksum_at, swap, undo_unfinished
from volrep.running.unlisted_reports import recognize

_LOCK = ".volrep/lock"
_MANIFEST = ".volrep/written.json"  # the checksum of each file, as volrep wrote it


class OutputFolder:
    """Refuses, when made and again when writing, if a file of the user's is in the way."""

    def __init__(self, path: Path, jobs: Sequence[Job]) -> None:
        self.path = path
        self._written = self._read_manifest()
        for job in jobs:
            if (path / job.executed_file).resolve() == job.path.resolve():
                raise RunError(f"The output would overwrite {job.path}; choose another --out.")
            if job.results_file not in self._written:
                self._written = recognize(path, job) | self._written
        self._check(file for job in jobs for file in [*job.outputs(), *self._earlier_files(job)])

    def replace_report(self, job: Job, files: Mapping[str, bytes]) -> None:
        """Write a job's files, and remove those that only its earlier report had."""
        earlier = [job.failed_file, *self._earlier_files(job)]
        outdated = [file for file in earlier if not self._is_the_users(file)]
        self.write({**dict.fromkeys(outdated), **files})

    def write(self, contents: Mapping[str, bytes | None]) -> None:
        """Write all of the files or none, and remove those whose content is None."""
        self._check(contents)
        written = self._written | {file: checksum(content) for file, content in contents.items()}
        written = {file: value for file, value in written.items() if value is not None}
        swap(self.path, {**contents, _MANIFEST: json.dumps(written, indent=2).encode()})
        self._written = written

    def _read_manifest(self) -> dict[str, str | None]:
        try:
            return dict(json.loads((self.path / _MANIFEST).read_bytes()))
        except (FileNotFoundError, NotADirectoryError):
            return {}
        except (TypeError, ValueError) as error:
            raise RunError(f"{self.path / _MANIFEST} is damaged; delete it.") from error

    def _earlier_files(self, job: Job) -> list[str]:
        present = (f"{job.name}/{path.name}" for path in (self.path / job.name).glob("*"))
        return [file for file in present if file in self._written]

    def _is_the_users(self, file: str) -> bool:
        return checksum_at(self.path / file) not in (None, self._written.get(file))

    def _check(self, files: Iterable[str]) -> None:
        in_the_way = set()
        for file in files:
            parent = (self.path / file).parent
            if parent != self.path and (parent.is_symlink() or parent.is_file()):
                in_the_way.add(str(parent))
            elif self._is_the_users(file):
                in_the_way.add(str(self.path / file))
        if in_the_way:
            raise RunError(
                "The output would overwrite what volrep did not write, or what was changed since: "
                f"{', '.join(sorted(in_the_way))}. Move that away, or choose another --out."
            )


@contextmanager
def claim(path: Path, jobs: Sequence[Job]) -> Iterator[OutputFolder]:
    """Hold the folder for one run, waiting for any other run that holds it."""
    if not (path / _LOCK).parent.exists():
        OutputFolder(path, jobs)  # a first run that is refused leaves no trace
    lock = FileLock(path / _LOCK)  # it ends with its process, so a killed run blocks no other
    try:
        (path / _LOCK).parent.mkdir(parents=True, exist_ok=True)
        for folder in filter(Path.is_dir, [path, *(path / job.name for job in jobs)]):
            tempfile.TemporaryFile(dir=folder).close()
        held = lock.acquire(blocking=False)
    except Timeout:
        click.echo(f"Waiting for another run into {path} to end.", err=True)
        held = lock.acquire()
    except OSError as error:
        raise RunError(f"Cannot write to {path} ({error}); choose another --out.") from error
    with held:
        undo_unfinished(path)
        yield OutputFolder(path, jobs)
