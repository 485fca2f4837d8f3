"""Execute notebooks with papermill, and write each one's report whole or not at all."""

import json
import logging
import os
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from papermill.translators import translate_parameters

from volrep._bundle import bundled
from volrep.reporting import reference
from volrep.reporting.page import to_page
from volrep.reporting.parameters import RunError, defaults, without_folders
from volrep.reporting.plan import Job, read_notebook
from volrep.reporting.report import render
from volrep.reporting.results import harvest, read_results, to_json

_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class _OwnKernel(AsyncKernelManager):
    """Starts this interpreter, whatever kernels are installed on the machine."""

    @property
    def kernel_spec(self) -> KernelSpec:
        launch = ["-P", "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=50"]
        # With one thread a sum is always added up in the same order.
        env = dict.fromkeys(_THREADS, "1") | {"MPLBACKEND": "inline"}
        return KernelSpec(argv=[sys.executable, *launch], env=env, language="python")


def _execute(job: Job, given: dict[str, Any], executed: Path) -> nbformat.NotebookNode:
    # Papermill would read braces in a path as a template, so it gets no path of the user's.
    with tempfile.TemporaryDirectory() as scratch:
        source, output = Path(scratch, "in.ipynb"), Path(scratch, "out.ipynb")
        shutil.copy(job.path, source)
        try:
            return papermill.execute_notebook(
                source,
                output,
                given,
                kernel_name="python3",
                language="python",
                kernel_manager_class=_OwnKernel,
                request_save_on_cell_execute=False,
                progress_bar=sys.stderr.isatty() and {"desc": job.name, "leave": False},
            )
        except papermill.PapermillExecutionError as error:
            shutil.copy(output, executed)
            line = error.source.strip().partition("\n")[0][:70]
            raise RunError(
                f"{error.ename}: {error.evalue}\n  in code cell {error.exec_count} ({line}); "
                f"the traceback is in {executed}"
            ) from error
        except DeadKernelError as error:
            raise RunError("the kernel died, perhaps for lack of memory.") from error


def _depersonalize(notebook: nbformat.NotebookNode, given: dict[str, Any]) -> nbformat.NotebookNode:
    """Drop this machine's paths, progress bars and widget state from an executed notebook."""
    notebook.metadata.pop("widgets", None)
    notebook.metadata.papermill = {"parameters": without_folders(given)}
    for cell in notebook.cells:
        if "injected-parameters" in cell.metadata.tags:
            cell.source = translate_parameters("python3", "python", without_folders(given))
        for output in cell.get("outputs", []):
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
        if "outputs" in cell:
            cell.outputs = [o for o in cell.outputs if not _is_progress(o)]
    files = [v for name, v in given.items() if name.endswith("_file")]
    folders = {Path(f).resolve().parent for v in files for f in (v if isinstance(v, list) else [v])}
    folders |= {Path.cwd(), Path(sys.prefix), bundled(""), Path(os.environ.get("VOLREP_DATA", ""))}
    text = json.dumps(notebook)
    for folder in sorted((str(f) for f in folders if len(f.parts) > 1), key=len, reverse=True):
        # Only at the start of a path: the same letters may occur by chance in an encoded image.
        text = re.sub(r"(?<![\w+/])" + re.escape(json.dumps(folder + os.sep)[1:-1]), "", text)
    return nbformat.from_dict(json.loads(text))


def _is_progress(output: nbformat.NotebookNode) -> bool:
    if output.get("name") == "stderr":
        return "Warning" not in output.text
    return bool(re.match(r".*\d+%\|", output.get("data", {}).get("text/plain", "")))


def _write(out: Path, name: str, pages: dict[str, bytes], files: dict[str, bytes]) -> None:
    """Write everything aside first, so that a full disk or an interrupt spoils no report."""
    with tempfile.TemporaryDirectory(dir=out, prefix=".") as scratch:
        stage = Path(scratch)
        (stage / name).mkdir()
        for file, content in (pages | {f"{name}/{f}": c for f, c in files.items()}).items():
            (stage / file).write_bytes(content)
        if (out / name).exists():
            (out / name).rename(stage / ".old")
        for entry in (name, *pages):
            (stage / entry).replace(out / entry)


def _make(job: Job, out: Path) -> dict[str, Any]:
    values = defaults(read_notebook(job.path))
    given = {"reports_dir": str(out.resolve())} if "reports_dir" in values else {}
    given |= job.given
    failed = out / f"{job.name}.failed.ipynb"
    notebook = _depersonalize(_execute(job, given, failed), given)
    results, files = harvest(notebook, job.name, without_folders(values | job.given))
    results["reference"] = reference.compare(results, read_results().get(job.name))
    page = to_page(notebook, results).encode()
    for cell in notebook.cells:
        if "finding" in cell.metadata.tags:  # it was written for the default data
            notice = " ".join(render({"kind": "notice", **results}).split())
            cell.source = f"# {results['title']}\n\n{notice}\n\n{results['finding']}"
    pages = {f"{job.name}.html": page, f"{job.name}.ipynb": nbformat.writes(notebook).encode()}
    if job.name.startswith("00_"):
        pages["index.html"] = page
    _write(out, job.name, pages, files | {"results.json": to_json(results)})
    failed.unlink(missing_ok=True)
    return results


def _remark(results: dict[str, Any]) -> str:
    status, differences = results["reference"]["status"], results["reference"]["differences"]
    if status == "reproduced":
        return f"; reproduced the {len(results['headline'])} reference numbers"
    if status == "differs":
        return "\n  ".join(["; did NOT reproduce the reference:", *differences])
    return "; stand-in data, `volrep fetch` gets the real data" if results["stand_in"] else ""


def run(jobs: Sequence[Job], out: Path) -> bool:
    """Make each job's report in `out`, going on after a failure. Return whether all succeeded."""
    for job in jobs:
        if (out / f"{job.name}.ipynb").resolve() == job.path.resolve():
            raise RunError(f"The output would overwrite {job.path}; choose another --out.")
        if any((out / job.name).glob("*")) and not (out / job.name / "results.json").exists():
            raise RunError(f"{out / job.name} is not a report's folder; choose another --out.")
    out.mkdir(parents=True, exist_ok=True)
    logging.getLogger("papermill").setLevel(logging.ERROR)
    failures = 0
    for number, job in enumerate(jobs, 1):
        click.echo(f"[{number}/{len(jobs)}] {job.name}")
        started = time.monotonic()
        try:
            results = _make(job, out)
        except Exception as error:  # even an equation that cannot be typeset stops one report only
            failures += 1
            cause = error if isinstance(error, RunError) else repr(error)
            click.echo(f"{job.name} failed: {cause}", err=True)
        else:
            page = "index" if job.name.startswith("00_") else job.name
            seconds = time.monotonic() - started
            click.echo(f"  {out / page}.html ({seconds:.0f} s){_remark(results)}")
    return not failures
