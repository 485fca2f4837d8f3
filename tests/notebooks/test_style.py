"""The shape of the three papers' notebooks, read from their source."""

import ast
import re
from collections import Counter
from pathlib import Path

import nbformat
import pytest

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
PAPERS = sorted(NOTEBOOKS.glob("0[123]*.ipynb"))
SCOPES = (ast.FunctionDef, ast.Lambda, ast.ListComp, ast.DictComp, ast.SetComp, ast.GeneratorExp)


def code_of(path):
    """The code of the study, with the solutions of its exercises, and that of the appendix."""
    study, appendix = [], []
    part = study
    for cell in nbformat.read(path, as_version=4).cells:
        if cell.cell_type == "code":
            part.append(cell.source)
        elif re.match(r"#+ Appendix", cell.source):
            part = appendix
        else:
            part += re.findall(r"```python\n(.*?)```", cell.source, re.DOTALL)
    return study, appendix


def events(node):
    """Yield each global name as it is set, read, or kept by a function to be read later."""
    if isinstance(node, SCOPES):
        names = [n for n in ast.walk(node) if isinstance(n, ast.Name)]
        own = {n.id for n in names if isinstance(n.ctx, ast.Store)}
        own |= {n.arg for n in ast.walk(node) if isinstance(n, ast.arg)}
        kind = "kept" if isinstance(node, ast.FunctionDef) else "read"
        yield from ((kind, n.id) for n in names if n.id not in own)
        if isinstance(node, ast.FunctionDef):
            yield "set", node.name
    elif isinstance(node, ast.Name):
        yield "set" if isinstance(node.ctx, ast.Store) else "read", node.id
    elif isinstance(node, ast.alias):
        yield "set", node.asname or node.name
    else:
        children = list(ast.iter_child_nodes(node))
        if isinstance(node, ast.Assign):
            children.reverse()
        if isinstance(node, ast.AugAssign) and isinstance(node.target, ast.Name):
            yield "read", node.target.id
        for child in children:
            yield from events(child)


def ambiguous_names(cells):
    """The names that one cell takes from another, though several cells set them."""
    times_set, taken = Counter(), set()
    for cell in cells:
        own = set()
        for kind, name in events(ast.parse(cell)):
            if kind == "set":
                own.add(name)
            elif kind == "kept" or name not in own:
                taken.add(name)
        times_set.update(own)
    return {name for name in taken if times_set[name] > 1}


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["a = 1; print(a)", "a = 2; print(a)"], set()),
        (["a = 1", "print(a)", "a = 2"], {"a"}),
        (["a = 1", "a = a + 1"], {"a"}),
        (["a = 1\ndef f(): return a", "for a in (): pass"], {"a"}),
    ],
)
def test_the_check_finds_a_name_with_two_meanings(cells, expected):
    assert ambiguous_names(cells) == expected


@pytest.mark.parametrize("path", PAPERS, ids=lambda path: path.stem)
def test_a_name_means_one_thing_so_that_any_cell_can_run_again(path):
    study, appendix = code_of(path)
    assert ambiguous_names(study + appendix) == set()


@pytest.mark.parametrize("path", PAPERS, ids=lambda path: path.stem)
def test_the_study_has_no_class_pool_or_claim_and_ends_before_the_appendix(path):
    study, appendix = code_of(path)
    assert re.findall(r"^class |Parallel\(|\.claim\(", "\n".join(study), re.MULTILINE) == []
    assert study[-1] == "report.stop_unless(appendix)"
    assert ".claim(" in "\n".join(appendix)


@pytest.mark.parametrize("path", sorted(NOTEBOOKS.glob("*.ipynb")), ids=lambda path: path.stem)
def test_no_markdown_is_written_for_the_default_data(path):
    for cell in nbformat.read(path, as_version=4).cells:
        assert not {"default-data", "finding"} & set(cell.metadata.get("tags", []))
        assert not re.search(r"On the (default data|paper's dates)", cell.source)
