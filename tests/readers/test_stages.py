"""Data flow one way through the readers: no module imports from a later stage, even lazily."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

READERS = Path(__file__).parents[2] / "src/volrep/readers"
MAY_IMPORT = {
    ".": set(),
    "formats": {"formats"},
    "layout": {"formats", "layout"},
    "daily": {"formats", "layout", "daily"},
    "ticks": {"formats", "layout", "ticks"},
}


def stages_imported(source, package):
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names += [f"{module}.{alias.name}" for alias in node.names]
    ours = {name.split(".")[2] for name in names if name.startswith("volrep.readers.")}
    return ours & set(MAY_IMPORT)


def test_every_folder_is_a_stage_with_a_folder_of_tests():
    folders = {str(path.parent.relative_to(READERS)) for path in READERS.rglob("*.py")}
    assert folders == set(MAY_IMPORT)
    assert all((Path(__file__).parent / folder).is_dir() for folder in folders)


@pytest.mark.parametrize("stage", MAY_IMPORT)
def test_a_stage_imports_only_from_those_before_it(stage):
    package = f"volrep.readers.{stage}".rstrip(".")
    for path in (READERS / stage).glob("*.py"):
        assert stages_imported(path.read_bytes(), package) <= MAY_IMPORT[stage], path.name


@pytest.mark.parametrize(
    "source",
    [
        "import volrep.readers.daily.checks",
        "from volrep.readers import daily",
        "from ..daily import checks",
        "def lazy():\n    from volrep.readers.daily.checks import check_prices",
    ],
)
def test_each_way_to_import_is_seen(source):
    assert stages_imported(source, "volrep.readers.layout") == {"daily"}
