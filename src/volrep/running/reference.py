"""Compare a run with the committed reference run."""

from typing import Any


def _data(results: dict[str, Any]) -> set[tuple[str, str]]:
    return {(d["origin"], d["sha256"] or d["name"]) for d in results["data"]}


def _settings(results: dict[str, Any]) -> dict[str, Any]:
    """Neither the number of workers nor the appendix may change a number, so neither excuses it."""
    as_set = results["parameters"] | dict.fromkeys(results.get("filled_in", []))
    return {name: value for name, value in as_set.items() if name not in ("n_jobs", "appendix")}


def _part_before_the_appendix(reference: dict[str, Any], short: dict[str, Any]) -> dict[str, Any]:
    """Return what a run without the appendix can be compared with."""
    names = [d["name"] for d in short["data"]]
    return reference | {
        "data": [d for d in reference["data"] if d["name"] in names],
        "headline": {k: v for k, v in reference["headline"].items() if k in short["headline"]},
        "claims": reference["claims"][: len(short["claims"])],
    }


def is_on_default_data(results: dict[str, Any], defaults: dict[str, Any]) -> bool:
    """Whether a run has its notebook's own parameters, and no substitute or file of the user's."""
    unchanged = _settings(results) == _settings({"parameters": defaults})
    return unchanged and not results["stand_in"] and not results["own_data"]


def _verdicts(results: dict[str, Any]) -> list[str]:
    verdicts = []
    for claim in results["claims"]:
        verdict = claim["verdict"]
        if claim.get("robustness") in ("robust", "fragile", "inconclusive"):
            verdict += f", {claim['robustness']}"
        verdicts.append(verdict)
    return verdicts


def compare(
    results: dict[str, Any], reference: dict[str, Any] | None, same_code: bool
) -> dict[str, Any]:
    """Say whether the headline numbers and verdicts are the reference's, and which differ."""
    not_comparable = {"status": "not comparable", "differences": []}
    if not reference or not reference["headline"]:
        return not_comparable
    if not same_code:
        return not_comparable | {"reason": "its code was edited, or is another release's"}
    if results["parameters"].get("appendix") is False:
        reference = _part_before_the_appendix(reference, results)
        if not results["headline"]:
            return not_comparable
    if _data(results) != _data(reference) or _settings(results) != _settings(reference):
        return not_comparable
    differences = []
    for name in reference["headline"] | results["headline"]:
        ours = results["headline"].get(name, "absent")
        theirs = reference["headline"].get(name, "absent")
        same = ours == theirs
        if isinstance(ours, float) and isinstance(theirs, float):
            tolerance = reference["tolerances"][name]
            same = abs(ours - theirs) <= tolerance["atol"] + tolerance["rtol"] * abs(theirs)
        if not same:
            differences.append(f"{name} is {ours}; the reference has {theirs}")
    ours = _verdicts(results)
    theirs = _verdicts(reference)
    if ours != theirs:
        differences.append(f"the verdicts are {ours}; the reference has {theirs}")
    return {"status": "differs" if differences else "reproduced", "differences": differences}
