"""Compare a run with the committed reference run."""

from typing import Any


def _inputs(results: dict[str, Any]) -> tuple[Any, ...]:
    data = sorted((d["origin"], d["sha256"] or d["name"]) for d in results["data"])
    # The number of workers must not change a result, so it is no excuse for one.
    return data, {k: v for k, v in results["parameters"].items() if k != "n_jobs"}


def is_on_default_data(
    results: dict[str, Any], reference: dict[str, Any] | None, defaults: dict[str, Any]
) -> bool:
    """Whether a run has its notebook's own parameters, and all the data that the reference had."""
    defaults = defaults | (reference["parameters"] if reference else {})  # a copy's may be edited
    changed = {name for name, value in results["parameters"].items() if value != defaults[name]}
    if changed - {"n_jobs", "dask_address"} or results["stand_in"] or results["own_data"]:
        return False
    return not reference or set(_inputs(reference)[0]) <= set(_inputs(results)[0])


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
