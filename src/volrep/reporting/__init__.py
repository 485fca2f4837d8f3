"""Prose, tables, figures and verdicts for notebooks; `volrep run` makes a report of them.

The first cell of a notebook is markdown tagged ``opening``: a ``# Title`` line and the question.
The second, tagged ``parameters``, holds plain values. Markdown states no result, since it would be
wrong on other data: results are outputs.

>>> import pandas as pd
>>> from volrep.data import Dataset
>>> from volrep.reporting import Report, plain, plots, rules
>>> loss = pd.Series({"GED": 0.61, "t": 0.70}, name="MSE")
>>> dataset = Dataset(pd.DataFrame({"close": [1.0]}), "my.csv", "My index", "own")
>>> report = Report("Author (2003), *Title*")  # no argument if there is no paper
>>> report.show_answer()  # the conclusion will appear here too
>>> report.data("prices", dataset)  # provenance and cleaning findings; call it for every data set
>>> report.table("losses", loss, "Loss of each model.", printed=loss * 1.1, paper="Table 9")
>>> figure, axes = plots.panels()
>>> plots.bars(axes, loss, "Mean squared error")
>>> report.figure("ranking", figure, "Loss by model.", alt="Two bars; that of GED is shorter.")
>>> report.say(f"On {plain(dataset.title)}, {report.ref('losses')} puts **{loss.idxmin()}** first.")
>>> report.headline({"mse_ged": loss["GED"]}, rtol=1e-3)  # compared with the reference run
>>> report.claim(
...     "GED forecasts best.",
...     printed="first of 4",
...     ours=f"{loss.idxmin()} is first",
...     rule="GED has the lowest loss; in part if it is second.",
...     verdict=rules.ranks_first(loss, "GED", partly=2),
...     basis="paper's own dates",
...     section="section 5",
... )
>>> report.conclude(f"{loss.idxmin()} wins.", on_paper="The ranking replicates.", figure="ranking")
>>> report.stop_unless(True)  # given a parameter `appendix`, False ends the run here

Prose, captions and notes are markdown with ``$math$``; wrap a user's text in `plain`. Table cells
and labels are always plain text (write ω, not ``$\\omega$``). On substitute data or a user's own
file ``report.judges`` is false, verdicts are withheld and ``on_paper`` is not shown: keep any other
sentence that judges the paper under ``if report.judges``.

The page opens with the question, the last conclusion and its figure. It shows all claims in one
table, where the last one is made. It does not repeat the outputs of a code cell tagged ``opening``,
and shows the code of one tagged ``shown``. In notebooks of earlier releases, the conclusion
replaces markdown tagged ``finding``, and markdown tagged ``default-data`` is taken out.

An exercise is a markdown cell tagged ``exercise``. Its solution is folded, and the tests run its
Python blocks after the notebook's last cell, with the notebook's variables::

    **Exercise 1.** The question.

    <details><summary>Solution</summary>

    ```python
    print(loss.min())
    ```

    </details>

A cell that only presents opens collapsed: its metadata has ``"jupyter": {"source_hidden": true}``.
For sliders see `Report.live`. The HTML folds code, except in cells tagged ``shown``, and leaves out
printed text and warnings. A bare ``$`` starts an equation, so write USD. Raise `ValueError` for a
bad parameter: the runner shows its message.
"""

from importlib import import_module
from types import ModuleType

from volrep.data.stored_results import read_results
from volrep.reporting import rules
from volrep.reporting.markup import plain
from volrep.reporting.report import Report
from volrep.reporting.words import answer, difference, p_value, provenance, span

__all__ = [
    "Report",
    "answer",
    "difference",
    "p_value",
    "plain",
    "plots",
    "provenance",
    "read_results",
    "rules",
    "span",
]


def __getattr__(name: str) -> ModuleType:
    """`plots` loads statsmodels, which the runner and the overview would wait for in vain."""
    if name != "plots":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module("volrep.reporting.plots")
