import doctest
import io

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.stattools import acf

import volrep.reporting
from volrep.data import Dataset, Finding
from volrep.reporting import Report, plots, rules
from volrep.reporting import outputs as module


@pytest.fixture
def shown(monkeypatch):
    """The MIME bundles that a kernel would have been sent."""
    bundles = []
    monkeypatch.setattr(module, "get_ipython", object)
    monkeypatch.setattr(module, "display", lambda bundle, raw: bundles.append(bundle))
    return bundles


def last(shown):
    return shown[-1][module.MIME]


def texts(shown):
    return [[cell["text"] for cell in row["cells"]] for row in last(shown)["rows"]]


def test_the_example_runs():
    failed, attempted = doctest.testmod(volrep.reporting)
    assert attempted
    assert not failed


@pytest.mark.parametrize(
    ("values", "options", "expected"),
    [
        ([0.216153, 0.0912, np.nan], {}, ["0.216", "0.091", "–"]),
        ([1476.0, -0.0871, 6.722e-8], {}, ["1,476", "−0.0871", "6.72e−8"]),
        ([-2550.8543, -2497.2191], {"digits": 6}, ["−2,550.85", "−2,497.22"]),
        ([3, 12000], {}, ["3", "12,000"]),
        ([99.96, 1e-3], {}, ["100", "0.00100"]),
        ([0.0004, 0.05041], {"formats": "p"}, ["<0.001", "0.050"]),
        ([-0.001, 0.5], {"formats": {"x": ".2f"}}, ["0.00", "0.50"]),
        ([True, pd.Timestamp("2020-01-02"), None], {}, ["yes", "2020-01-02", "–"]),
    ],
)
def test_digits(shown, values, options, expected):
    Report().table("t", pd.Series(values, name="x"), "Caption.", **options)
    assert [row[0] for row in texts(shown)] == expected


def test_a_column_of_p_values_needs_no_format(shown):
    Report().table("t", pd.DataFrame({"p": [1, 2], "Kupiec p": [0.0, 0.5]}), "Orders and tests.")
    assert texts(shown) == [["1", "<0.001"], ["2", "0.500"]]


def test_printed_values_are_matched_by_label_and_keep_their_digits(shown):
    ours = pd.DataFrame({"x": [1.11111, 2.22222], "y": [5, 6]}, index=["a", "b"])
    printed = pd.DataFrame({"x": [2.2, 1.234567]}, index=["b", "a"])
    Report().table("t", ours, "Caption.", printed=printed, bold="min")
    assert texts(shown) == [["1.234567", "1.11", "5"], ["2.2", "2.22", "6"]]
    assert last(shown)["csv"].splitlines()[:2] == [",x Printed,x Ours,y", "a,1.234567,1.11111,5"]
    assert r"a & \textbf{1.234567} & \textbf{1.11} & \textbf{5} \\" in last(shown)["tex"]
    with pytest.raises(ValueError, match="row that ours lacks"):
        Report().table("t", ours.iloc[:1], "Caption.", printed=printed)


def test_text_stays_text_in_html_csv_and_latex(shown):
    table = pd.DataFrame({"=head": ["=1+1", " @a", "<i>"], "n": [-1.5, 2, 3]}, ["+x", "-y", "\\z"])
    Report().table("t", table.rename_axis("@name"), "Caption.")
    assert "<i>" not in shown[-1]["text/html"]
    assert r"\textbackslash{}z" in last(shown)["tex"]
    cells = pd.read_csv(io.StringIO(last(shown)["csv"]), header=None).to_numpy().tolist()
    assert cells[:3] == [
        ["'@name", "'=head", "n"],
        ["'+x", "'=1+1", "-1.5"],
        ["'-y", "' @a", "2.0"],
    ]


def test_an_exhibit_keeps_its_number_when_its_cell_runs_again(shown):
    report = Report()
    for name in ("a", "b", "a"):
        report.table(name, pd.Series(range(31)), "Caption.")
    assert (last(shown)["label"], last(shown)["fold"]) == ("Table 1", True)
    report.figure("c", plots.panels()[0], "Caption.", alt="Empty axes.")
    assert [report.ref(name) for name in "bc"] == ["[Table 2](#b)", "[Figure 1](#c)"]
    with pytest.raises(ValueError, match="lower-case"):
        report.export("../a", pd.Series([1]))


