"""The object through which a notebook gives its data, claims and finding. It writes no files."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, NoReturn, get_args

import numpy as np
import pandas as pd
from IPython.display import DisplayHandle

from volrep.data import Dataset
from volrep.reporting import ending, outputs, rules
from volrep.reporting.exhibits import Exhibits
from volrep.reporting.outputs import MIME, render

__all__ = ["MIME", "Report", "render"]

Basis = Literal[
    "paper's own dates",
    "paper's dates, other proxy",
    "later sample",
    "other dates",
    "simulated",
    "no data",
]
Kind = Literal["finding", "stylized fact", "code check"]
_HOLDS_HERE = {
    rules.HOLDS: "yes",
    rules.IN_PART: "in part",
    rules.DOES_NOT_HOLD: "no",
    rules.UNTESTED: "cannot tell",
}
_ORIGINS = {
    "pinned": "",
    "own": " (your own file)",
    "stand-in": " (substitute data, not the study's)",
    "simulated": " (simulated)",
}


class Report(Exhibits):
    """Numbers a notebook's exhibits and gathers its claims, for `volrep run` to make a report of.

    Running a cell again replaces its exhibit and keeps its number. ``help(volrep.reporting)`` has a
    whole example.

    Parameters
    ----------
    paper : str, optional
        The citation of the study that the notebook replicates, in markdown.

    Examples
    --------
    >>> from volrep.reporting import Report
    >>> report = Report("Author (2003), *Title*")
    >>> report.judges
    True
    """

    def __init__(self, paper: str = "") -> None:
        super().__init__()
        self._paper = paper
        self._data: dict[str, list[dict[str, Any]]] = {}
        self._claims: dict[str, dict[str, Any]] = {}
        self._headline: dict[str, float | None] = {}
        self._tolerances: dict[str, dict[str, float]] = {}
        self._answer: DisplayHandle | None = None
        self._summary: dict[str, Any] = {"finding": "", "figure": None}

    @property
    def judges(self) -> bool:
        """Whether the data so far allow a verdict on the paper: no substitute and no own file."""
        return not self._uses("stand-in") and not self._uses("own")

    @property
    def verdicts(self) -> dict[str, str]:
        """The verdict on each claim so far, by its statement."""
        return {claim["statement"]: claim["verdict"] for claim in self._judged()}

    def show_answer(self) -> None:
        """Keep a place for the finding, near the top of a notebook. ``conclude`` fills it.

        Examples
        --------
        >>> from volrep.reporting import Report
        >>> Report().show_answer()
        """
        self._answer = outputs.keep_place("answer")

    def data(self, name: str, *datasets: Dataset) -> None:
        """Show where data sets came from, and every step that cleaned them.

        Parameters
        ----------
        name : str
            Lower-case letters, digits and underscores. It names the exhibit's files and links.
        *datasets : Dataset
            As from ``volrep.data.load``.

        Examples
        --------
        >>> from volrep.data import load
        >>> from volrep.reporting import Report
        >>> Report().data("prices", load("sp500"))
        """
        self._data[name] = [
            {"name": d.name, "title": d.title, "origin": d.origin, "sha256": d.sha256}
            for d in datasets
        ]
        self.table(name, _findings(datasets), "The data, and what was found on reading them.")

    def headline(self, numbers: Mapping[str, float], rtol: float = 1e-3, atol: float = 0.0) -> None:
        """Record numbers that a later run must reproduce, within ``atol + rtol * abs(value)``.

        Parameters
        ----------
        numbers : dict
            By name. They go into results.json.
        rtol : float, default 0.001
            The relative tolerance.
        atol : float, default 0
            The absolute tolerance.

        Examples
        --------
        >>> from volrep.reporting import Report
        >>> Report().headline({"mse_ged": 0.61})
        """
        for name, value in numbers.items():
            self._headline[name] = float(value) if np.isfinite(value) else None
            self._tolerances[name] = {"rtol": rtol, "atol": atol}

    def claim(
        self,
        statement: str,
        *,
        printed: str,
        ours: str,
        rule: str,
        verdict: rules.Verdict,
        basis: Basis,
        section: str = "",
        kind: Kind = "finding",
        robustness: rules.Robustness = "not tested",
        evidence: str = "",
        placebo: rules.Verdict | None = None,
        name: str = "",
        about_printed: bool = False,
    ) -> None:
        """Show a claim of the paper, and our judgement of it.

        Parameters
        ----------
        statement : str
            The claim.
        printed, ours : str
            The paper's result, and this run's.
        rule : str
            What the result must be for the claim to hold.
        verdict : str
            From ``rules``: whether the paper's design gives the paper's result on these data.
        basis : {"paper's own dates", "later sample", "other dates", "simulated", "no data"}
            The data behind the verdict.
        section : str, optional
            Where the paper makes the claim.
        kind : {"finding", "stylized fact", "code check"}, default "finding"
            Only findings are counted in tallies.
        robustness : str, default "not tested"
            From ``rules.robustness``: whether our result survives the robustness checks.
        evidence : str, optional
            The reason for that.
        placebo : str, optional
            The verdict that a constant forecast gets by the same rule.
        name : str, optional
            By which a program finds the claim in results.json, whatever its wording.
        about_printed : bool, default False
            Whether it is about the paper's own numbers, and so cannot hold on another market.

        Examples
        --------
        >>> from volrep.reporting import Report, rules
        >>> report, verdict = Report("A paper"), rules.below(0.01, 0.05)
        >>> results = {"printed": "p = 0.02", "ours": "p = 0.01", "rule": "p < 0.05"}
        >>> report.claim("Tails are fat.", **results, verdict=verdict, basis="later sample")
        >>> report.verdicts
        {'Tails are fat.': 'holds'}
        """
        for what, value, choices in (
            ("A verdict", verdict, rules.Verdict),
            ("The placebo's verdict", placebo or verdict, rules.Verdict),
            ("The basis", basis, Basis),
            ("The kind", kind, Kind),
            ("Robustness", robustness, rules.Robustness),
        ):
            if value not in get_args(choices):
                raise ValueError(f"{what} is one of {get_args(choices)}, not {value!r}")
        self._claims[name or statement] = {
            "name": name,
            "statement": statement,
            "section": section,
            "kind": kind,
            "printed": printed,
            "ours": ours,
            "rule": rule,
            "basis": basis,
            "verdict": verdict,
            "robustness": robustness,
            "evidence": evidence,
            "placebo": placebo,
            "holds_here": None if about_printed else _HOLDS_HERE[verdict],
        }
        outputs.show(
            "claim", {"claim": next(c for c in self._judged() if c["statement"] == statement)}
        )

    def quote(self, results: Mapping[str, Any], link: bool | str = True, show: bool = True) -> None:
        """Show another report's finding, verdicts and chosen figure.

        Parameters
        ----------
        results : dict
            One report's, from ``read_results``.
        link : bool or str, default True
            Whether to link to that report's page in the same folder; or the path to link to.
        show : bool, default True
            If False, only count its data among this report's, which says if any are substitutes.

        Examples
        --------
        >>> from volrep.reporting import read_results
        >>> from volrep.reporting import Report
        >>> Report().quote(read_results()["02_egx30_fat_tails"])
        """
        name = results["notebook"]
        self._data[name] = results["data"]
        if not show:
            return
        shown = {key: results[key] for key in ("title", "paper", "finding", "claims", "data")}
        page = f"{name}.html" if link is True else link
        outputs.show("quote", shown | {"page": page or ""})
        for about in results["exhibits"]:
            if about["name"] == results["figure"] and results["claims"] and results["image"]:
                key = f"{about['name']}_{list(self._data).index(name) + 1}"
                png = results["image"]
                outputs.show("figure", self._picture(key, png, about["caption"], about["alt"], ""))

    def conclude(self, finding: str, *, on_paper: str = "", figure: str | None = None) -> None:
        """Show the finding and the verdicts, with which the report opens. The last call counts.

        Parameters
        ----------
        finding : str
            In markdown. It must be true of any data.
        on_paper : str, optional
            What follows for the paper. It is shown only if ``judges``.
        figure : str, optional
            The name of the figure for the overview.

        Examples
        --------
        >>> from volrep.reporting import Report
        >>> Report().conclude("The GED has the lowest loss.", on_paper="The ranking replicates.")
        """
        if figure is not None and not self._labels.get(figure, "").startswith("Figure"):
            raise ValueError(f"No figure is called {figure!r}")
        if self.judges:
            finding = f"{finding} {on_paper}".strip()
        self._summary = {
            "paper": self._paper,
            "stand_in": self._uses("stand-in"),
            "own_data": self._uses("own"),
            "finding": finding,
            "figure": figure,
            "data": self._datasets(),
            "claims": self._judged(),
            "headline": self._headline,
            "tolerances": self._tolerances,
        }
        outputs.show("conclusion", self._summary)
        if self._answer is not None:
            self._answer.update(outputs.as_output("answer", self._summary), raw=True)

    def stop(self, finding: str, figure: str | None = None) -> NoReturn:
        """Conclude here, since the data allow none of the cells below. The notebook and report end.

        Parameters
        ----------
        finding : str
            As in ``conclude``.
        figure : str, optional
            As in ``conclude``.

        Examples
        --------
        >>> import pandas as pd
        >>> from volrep.reporting import Report
        >>> prices = pd.DataFrame({"high": [2.0], "low": [1.0]})
        >>> if "high" not in prices:
        ...     Report().stop("The file has no highs and lows.")
        """
        self.conclude(finding, figure=figure)
        ending.end_notebook()

    def skip_to_appendix(self, finding: str) -> None:
        """Conclude here, since the data allow none of the cells from here to ``stop_unless``.

        Make this a cell's last statement. `volrep run` and papermill then leave those cells out.
        In JupyterLab the run stops, and says how to go on.

        Parameters
        ----------
        finding : str
            As in ``conclude``.

        Examples
        --------
        >>> import pandas as pd
        >>> from volrep.reporting import Report
        >>> prices = pd.DataFrame({"high": [2.0], "low": [1.0]})
        >>> if "high" not in prices:
        ...     Report().skip_to_appendix("The file has no highs and lows.")
        """
        self.conclude(finding)
        ending.skip_to_appendix()

    def stop_unless(self, appendix: bool | str) -> None:
        """End the run before the appendix unless it is wanted. The finding so far then says so.

        Parameters
        ----------
        appendix : bool or str
            The notebook's parameter. Plain papermill passes "false" as text, which counts as False.

        Examples
        --------
        >>> from volrep.reporting import Report
        >>> report = Report()
        >>> report.conclude("The GED has the lowest loss.")
        >>> report.stop_unless(True)
        """
        if not ending.is_wanted(appendix):
            finding = self._summary["finding"].removesuffix(ending.NO_APPENDIX)
            self.stop(finding + ending.NO_APPENDIX, self._summary["figure"])

    def _datasets(self) -> list[dict[str, Any]]:
        shown = [dataset for group in self._data.values() for dataset in group]
        return [dataset for i, dataset in enumerate(shown) if dataset not in shown[:i]]

    def _uses(self, origin: str) -> bool:
        return any(dataset["origin"] == origin for dataset in self._datasets())

    def _judged(self) -> list[dict[str, Any]]:
        """Other data pass no verdict on the paper. A user's own still say what holds for them."""
        claims = [{"number": n, **claim} for n, claim in enumerate(self._claims.values(), 1)]
        for claim in claims:
            if self._uses("stand-in"):
                claim.update(basis="stand-in", robustness="not tested", holds_here=None)
            elif self._uses("own") and claim["basis"] not in ("simulated", "no data"):
                claim.update(basis="own file")
            if not self.judges:
                claim.update(verdict="withheld", placebo=None)
        return claims


def _findings(datasets: Iterable[Dataset]) -> pd.DataFrame:
    """A row for each data set, and below it one for each thing that was found on reading it."""
    rows = []
    for dataset in datasets:
        index = dataset.table.index
        span = ""
        if isinstance(index, pd.DatetimeIndex) and len(index):
            span = f"{index.min():%Y-%m-%d} to {index.max():%Y-%m-%d}"
        title = f"{dataset.name}: {dataset.title}{_ORIGINS[dataset.origin]}"
        rows.append((title, len(index), "used", span))
        for found in dataset.findings:
            days = list(dict.fromkeys(f"{day:%Y-%m-%d}" for day in found.dates))
            if len(days) > 3:
                days[3:] = ["…"]
            rows.append((f"– {found.what}", found.rows, found.action, ", ".join(days)))
    return pd.DataFrame(rows, columns=["Data and findings", "Rows", "Action", "Dates"])
