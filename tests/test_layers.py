"""Imports run one way, and each job stays in its own layer."""

import ast
from pathlib import Path

import pytest

SOURCE = Path(__file__).parents[1] / "src/volrep"
MAY_IMPORT = {
    "data": set(),
    "measures": set(),
    "models": {"measures"},
    "evaluation": {"measures", "models"},
    "reporting": {"measures", "models", "evaluation", "data"},
}


def imports(layer):
    paths = [*SOURCE.glob(f"{layer}.py"), *SOURCE.glob(f"{layer}/*.py")]
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_bytes()))]
    plain = {alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names}
    froms = (n for n in nodes if isinstance(n, ast.ImportFrom))
    return plain | {f"{n.module}.{alias.name}" for n in froms for alias in n.names}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_below_it(layer):
    ours = {name.split(".")[1] for name in imports(layer) if name.startswith("volrep.")}
    assert ours - {layer, "_bundle", "__version__"} <= MAY_IMPORT[layer]


@pytest.mark.parametrize(("library", "home"), [("matplotlib", "reporting"), ("pooch", "data")])
def test_drawing_and_downloading_have_one_home(library, home):
    users = [layer for layer in MAY_IMPORT if any(n.startswith(library) for n in imports(layer))]
    assert users == [home]
