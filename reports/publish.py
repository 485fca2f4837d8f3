"""Make a full run the new reference: `python reports/publish.py RUN`, as reproduce.sh does.

The executed notebooks are turned into ones for a code host, without styles or exported data.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nbformat
from nbformat.v4 import new_output

from volrep.data.stored_results import REFERENCE, read_results
from volrep.reporting.report import MIME, render
from volrep.running.harvest import to_json
from volrep.running.job import is_overview
from volrep.running.swapping import checksum_at, swap, undo_unfinished


def _views(shown: dict[str, Any]) -> Iterator[dict[str, str]]:
    """Yield an exhibit in standard formats."""
    if shown["kind"] == "prose":
        yield {"text/markdown": _to_notebooks(shown["text"])}
    elif shown["kind"] == "figure":
        yield {"image/png": shown["png"], "text/plain": shown["alt"]}
        yield {"text/html": _bare(shown | {"kind": "caption"})}
    elif shown["kind"] == "table":
        yield {"text/html": _bare(shown | {"kind": "bare_table"})}
    elif shown["kind"] not in ("style", "export"):
        yield {"text/html": _to_notebooks(_bare(shown))}


def _bare(shown: dict[str, Any]) -> str:
    """Hosts strip drawings and styles: give equations as TeX, and each small remark a line."""
    html = re.sub(r'<svg[^>]*aria-label="([^"]*)".*?</svg>', r"$\1$", render(shown), flags=re.S)
    return html.replace("<small", "<br><small")


def _to_notebooks(text: str) -> str:
    """Point links to other reports at their notebooks."""
    return re.sub(r'(?<=["<(])(\d\d\w+)\.html', r"\1.ipynb", text)


def _outputs(output: nbformat.NotebookNode) -> list[nbformat.NotebookNode]:
    if MIME not in output.get("data", {}):
        return [output]
    views = ({kind: str(text) for kind, text in v.items()} for v in _views(output.data[MIME]))
    width = {"image/png": {"width": 720}}
    return [
        new_output("display_data", view, metadata=width if "image/png" in view else {})
        for view in views
    ]


def portable(executed: bytes) -> bytes:
    notebook = nbformat.reads(executed.decode(), as_version=4)
    for record in ("papermill", "volrep"):  # results.json has the parameters
        notebook.metadata.pop(record, None)
    # The overview's injected cell names the folder of the run, which is gone.
    notebook.cells = [c for c in notebook.cells if "injected-parameters" not in c.metadata.tags]
    for cell in notebook.cells:
        for timing in ("papermill", "execution"):
            cell.metadata.pop(timing, None)
        if cell.cell_type == "code":
            cell.outputs = [view for output in cell.outputs for view in _outputs(output)]
    return (nbformat.writes(notebook) + "\n").encode()


def _published_files(name: str, results: dict[str, Any]) -> list[str]:
    page = "index.html" if is_overview(name) else f"{name}.html"
    figures = [f"{name}/{results['figure']}.png"] if results["image"] else []
    return [page, f"{name}.ipynb", *figures, f"{name}/results.json"]


def publish(folder: str | Path, target: Path = REFERENCE) -> None:
    """Replace the reports in `target` with a run's pages, notebooks, results and figures."""
    run = Path(folder)
    reports = read_results(run)
    if unfit := [name for name, r in reports.items() if r["stand_in"] or r["own_data"]]:
        raise SystemExit(
            f"The reference needs the real data; {', '.join(unfit)} ran on other data."
        )
    if not any(map(is_overview, reports)):
        raise SystemExit(f"{run} holds no complete run.")
    files: dict[str, bytes] = {}
    for name, results in reports.items():
        files |= {file: (run / file).read_bytes() for file in _published_files(name, results)}
        files[f"{name}.ipynb"] = portable(files[f"{name}.ipynb"])
        del results["reference"], results["image"]
        files[f"{name}/results.json"] = to_json(results)
    undo_unfinished(target)
    earlier = [file for item in read_results(target).items() for file in _published_files(*item)]
    if strangers := [file for file in files if file not in earlier and checksum_at(target / file)]:
        raise SystemExit(f"{target / strangers[0]} is no part of the reference; move it away.")
    target.mkdir(parents=True, exist_ok=True)
    swap(target, {**dict.fromkeys(earlier), **files})


if __name__ == "__main__":
    publish(sys.argv[1])
