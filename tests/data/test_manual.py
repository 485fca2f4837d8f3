import re
from fnmatch import fnmatch
from pathlib import Path

from volrep.data.catalogue import pins

ROOT = Path(__file__).parents[2]


def test_every_file_of_the_catalogue_has_its_provenance():
    page = (ROOT / "data" / "README.md").read_text(encoding="utf-8")
    listed = re.findall(r"`(\w+\*?\.\w+)`", page)
    files = [entry["file"] for entry in pins().values()]
    assert [file for file in files if not any(fnmatch(file, name) for name in listed)] == []
