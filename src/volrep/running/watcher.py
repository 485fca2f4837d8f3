"""Log each statement of a notebook that reads or changes a parameter.

The kernel runs this file before the first cell, so it imports only the standard library.
"""

import dis
import json
import os
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from types import CodeType
from typing import Any

NOT_PLAIN = "<not a plain value>"


def watch(shell: Any, names: list[str], log: str) -> None:
    """Add a line of JSON to the log for each parameter that a statement has to do with."""
    run_statement = shell.run_code  # IPython calls it for each top-level statement of a cell
    values: dict[str, Any] = {}
    execution_count = 0

    def count(cell: Any) -> None:
        nonlocal execution_count
        execution_count += cell.store_history  # false for the body of a magic such as %%capture

    def note(statement: CodeType) -> None:
        read = set(_read_by(statement))
        looped = set(_looped_over_by(statement))
        for name in filter(shell.user_ns.__contains__, names):
            value = _plain(shell.user_ns[name])
            step = {
                "reads": name in read,
                "changes": name not in values or value != values[name],
                "loops": name in looped,
            }
            values[name] = value
            if any(step.values()):
                step |= {"name": name, "value": value, "execution_count": execution_count}
                with Path(log).open("a", encoding="utf-8") as file:
                    print(json.dumps(step), file=file)

    async def run_and_note(statement: CodeType, *args: Any, **options: Any) -> Any:
        failed = await run_statement(statement, *args, **options)
        note(statement)
        return failed

    shell.events.register("pre_run_cell", count)
    shell.run_code = run_and_note


def _read_by(code: CodeType) -> Iterator[str]:
    """Yield global names only: a function's or a comprehension's own `start` is no parameter."""
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_NAME", "LOAD_GLOBAL"):
            yield instruction.argval
        elif isinstance(instruction.argval, CodeType):
            yield from _read_by(instruction.argval)


def _looped_over_by(code: CodeType) -> Iterator[str]:
    """Yield the variables of `for` loops, whose last value says nothing of the others."""
    in_loop_head = False
    for instruction in dis.get_instructions(code):
        if not instruction.opname.startswith(("STORE", "UNPACK", "EXTENDED_ARG")):
            in_loop_head = instruction.opname == "FOR_ITER"
        elif in_loop_head and instruction.opname in ("STORE_NAME", "STORE_GLOBAL"):
            yield instruction.argval


def _plain(value: Any) -> Any:
    """Return a copy of the value as JSON holds it."""
    try:
        return json.loads(json.dumps(value, default=_simpler, allow_nan=False))
    except (TypeError, ValueError):
        return NOT_PLAIN


def _simpler(value: Any) -> Any:
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    if type(value).__module__ == "numpy" and hasattr(value, "tolist"):
        return value.tolist()
    return os.fspath(value)  # a TypeError for anything but a path
