"""Imports run one way, and each job stays in its own layer."""

import ast
from pathlib import Path

import pytest

SOURCE = Path(__file__).parents[1] / "src/volrep"
MAY_IMPORT = {
    "readers": set(),
    "data": {"readers"},
    "measures": set(),
    "models": {"measures"},
    "evaluation": {"measures", "models"},
    "reporting": {"measures", "models", "evaluation", "data"},
    "running": {"reporting", "data"},
}
# A fit or a race draws itself by handing over to `reporting`, which it imports only then.
MAY_IMPORT_IN_A_FUNCTION = {"models": {"reporting"}, "evaluation": {"reporting"}}


def outside_functions(node):
    yield node
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.FunctionDef):
            yield from outside_functions(child)


def imports(layer, walk=ast.walk):
    paths = [*SOURCE.glob(f"{layer}.py"), *SOURCE.glob(f"{layer}/**/*.py")]
    nodes = [node for path in paths for node in walk(ast.parse(path.read_bytes()))]
    plain = {alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names}
    froms = (n for n in nodes if isinstance(n, ast.ImportFrom))
    return plain | {f"{n.module}.{alias.name}" for n in froms for alias in n.names}


def other_layers(layer, walk):
    ours = {name.split(".")[1] for name in imports(layer, walk) if name.startswith("volrep.")}
    return ours & {*MAY_IMPORT, "cli"} - {layer}


def test_every_folder_is_a_layer():
    assert {path.parent.name for path in SOURCE.glob("*/__init__.py")} <= set(MAY_IMPORT)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_below_it(layer):
    assert other_layers(layer, outside_functions) <= MAY_IMPORT[layer]
    late = other_layers(layer, ast.walk) - MAY_IMPORT[layer]
    assert late <= MAY_IMPORT_IN_A_FUNCTION.get(layer, set())


def without_type_checking(node):
    yield node
    for child in ast.iter_child_nodes(node):
        if not (isinstance(child, ast.If) and ast.unparse(child.test) == "TYPE_CHECKING"):
            yield from without_type_checking(child)


@pytest.mark.parametrize(
    ("library", "home"), [("matplotlib", "reporting"), ("pooch", "data"), ("papermill", "running")]
)
def test_drawing_downloading_and_executing_have_one_home(library, home):
    users = [
        layer
        for layer in MAY_IMPORT
        if any(name.startswith(library) for name in imports(layer, without_type_checking))
    ]
    assert users == [home]
