import re
from pathlib import Path

from volrep.data.catalogue import pins

ROOT = Path(__file__).parents[2]


def test_the_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "your-own-data.md").read_text(encoding="utf-8")
    examples = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert examples
    exec("".join(examples), {})


def test_every_pinned_file_has_its_provenance():
    page = (ROOT / "data" / "README.md").read_text(encoding="utf-8")
    assert [pin["file"] for pin in pins().values() if f"`{pin['file']}`" not in page] == []
