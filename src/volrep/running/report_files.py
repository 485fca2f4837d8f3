"""Turn an executed notebook into the files of its report."""

from typing import Any

import nbformat
from nbformat.v4 import new_code_cell, new_output

from volrep.data.stored_results import read_results
from volrep.reporting.outputs import MIME, as_output
from volrep.running import reference
from volrep.running.cells import has_tag
from volrep.running.harvest import exhibit_files, harvest, to_json
from volrep.running.job import Job
from volrep.running.notebook_parameters import without_folders
from volrep.running.output_folder import OutputFolder
from volrep.running.page import to_page


def write_report(job: Job, notebook: nbformat.NotebookNode, out: OutputFolder) -> dict[str, Any]:
    """Write the page, the notebook, the exhibits and results.json, and return the last."""
    used = notebook.metadata.get("volrep") or {"parameters": without_folders(job.parameters)}
    results = harvest(notebook, job.name, used)
    stored = read_results().get(job.name)
    results["reference"] = reference.compare(results, stored, job.runs_shipped_code)
    if not (job.runs_shipped_code and reference.is_on_default_data(results, job.defaults)):
        # In notebooks of earlier releases, such cells state results.
        notebook.cells = [cell for cell in notebook.cells if not has_tag(cell, "default-data")]
    out.replace_report(job, _files(job, notebook, results))
    return results


def _files(job: Job, notebook: nbformat.NotebookNode, results: dict[str, Any]) -> dict[str, bytes]:
    files = {f"{job.name}/{file}": content for file, content in exhibit_files(notebook).items()}
    files |= dict.fromkeys(job.pages, to_page(notebook, results).encode())
    _put_the_answer_first(notebook, results)
    files[job.executed_file] = nbformat.writes(notebook).encode()
    files[job.results_file] = to_json(results)
    return files


def _put_the_answer_first(notebook: nbformat.NotebookNode, results: dict[str, Any]) -> None:
    """It is the output of an empty cell, so that running the notebook again clears it."""
    for cell in notebook.cells:
        if "finding" in cell.metadata.tags:  # it was written for the default data
            cell.source = f"# {results['title']}"
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if not _is_answer(output)]
    summary = {key: results[key] for key in ("finding", "paper", "stand_in", "own_data", "data")}
    output = new_output("display_data", as_output("answer", summary))
    answer = new_code_cell(outputs=[output], metadata={"tags": ["answer"]})
    if all(cell.get("id") != "answer" for cell in notebook.cells):
        answer.id = "answer"  # the same in each run, unless the user has typed into an earlier one
    has_title = notebook.cells[0].cell_type == "markdown"
    notebook.cells.insert(1 if has_title else 0, answer)


def _is_answer(output: nbformat.NotebookNode) -> bool:
    return output.get("data", {}).get(MIME, {}).get("kind") == "answer"
