"""Imports run one way, and each job stays in its own layer."""

import ast
from pathlib import Path

import pytest

SOURCE = Path(__file__).parents[1] / "src/volrep"
MAY_IMPORT = {
    "readers": set(),
    "data": {"readers"},
    "measures": set(),
    "plotting": set(),
    "models": {"measures", "plotting"},
    "evaluation": {"measures", "plotting", "models"},
    "forecasting": {"readers", "plotting", "models"},
    "reporting": {"plotting", "data"},
    "running": {"reporting", "data"},
    "commands": {"data", "forecasting"},
}


def imports(layer):
    """Every import, those inside functions and those for type checking included."""
    paths = [*SOURCE.glob(f"{layer}.py"), *SOURCE.glob(f"{layer}/**/*.py")]
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_bytes()))]
    plain = {alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names}
    froms = (n for n in nodes if isinstance(n, ast.ImportFrom))
    return plain | {f"{n.module}.{alias.name}" for n in froms for alias in n.names}


def test_every_folder_is_a_layer():
    assert {path.parent.name for path in SOURCE.glob("*/__init__.py")} <= set(MAY_IMPORT)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_below_it(layer):
    ours = {name.split(".")[1] for name in imports(layer) if name.startswith("volrep.")}
    assert ours & {*MAY_IMPORT, "cli"} <= MAY_IMPORT[layer] | {layer}


@pytest.mark.parametrize(
    ("library", "homes"),
    [
        ("matplotlib.pyplot", ["plotting", "reporting"]),
        ("requests", ["data"]),
        ("papermill", ["running"]),
    ],
)
def test_drawing_downloading_and_executing_have_their_homes(library, homes):
    users = [layer for layer in MAY_IMPORT if any(n.startswith(library) for n in imports(layer))]
    assert users == homes
