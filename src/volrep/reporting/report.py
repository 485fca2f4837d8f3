"""The object through which a notebook shows its exhibits. It writes no files."""

import base64
import io
import re
from collections.abc import Callable, Mapping
from typing import Any, Literal, NoReturn, get_args

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython import get_ipython
from IPython.display import DisplayHandle, display
from matplotlib.figure import Figure
from PIL import Image

from volrep.data import Dataset
from volrep.reporting import ending, rules, tables
from volrep.reporting.markup import templates

MIME = "application/vnd.volrep+json"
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


def render(payload: dict[str, Any]) -> str:
    """Return the HTML of an exhibit, from the macro named by its kind."""
    return getattr(templates.get_template("exhibits.html").module, payload["kind"])(payload)


def as_output(kind: str, payload: dict[str, Any]) -> dict[str, Any]:
    """Return an exhibit's view, with what the runner needs of it under a MIME type of its own."""
    payload = {**payload, "kind": kind}
    if kind == "prose":
        return {"text/markdown": payload["text"], MIME: payload}
    html = f'<div class="volrep mathjax_ignore">{render(payload)}</div>'
    return {"text/html": html, MIME: payload}


def _show(kind: str, payload: dict[str, Any], other: Mapping[str, Any] | None = None) -> None:
    if get_ipython() is not None:
        display({**as_output(kind, payload), **(other or {})}, raw=True)


def _png(figure: Figure) -> bytes:
    drawn, packed = io.BytesIO(), io.BytesIO()
    figure.savefig(drawn, format="png", dpi=190, pil_kwargs={"compress_level": 0})
    plt.close(figure)
    # A palette makes the file a third of the size. This method leaves white exactly white.
    Image.open(drawn).convert("RGB").quantize(256, Image.Quantize.MEDIANCUT).save(packed, "png")
    return packed.getvalue()


