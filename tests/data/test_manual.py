from pathlib import Path

from volrep.data.catalogue import pins

ROOT = Path(__file__).parents[2]


def test_every_pinned_file_has_its_provenance():
    page = (ROOT / "data" / "README.md").read_text(encoding="utf-8")
    assert [pin["file"] for pin in pins().values() if f"`{pin['file']}`" not in page] == []
