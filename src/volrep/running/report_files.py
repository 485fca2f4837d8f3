"""Turn an executed notebook into the files of its report."""

from typing import Any

import nbformat

from volrep.data.stored_results import read_results
from volrep.reporting.report import render
from volrep.running import reference
from volrep.running.harvest import exhibit_files, harvest, to_json
from volrep.running.job import Job
from volrep.running.notebook_parameters import without_folders
from volrep.running.output_folder import OutputFolder
from volrep.running.page import to_page


def write_report(job: Job, notebook: nbformat.NotebookNode, out: OutputFolder) -> dict[str, Any]:
    """Write the page, the notebook, the exhibits and results.json, and return the last."""
    results = harvest(notebook, job.name, without_folders(job.defaults | job.given))
    stored = read_results().get(job.name)
    results["reference"] = reference.compare(results, stored, job.runs_shipped_code)
    defaults = without_folders(job.defaults)
    if not (job.runs_shipped_code and reference.is_on_default_data(results, stored, defaults)):
        notebook.cells = [c for c in notebook.cells if "default-data" not in c.metadata.tags]
    out.replace_report(job, _files(job, notebook, results))
    return results


def _files(job: Job, notebook: nbformat.NotebookNode, results: dict[str, Any]) -> dict[str, bytes]:
    files = {f"{job.name}/{file}": content for file, content in exhibit_files(notebook).items()}
    files |= dict.fromkeys(job.pages, to_page(notebook, results).encode())
    for cell in notebook.cells:
        if "finding" in cell.metadata.tags:  # it was written for the default data
            notice = " ".join(render({"kind": "notice", **results}).split())
            cell.source = f"# {results['title']}\n\n{notice}\n\n{results['finding']}"
    files[job.executed_file] = nbformat.writes(notebook).encode()
    files[job.results_file] = to_json(results)
    return files
