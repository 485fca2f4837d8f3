"""Change several files of a folder together, or not at all."""

import hashlib
import json
import shutil
from collections.abc import Mapping
from pathlib import Path

_SCRATCH = ".volrep-swap"
_JOURNAL = "journal.json"  # while it exists, a swap is unfinished


def checksum(content: bytes | None) -> str | None:
    return None if content is None else hashlib.sha256(content).hexdigest()


def checksum_at(path: Path) -> str | None:
    """Return None if nothing is there. A link or a folder matches no content."""
    if path.is_symlink() or (path.exists() and not path.is_file()):
        return "not a file"
    return checksum(path.read_bytes()) if path.exists() else None


def swap(folder: Path, contents: Mapping[str, bytes | None]) -> None:
    """Give each file its content, or remove it for None. On any failure, put the old ones back."""
    undo_unfinished(folder)
    scratch = folder / _SCRATCH
    wanted = {file: checksum(content) for file, content in contents.items()}
    changes = {file: new for file, new in wanted.items() if new != checksum_at(folder / file)}
    try:
        scratch.mkdir()
        for number, file in enumerate(changes):
            if (folder / file).exists():
                shutil.copy2(folder / file, scratch / f"{number}.old")
            content = contents[file]
            if content is not None:
                (scratch / f"{number}.new").write_bytes(content)
        (scratch / "draft").write_text(json.dumps(changes))
        (scratch / "draft").replace(scratch / _JOURNAL)
        for number, file in enumerate(changes):
            _move_or_remove(scratch / f"{number}.new", folder / file)
        (scratch / _JOURNAL).unlink()
    finally:
        undo_unfinished(folder)


def undo_unfinished(folder: Path) -> None:
    """Take back a swap that did not finish, even one whose process was killed."""
    scratch = folder / _SCRATCH
    if (scratch / _JOURNAL).exists():
        changes = json.loads((scratch / _JOURNAL).read_text())
        for number, (file, new) in enumerate(changes.items()):
            if checksum_at(folder / file) == new:  # else not reached, or edited since
                _move_or_remove(scratch / f"{number}.old", folder / file)
        (scratch / _JOURNAL).unlink()
    shutil.rmtree(scratch, ignore_errors=True)


def _move_or_remove(source: Path, target: Path) -> None:
    if source.exists():
        target.parent.mkdir(exist_ok=True)
        source.replace(target)
    else:
        target.unlink()
