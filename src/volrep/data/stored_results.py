"""Read back the results that a run stored."""

import json
from pathlib import Path
from typing import Any

from volrep._bundle import bundled

FORMAT_VERSION = 1
REFERENCE = bundled("reports/reference")


def read_results(folder: str | Path = REFERENCE) -> dict[str, dict[str, Any]]:
    """Return the results.json of each report in a run's folder, by default the reference run's.

    Under "image" each also has the PNG of the figure that it chose for the overview, if any.
    """
    found = {}
    for file in sorted(Path(folder).glob("[!.]*/results.json")):
        results = json.loads(file.read_bytes())
        if isinstance(results, dict) and results.get("format_version") == FORMAT_VERSION:
            image = results["figure"] and file.with_name(f"{results['figure']}.png").read_bytes()
            found[file.parent.name] = results | {"image": image}
    return found
