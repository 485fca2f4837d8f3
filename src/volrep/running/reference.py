"""Compare a run with the committed reference run, or make it the new reference."""

from pathlib import Path
from typing import Any

from volrep.data.stored_results import REFERENCE, read_results
from volrep.running.harvest import to_json
from volrep.running.job import is_overview
from volrep.running.portable import portable
from volrep.running.swapping import checksum_at, swap, undo_unfinished


def _inputs(results: dict[str, Any]) -> tuple[Any, ...]:
    data = sorted((d["origin"], d["sha256"] or d["name"]) for d in results["data"])
    # The number of workers must not change a result, so it is no excuse for one.
    return data, {k: v for k, v in results["parameters"].items() if k != "n_jobs"}


def _verdicts(results: dict[str, Any]) -> list[str]:
    tested = ("robust", "fragile", "inconclusive")
    return [
        f"{c['verdict']}, {c['robustness']}" if c.get("robustness") in tested else c["verdict"]
        for c in results["claims"]
    ]


def compare(
    results: dict[str, Any], reference: dict[str, Any] | None, same_code: bool
) -> dict[str, Any]:
    """Say whether the headline numbers and verdicts are the reference's, and which differ."""
    not_comparable = {"status": "not comparable", "differences": []}
    if not reference or not reference["headline"]:
        return not_comparable
    if not same_code:
        return not_comparable | {"reason": "its code was edited, or is another release's"}
    if _inputs(results) != _inputs(reference):
        return not_comparable
    differences = []
    for name in reference["headline"] | results["headline"]:
        ours, theirs = (r["headline"].get(name, "absent") for r in (results, reference))
        same = ours == theirs
        if isinstance(ours, float) and isinstance(theirs, float):
            tolerance = reference["tolerances"][name]
            same = abs(ours - theirs) <= tolerance["atol"] + tolerance["rtol"] * abs(theirs)
        if not same:
            differences.append(f"{name} is {ours}; the reference has {theirs}")
    ours, theirs = _verdicts(results), _verdicts(reference)
    if ours != theirs:
        differences.append(f"the verdicts are {ours}; the reference has {theirs}")
    return {"status": "differs" if differences else "reproduced", "differences": differences}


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
