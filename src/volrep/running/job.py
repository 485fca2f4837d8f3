"""One report to make: the data that it reads and the files that it writes."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import nbformat

from volrep._bundle import bundled
from volrep.running.cells import code_cells

# The files that each method of a Report leads to.
_ENDINGS = {
    "data": ["csv", "tex"],
    "table": ["csv", "tex"],
    "export": ["csv"],
    "figure": ["png"],
    "live": ["png"],
}


@dataclass(frozen=True)
class Job:
    """`defaults` are the notebook's parameters, and `given` those that the user set, now or in
    the run that left this notebook.

    Files are named relative to the output folder.
    """

    name: str
    path: Path
    code_cells: list[str]
    defaults: dict[str, Any]
    given: dict[str, Any]

    @property
    def parameters(self) -> dict[str, Any]:
        return self.defaults | self.given

    @property
    def pages(self) -> list[str]:
        page = f"{self.name}.html"
        return ["index.html", page] if is_overview(self.name) else [page]

    @property
    def executed_file(self) -> str:
        return f"{self.name}.ipynb"

    @property
    def failed_file(self) -> str:
        return f"{self.name}.failed.ipynb"

    @property
    def results_file(self) -> str:
        return f"{self.name}/results.json"

    @property
    def code(self) -> str:
        return "\n".join(self.code_cells)

    @cached_property
    def _shipped_cells(self) -> list[str]:
        shipped = bundled("notebooks") / self.path.name
        return code_cells(nbformat.read(shipped, as_version=4)) if shipped.is_file() else []

    @property
    def is_unedited(self) -> bool:
        """Whether its code is that of the shipped notebook of its name, whatever its prose."""
        return self.code_cells == self._shipped_cells

    @property
    def runs_shipped_code(self) -> bool:
        """Whether it is unedited but for its first cell, the parameters, and cells at its end."""
        return self.code_cells[1 : len(self._shipped_cells)] == self._shipped_cells[1:]

    @property
    def stands_alone(self) -> bool:
        """Whether it is known to share no files with other jobs, and so may run beside them."""
        return self.is_unedited and not is_overview(self.name)

    def outputs(self) -> list[str]:
        """The files that it may write, but for exhibits whose names the notebook computes."""
        files = [*self.pages, self.executed_file, self.failed_file, self.results_file]
        for method, exhibit in re.findall(r"""\.(\w+)\(\s*["'](\w+)["']""", self.code):
            files += [f"{self.name}/{exhibit}.{ending}" for ending in _ENDINGS.get(method, [])]
        return files

    def loads(self, data_set: str) -> bool:
        """Whether the code or a setting quotes this name, and no own file takes its place.

        A name built as in f"ohlc_{market}" stands for all that begin so, unless a file is given.
        """
        own_files = {name for name in self.given if name.endswith("_file")}
        prefixes = re.findall(r"""\bf["'](\w+_)\{""", self.code)
        if data_set.startswith(tuple(prefixes)) and not own_files:
            return True
        quoted = rf"""["']{re.escape(data_set)}["'](?:,\s*(\w+))?"""
        next_arguments = re.findall(quoted, f"{self.code}\n{self.given}")
        return any(argument not in own_files for argument in next_arguments)


def is_overview(name: str) -> bool:
    return name.startswith("00_")
