"""Tell from the watcher's log which value of each parameter a notebook used, or refuse."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from volrep.running.cells import cell_numbers
from volrep.running.errors import RunError
from volrep.running.harvest import shown_in
from volrep.running.job import Job
from volrep.running.notebook_parameters import is_date
from volrep.running.watcher import NOT_PLAIN


@dataclass(frozen=True)
class Step:
    """What one statement did with one parameter, and the value that it left."""

    name: str
    value: Any
    execution_count: int
    reads: bool
    changes: bool
    loops: bool


def read_steps(log: Path) -> list[Step]:
    return [Step(**json.loads(line)) for line in log.read_text(encoding="utf-8").splitlines()]


def record(job: Job, notebook: NotebookNode, steps: list[Step]) -> dict[str, Any]:
    """Return the `parameters` used, and the names of the blanks that the code `filled_in`."""
    numbers = cell_numbers(notebook)
    # What follows the last exhibit or conclusion, such as an exercise, changes no result.
    end = max((cell.execution_count for cell in notebook.cells if shown_in(cell)), default=0)
    parameters = {}
    filled_in = []
    for name in job.parameters:
        own_steps = [step for step in steps if step.name == name and step.execution_count <= end]
        parameters[name] = _value_used(job, name, own_steps, numbers)
        at_first = [step.value for step in own_steps if numbers[step.execution_count] <= 1]
        if at_first[-1:] == [None] and parameters[name] is not None:
            filled_in.append(name)
    return {"parameters": parameters, "filled_in": filled_in}


def _value_used(job: Job, name: str, steps: list[Step], numbers: dict[int, int]) -> Any:
    value = job.parameters[name]
    used_in = None
    overridden_in = None
    for step in steps:
        cell = f"code cell {numbers[step.execution_count]}"
        if step.loops:
            raise RunError(
                f"{cell} loops over the parameter {name}, so no one value can be recorded. "
                "Give the loop's variable another name."
            )
        if not step.changes:
            used_in = used_in or cell
            continue
        if step.value == NOT_PLAIN:
            if used_in or step.reads:
                break  # the parameter has done its work, and its name now stands for something else
            raise RunError(
                f"{cell} sets the parameter {name} to something that cannot be recorded."
            )
        # A notebook may fill in a blank, or move a date to the first day that the data have.
        refines = step.reads and (value is None or is_date(name))
        if used_in and not refines:
            raise RunError(
                f"{used_in} uses the parameter {name}, and then {cell} changes it, so no one value "
                "can be recorded. Set it before its first use, or use another name."
            )
        value = step.value
        if name in job.given and not step.reads:
            overridden_in = None if value == job.given[name] else cell
    if overridden_in:
        raise RunError(
            f"{overridden_in} sets the parameter {name} again, so the value given for it was not "
            "used. Take that line out, or give no value."
        )
    return value
