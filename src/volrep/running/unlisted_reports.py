"""Recognize volrep's files where no manifest lists them, as in the folders of version 0.1.0."""

from pathlib import Path

import nbformat

from volrep.data.stored_results import read_report
from volrep.running.harvest import exhibit_files, to_json
from volrep.running.job import Job
from volrep.running.swapping import checksum, checksum_at

_SECONDS_TO_COPY = 60


def recognize(out: Path, job: Job) -> dict[str, str | None]:
    """Return the checksums, as volrep wrote them, of the files of a job's earlier report."""
    written = {}
    failed = _untouched_notebook(out / job.failed_file)
    if failed and failed.metadata.papermill.get("exception"):
        written[job.failed_file] = checksum_at(out / job.failed_file)
    results = read_report(out / job.name)
    if results is None:
        return written
    del results["image"]
    if checksum_at(out / job.results_file) != checksum(to_json(results)):
        return written

    files = [f"{job.name}/{file}" for exhibit in results["exhibits"] for file in exhibit["files"]]
    files += [job.results_file, *(page for page in job.pages if _is_report_page(out / page))]
    executed = _untouched_notebook(out / job.executed_file)
    if executed and list(executed.metadata.papermill) == ["parameters"]:
        files.append(job.executed_file)
    # results.json was written last, so a file that is much newer has been edited.
    latest = (out / job.results_file).stat().st_mtime + _SECONDS_TO_COPY
    for file in files:
        if (out / file).is_file() and (out / file).stat().st_mtime <= latest:
            written[file] = checksum((out / file).read_bytes())
    if executed:  # it holds every table and figure, byte for byte
        for file, content in exhibit_files(executed).items():
            written[f"{job.name}/{file}"] = checksum(content)
    return written


def _is_report_page(path: Path) -> bool:
    page = path.read_bytes() if path.is_file() else b""
    return b'<body class="volrep">' in page and page.endswith(b"</html>")


def _untouched_notebook(path: Path) -> nbformat.NotebookNode | None:
    """Return a notebook that papermill ran, unless it was saved since: Jupyter adds a line end."""
    if not path.is_file() or path.is_symlink():
        return None
    try:
        text = path.read_text(encoding="utf-8")
        notebook = nbformat.reads(text, as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError):
        return None
    untouched = "papermill" in notebook.metadata and text == nbformat.writes(notebook)
    return notebook if untouched else None
