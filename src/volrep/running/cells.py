"""The cells that a run adds to a notebook, told apart from its author's."""

from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell
from papermill.translators import translate_parameters

INJECTED = "injected-parameters"


def has_tag(cell: NotebookNode, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])


def is_answer(cell: NotebookNode) -> bool:
    """Whether it only holds a run's answer. Once code is typed into it, it is the author's."""
    return cell.cell_type == "code" and has_tag(cell, "answer") and not cell.source.strip()


def is_added(cell: NotebookNode) -> bool:
    return has_tag(cell, INJECTED) or is_answer(cell)


def injected_cell(values: dict[str, Any]) -> NotebookNode:
    source = translate_parameters("python3", "python", values)
    return new_code_cell(source, metadata={"tags": [INJECTED]})


def code_cells(notebook: NotebookNode) -> list[str]:
    """Return the source of each of the author's code cells that is not empty."""
    cells = (cell for cell in notebook.cells if cell.cell_type == "code" and not is_added(cell))
    return [cell.source.strip() for cell in cells if cell.source.strip()]


def cell_numbers(executed: NotebookNode) -> dict[int, int]:
    """Return each code cell's place among the author's, by its execution count."""
    numbers = {}
    number = 0
    for cell in executed.cells:
        if cell.cell_type == "code":
            number += not is_added(cell)
            numbers[cell.execution_count] = number
    return numbers
