"""Read back the results that a run stored."""

import json
from pathlib import Path
from typing import Any

from volrep._bundle import bundled

FORMAT_VERSION = 1
REFERENCE = bundled("reports/reference")
# Other programs write files called results.json too, and even give them a format_version.
_KEYS = {"notebook", "title", "paper", "finding", "figure", "data", "claims", "exhibits"}


def read_results(folder: str | Path = REFERENCE) -> dict[str, dict[str, Any]]:
    """Return what a run stored: the results.json of each report in its folder.

    Parameters
    ----------
    folder : str or Path, optional
        The output folder of ``volrep run``. By default that of the reference run, on the real data.

    Returns
    -------
    dict
        By report, the keys that docs/reports.md lists. Under "image" each also has the PNG of the
        figure that it chose for the overview, if any.

    Examples
    --------
    >>> from volrep.reporting import read_results
    >>> read_results()["02_egx30_fat_tails"]["stand_in"]
    False
    """
    found = {path.name: read_report(path) for path in sorted(Path(folder).glob("[!.]*"))}
    return {name: results for name, results in found.items() if results is not None}


def read_report(folder: Path) -> dict[str, Any] | None:
    """Return the results in one report's folder, or None if it holds none of volrep's."""
    try:
        results = json.loads((folder / "results.json").read_bytes())
    except (OSError, ValueError):
        return None
    if not isinstance(results, dict) or not results.keys() >= _KEYS:
        return None
    if results.get("format_version") != FORMAT_VERSION:
        return None
    figure = folder / f"{results['figure']}.png"
    has_figure = results["figure"] and figure.is_file()
    return results | {"image": figure.read_bytes() if has_figure else None}