@pytest.mark.parametrize(
    ("origin", "verdict", "finding"),
    [
        ("pinned", "holds", "Found. Agrees."),
        ("simulated", "holds", "Found. Agrees."),
        ("stand-in", "withheld", "Found."),
        ("own", "withheld", "Found."),
    ],
)
def test_only_the_studys_data_judge_the_paper(shown, origin, verdict, finding):
    report = Report("Paper")
    findings = (Finding("Flat range", 2, "kept", (pd.Timestamp("2020-01-02"),)),)
    report.data("data", Dataset(pd.DataFrame({"close": [1]}), "a.csv", "A", origin, "0", findings))
    assert texts(shown)[1] == ["– Flat range", "2", "kept", "2020-01-02"]
    report.claim("C", printed="1", ours="1", rule="R", verdict=rules.HOLDS, basis="later sample")
    assert last(shown)["claim"]["verdict"] == verdict
    report.headline({"a": np.float64(1), "b": np.nan})
    report.conclude("Found.", on_paper="Agrees.")
    assert last(shown)["finding"] == finding
    assert last(shown)["claims"][0]["verdict"] == verdict
    assert last(shown)["stand_in"] is (origin == "stand-in")
    assert last(shown)["headline"] == {"a": 1.0, "b": None}
    assert ("--download" in shown[-1]["text/html"]) is (origin == "stand-in")


@pytest.mark.parametrize(
    ("origin", "options", "here", "robustness"),
    [
        ("own", {"verdict": rules.HOLDS}, "yes", "fragile"),
        ("own", {"verdict": rules.IN_PART}, "in part", "fragile"),
        ("own", {"verdict": rules.DOES_NOT_HOLD}, "no", "fragile"),
        ("own", {"verdict": rules.UNTESTED}, "cannot tell", "fragile"),
        ("own", {"verdict": rules.UNTESTED, "about_printed": True}, None, "fragile"),
        ("pinned", {"verdict": rules.HOLDS}, "yes", "fragile"),
        ("stand-in", {"verdict": rules.HOLDS}, None, "not tested"),
    ],
)
def test_a_claim_says_whether_it_holds_on_these_data(shown, origin, options, here, robustness):
    report = Report("Paper")
    report.data("data", Dataset(pd.DataFrame({"close": [1]}), "a.csv", "A", origin))
    words = {"printed": "1", "ours": "1", "rule": "R", "basis": "later sample"}
    report.claim("C", name="c", robustness="fragile", **words, **options)
    claim = last(shown)["claim"]
    assert (claim["name"], claim["holds_here"], claim["robustness"]) == ("c", here, robustness)
    assert (f"here: {here}" in shown[-1]["text/html"]) is (origin == "own" and here is not None)


def test_a_verdict_must_be_one_of_the_four():
    with pytest.raises(ValueError, match="A verdict is one of"):
        Report().claim("C", printed="", ours="", rule="", verdict=True, basis="simulated")


def test_sliders_redraw_and_leave_a_still_figure(shown, monkeypatch):
    import ipywidgets

    seen, boxes, make_box = [], [], ipywidgets.VBox
    monkeypatch.setattr(ipywidgets, "VBox", lambda c: boxes.append(make_box(c)) or boxes[0])

    def draw(alpha):
        seen.append(alpha)
        return plots.panels()[0]

    Report().live("f", draw, "Caption.", alt="Empty axes.", alpha=(0.1, 0, 1, 0.1))
    assert 'alt="Empty axes."' in shown[-1]["text/html"]
    boxes[0].children[0].value = 0.5
    assert seen == [0.1, 0.5]


def test_plots_draw_the_right_numbers():
    sample = np.random.default_rng(0).standard_normal(2000)
    _, (left, right) = plots.panels(1, 2)
    plots.acf(left, sample, "ACF", lags=5)
    assert [bar.get_height() for bar in left.containers[0]] == pytest.approx(acf(sample)[1:6])
    plots.qq(right, sample, "Q-Q")
    x, y = right.lines[-1].get_data()
    assert np.polyfit(x, y, 1) == pytest.approx([1, 0], abs=0.05)