class Report:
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
        self._paper = paper
        self._labels: dict[str, str] = {}
        self._data: dict[str, list[dict[str, Any]]] = {}
        self._claims: dict[str, dict[str, Any]] = {}
        self._headline: dict[str, float | None] = {}
        self._tolerances: dict[str, dict[str, float]] = {}
        self._answer: DisplayHandle | None = None
        self._summary: dict[str, Any] = {"finding": "", "figure": None}
        _show("style", {})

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
        if get_ipython() is not None:
            self._answer = display(as_output("answer", {}), raw=True, display_id=True)

    def say(self, text: str) -> None:
        """Show computed prose.

        Parameters
        ----------
        text : str
            Markdown with ``$math$``. Wrap a user's text in ``plain``.

        Examples
        --------
        >>> from volrep.reporting import Report
        >>> Report().say(f"The half-life is **{12.3:.0f}** days.")
        """
        _show("prose", {"text": text})

    def ref(self, name: str) -> str:
        """Return a markdown link to an exhibit that has been shown.

        Parameters
        ----------
        name : str
            The exhibit's name.

        Returns
        -------
        str

        Examples
        --------
        >>> import pandas as pd
        >>> from volrep.reporting import Report
        >>> report = Report()
        >>> report.table("losses", pd.Series({"t": 0.7}), "Losses.")
        >>> report.ref("losses")
        '[Table 1](#losses)'
        """
        return f"[{self._labels[name]}](#{name})"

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
        rows = []
        for d in datasets:
            index, origin = d.table.index, _ORIGINS[d.origin]
            dated = isinstance(index, pd.DatetimeIndex) and len(index)
            span = f"{index.min():%Y-%m-%d} to {index.max():%Y-%m-%d}" if dated else ""
            rows.append((f"{d.name}: {d.title}{origin}", len(index), "used", span))
            for f in d.findings:
                days = list(dict.fromkeys(f"{day:%Y-%m-%d}" for day in f.dates))
                dates = ", ".join(days if len(days) <= 3 else [*days[:3], "…"])
                rows.append((f"– {f.what}", f.rows, f.action, dates))
        table = pd.DataFrame(rows, columns=["Data and findings", "Rows", "Action", "Dates"])
        self.table(name, table, "The data, and what was found on reading them.")

    def table(
        self,
        name: str,
        table: pd.DataFrame | pd.Series,
        caption: str,
        *,
        printed: pd.DataFrame | pd.Series | None = None,
        paper: str = "",
        note: str = "",
        digits: int = 3,
        formats: tables.Formats = None,
        bold: Literal["min", "max"] | None = None,
        fold: bool | None = None,
        headings: Mapping[str, str] | None = None,
        exported: pd.DataFrame | None = None,
    ) -> None:
        """Show a numbered table, which a run also writes as CSV and LaTeX.

        Parameters
        ----------
        name : str
            Lower-case letters, digits and underscores. It names the exhibit's files and links.
        table : DataFrame or Series
            Its cells and labels are plain text or numbers.
        caption : str
            In markdown.
        printed : DataFrame or Series, optional
            The paper's values under our row and column labels, to show beside ours.
        paper : str, optional
            The paper's exhibit that this one replicates, such as "Table 3".
        note : str, optional
            Markdown below the table.
        digits : int, default 3
            About how many significant digits numbers get.
        formats : str or dict, optional
            A format in place of that (".2f", ".0%", or "p" for p-values), for all columns or by
            label.
        bold : {"min", "max"}, optional
            Mark each column's best number.
        fold : bool, optional
            Whether the table opens folded. By default it does if it has over 30 rows.
        headings : dict, optional
            What the page calls a column, by its label. The CSV keeps the labels.
        exported : DataFrame, optional
            What the CSV holds in place of the table, such as the numbers behind a table of text.

        Examples
        --------
        >>> import pandas as pd
        >>> from volrep.reporting import Report
        >>> Report().table("losses", pd.Series({"GED": 0.61, "t": 0.7}), "Mean loss.", bold="min")
        """
        frame = pd.DataFrame(table)
        if printed is not None:
            if isinstance(printed, pd.Series):
                printed = printed.to_frame(frame.columns[0])
            frame = tables.side_by_side(frame, printed)
        payload = self._exhibit("Table", name, caption, paper) | {"note": note}
        payload |= tables.layout(frame, digits, formats, bold, headings or {})
        payload["fold"] = len(frame) > 30 if fold is None else fold
        payload["csv"] = tables.to_csv(frame if exported is None else exported)
        payload["tex"] = templates.get_template("table.tex").render(payload) + "\n"
        _show("table", payload)

    def export(self, name: str, table: pd.DataFrame | pd.Series) -> None:
        """Have a run write a table as CSV without showing it, as for daily forecasts.

        Parameters
        ----------
        name : str
            Lower-case letters, digits and underscores. It names the exhibit's files and links.
        table : DataFrame or Series
            What to write.

        Examples
        --------
        >>> import pandas as pd
        >>> from volrep.reporting import Report
        >>> Report().export("daily", pd.Series([0.25, 0.5], name="variance"))
        """
        _show("export", {"name": _checked(name), "csv": tables.to_csv(pd.DataFrame(table))})

    def figure(self, name: str, figure: Figure, caption: str, *, alt: str, paper: str = "") -> None:
        """Show a numbered figure, which a run also writes as PNG.

        Parameters
        ----------
        name : str
            Lower-case letters, digits and underscores. It names the exhibit's files and links.
        figure : matplotlib.figure.Figure
            As from ``plots.panels`` or ``fit.plot``.
        caption : str
            In markdown.
        alt : str
            What the figure shows, for a reader who cannot see it.
        paper : str, optional
            The paper's exhibit that this one replicates, such as "Table 3".

        Examples
        --------
        >>> from matplotlib.figure import Figure
        >>> from volrep.reporting import Report
        >>> Report().figure("blank", Figure((1, 1)), "Nothing yet.", alt="A white square.")
        """
        _show("figure", self._picture(name, _png(figure), caption, alt, paper))

    def live(
        self,
        name: str,
        draw: Callable[..., Figure],
        caption: str,
        *,
        alt: str,
        **sliders: tuple[float, float, float, float],
    ) -> None:
        """Show a figure under sliders. The HTML report has a still one, at their first values.

        Parameters
        ----------
        name : str
            Lower-case letters, digits and underscores. It names the exhibit's files and links.
        draw : callable
            Takes the sliders' values by name, and returns a figure.
        caption : str
            In markdown.
        alt : str
            What the figure shows, for a reader who cannot see it.
        **sliders : tuple
            For each argument of ``draw``: its value, lowest, highest and step.

        Examples
        --------
        >>> from matplotlib.figure import Figure
        >>> from volrep.reporting import Report
        >>> def draw(width):
        ...     return Figure((width, 1))
        >>> Report().live("blank", draw, "Nothing yet.", alt="A white box.", width=(1, 1, 3, 0.5))
        """
        import ipywidgets

        controls = {
            key: ipywidgets.FloatSlider(
                v, min=low, max=high, step=step, description=key, continuous_update=False
            )
            for key, (v, low, high, step) in sliders.items()
        }
        image = ipywidgets.Image(layout={"max_width": "720px"})

        def redraw(_: object = None) -> None:
            image.value = _png(draw(**{key: slider.value for key, slider in controls.items()}))

        redraw()
        for slider in controls.values():
            slider.observe(redraw, "value")
        payload = self._picture(name, bytes(image.value), caption, alt, "")
        legend = ipywidgets.HTML(render(payload | {"kind": "caption"}))
        box = ipywidgets.VBox([*controls.values(), image, legend])
        view = {"version_major": 2, "version_minor": 0, "model_id": box.model_id}
        _show("figure", payload, {"application/vnd.jupyter.widget-view+json": view})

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
        _show("claim", {"claim": next(c for c in self._judged() if c["statement"] == statement)})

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
        _show("quote", shown | {"page": page or ""})
        for about in results["exhibits"]:
            if about["name"] == results["figure"] and results["claims"] and results["image"]:
                key = f"{about['name']}_{list(self._data).index(name) + 1}"
                png = results["image"]
                _show("figure", self._picture(key, png, about["caption"], about["alt"], ""))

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
        self._summary = {
            "paper": self._paper,
            "stand_in": self._uses("stand-in"),
            "own_data": self._uses("own"),
            "finding": f"{finding} {on_paper}".strip() if self.judges else finding,
            "figure": figure,
            "data": self._datasets(),
            "claims": self._judged(),
            "headline": self._headline,
            "tolerances": self._tolerances,
        }
        _show("conclusion", self._summary)
        if self._answer is not None:
            self._answer.update(as_output("answer", self._summary), raw=True)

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

    def _exhibit(self, kind: str, name: str, caption: str, paper: str) -> dict[str, Any]:
        count = sum(label.startswith(kind) for label in self._labels.values())
        label = self._labels.setdefault(_checked(name), f"{kind} {count + 1}")
        if not label.startswith(kind):
            raise ValueError(f"{name!r} is already the name of {label}")
        return {"name": name, "label": label, "caption": caption, "paper": paper}

    def _picture(self, name: str, png: bytes, caption: str, alt: str, paper: str) -> dict[str, Any]:
        encoded = base64.b64encode(png).decode()
        return self._exhibit("Figure", name, caption, paper) | {"alt": alt, "png": encoded}


def _checked(name: str) -> str:
    if not re.fullmatch(r"[a-z0-9_]+", name):
        raise ValueError(f"A name takes lower-case letters, digits and underscores, not {name!r}")
    return name
