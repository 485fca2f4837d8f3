"""A report's prose, and its numbered tables and figures."""

import base64
import io
import re
from collections.abc import Callable, Mapping
from typing import Any, Literal

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure
from PIL import Image

from volrep.reporting import tables
from volrep.reporting.outputs import render, show


class Exhibits:
    """The part of a `Report` that shows things, and knows nothing of claims."""

    def __init__(self) -> None:
        self._labels: dict[str, str] = {}
        show("style", {})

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
        show("prose", {"text": text})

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
        payload |= tables.views(frame, caption, note, digits, formats, bold, headings or {})
        payload["fold"] = len(frame) > 30 if fold is None else fold
        payload["csv"] = tables.to_csv(frame if exported is None else exported)
        show("table", payload)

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
        show("export", {"name": _checked(name), "csv": tables.to_csv(pd.DataFrame(table))})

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
        show("figure", self._picture(name, _png(figure), caption, alt, paper))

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

        controls = {}
        for key, (value, low, high, step) in sliders.items():
            controls[key] = ipywidgets.FloatSlider(
                value, min=low, max=high, step=step, description=key, continuous_update=False
            )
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
        show("figure", payload, {"application/vnd.jupyter.widget-view+json": view})

    def _exhibit(self, kind: str, name: str, caption: str, paper: str) -> dict[str, Any]:
        count = sum(label.startswith(kind) for label in self._labels.values())
        label = self._labels.setdefault(_checked(name), f"{kind} {count + 1}")
        if not label.startswith(kind):
            raise ValueError(f"{name!r} is already the name of {label}")
        return {"name": name, "label": label, "caption": caption, "paper": paper}

    def _picture(self, name: str, png: bytes, caption: str, alt: str, paper: str) -> dict[str, Any]:
        encoded = base64.b64encode(png).decode()
        return self._exhibit("Figure", name, caption, paper) | {"alt": alt, "png": encoded}


def _png(figure: Figure) -> bytes:
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png", dpi=190, pil_kwargs={"compress_level": 0})
    plt.close(figure)
    packed = io.BytesIO()
    # A palette makes the file a third of the size. This method leaves white exactly white.
    Image.open(drawn).convert("RGB").quantize(256, Image.Quantize.MEDIANCUT).save(packed, "png")
    return packed.getvalue()


def _checked(name: str) -> str:
    if not re.fullmatch(r"[a-z0-9_]+", name):
        raise ValueError(f"A name takes lower-case letters, digits and underscores, not {name!r}")
    return name
