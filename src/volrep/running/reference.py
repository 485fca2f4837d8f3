"""Compare a run with the committed reference run, or make it the new reference."""

import shutil
from pathlib import Path
from typing import Any

from volrep.data.stored_results import REFERENCE, read_results
from volrep.running.harvest import to_json


def _inputs(results: dict[str, Any]) -> tuple[Any, ...]:
    data = sorted((d["origin"], d["sha256"] or d["name"]) for d in results["data"])
    # The number of workers must not change a result, so it is no excuse for one.
    return data, {k: v for k, v in results["parameters"].items() if k != "n_jobs"}


def compare(results: dict[str, Any], reference: dict[str, Any] | None) -> dict[str, Any]:
    """Say whether the headline numbers and verdicts are the reference's, and which differ."""
    if not reference or not reference["headline"] or _inputs(results) != _inputs(reference):
        return {"status": "not comparable", "differences": []}
    differences = []
    for name in reference["headline"] | results["headline"]:
        ours, theirs = (r["headline"].get(name, "absent") for r in (results, reference))
        same = ours == theirs
        if isinstance(ours, float) and isinstance(theirs, float):
            tolerance = reference["tolerances"][name]
            same = abs(ours - theirs) <= tolerance["atol"] + tolerance["rtol"] * abs(theirs)
        if not same:
            differences.append(f"{name} is {ours}; the reference has {theirs}")
    ours, theirs = ([c["verdict"] for c in r["claims"]] for r in (results, reference))
    if ours != theirs:
        differences.append(f"the verdicts are {ours}; the reference has {theirs}")
    return {"status": "differs" if differences else "reproduced", "differences": differences}


def publish(folder: str | Path, target: Path = REFERENCE) -> None:
    """Replace `target` with a run's HTML, its results.json files and the overview's figures."""
    run = Path(folder)
    reports = read_results(run)
    if unfit := [name for name, r in reports.items() if r["stand_in"] or r["own_data"]]:
        raise SystemExit(
            f"The reference needs the real data; {', '.join(unfit)} ran on other data."
        )
    if not (run / "index.html").is_file():
        raise SystemExit(f"{run} holds no complete run.")
    shutil.rmtree(target, ignore_errors=True)
    for name, results in reports.items():
        (target / name).mkdir(parents=True)
        del results["reference"]
        if image := results.pop("image"):
            (target / name / f"{results['figure']}.png").write_bytes(image)
        (target / name / "results.json").write_bytes(to_json(results))
        shutil.copy(run / ("index.html" if name.startswith("00") else f"{name}.html"), target)
