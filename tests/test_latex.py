"""`to_latex` gives what is printed, and LaTeX can set it."""

import io
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import volrep as vr
from volrep import data, models
from volrep._display import explained

PRICES = data.load("sp500").table["2016":]
NAME = "[my]_garch 5% & σ"


@pytest.fixture(scope="module")
def race():
    return vr.backtest([vr.Model(name=NAME), models.Ewma(name="t")], PRICES, "2018-09-01")


@pytest.fixture
def tests():
    columns = {
        "Method": ["filtered", "-1.5 (2e-07)"],
        "Exceptions": [14, 1234567],
        "MSE": [1.234567e-8, np.nan],
        "Kupiec p": [0.67, 1e-9],
    }
    table = pd.DataFrame(columns, pd.Index(["omega", "alpha[1]"], name="my_rows"))
    return explained(table, "The 99% VaR", "NaN: no forecast.")


def rows(latex):
    lines = (line for line in latex.splitlines() if line.endswith(r" \\"))
    return [line.removesuffix(r" \\").split(" & ") for line in lines]


def test_cells_labels_title_and_notes(tests):
    latex = tests.to_latex()
    assert rows(latex) == [
        [r"my\_rows", "Method", "Exceptions", "MSE", "Kupiec p"],
        [r"$\omega$", "filtered", "14", "1.23457e$-$8", "0.670"],
        [r"$\alpha_{1}$", "$-$1.5 (2e$-$07)", "1234567", "–", "$<$0.001"],
    ]
    assert r"\caption{The 99\% VaR}" in latex
    assert "–: no forecast." in latex
    assert "<0.001" in repr(tests)


def test_a_p_value_is_known_in_a_row_and_in_a_series_too(tests):
    for part in (tests.T, tests["Kupiec p"], tests.loc["alpha[1]"], tests.reset_index()):
        assert "$<$0.001" in part.to_latex()


@pytest.mark.parametrize(
    "select",
    [
        lambda table: table.loc[[NAME], ["MSE"]],
        lambda table: table.loc(axis="columns")["MSE"],
        lambda table: table.iloc[0],
        lambda table: table.T,
        lambda table: table.round(20).sort_values("MSE").drop(columns="MAE"),
        lambda table: table["MSE"].sort_index().to_frame().rename(columns=str.lower),
    ],
)
def test_a_selection_keeps_its_digits_and_its_notes(race, select):
    latex = select(race.losses()).to_latex()
    numbers = re.findall(r"[\d.]+e-\d+", latex.replace("$-$", "-"))
    assert pytest.approx(race.losses().at[NAME, "MSE"], rel=1e-5) in map(float, numbers)
    assert r"{[}my]\_garch 5\% \& $\sigma$" in latex
    assert "Test sample: 2018-09-04 to 2018-12-31" in latex


def test_a_model_called_t_is_no_t_ratio(race):
    assert f"{race.losses().at['t', 'MSE']:.6g}" in repr(race.losses().T)
    fit = race.fits[NAME]
    assert rows(fit.to_latex())[1][3] == f"{fit.summary()['t'].iloc[0]:.2f}"


def test_loc_still_assigns(tests):
    tests.loc["omega", "MSE"] = 5.0
    tests.iloc[1, 2] = 6.0
    assert tests["MSE"].tolist() == [5, 6]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"caption": "Mine: $x$", "label": "tab:a"}, "\\caption{Mine: $x$}\n\\label{tab:a}"),
        ({"float_format": "%.2f"}, "1234567 & – & $<$0.001"),
        ({"float_format": "{:.1e}".format}, "14 & 1.2e-08 & 0.670"),
        ({"formatters": {"Kupiec p": "${:.1f}$".format}}, "& $0.7$ \\\\"),
        ({"columns": ["MSE"], "header": ["$L$"]}, "my\\_rows & $L$ \\\\"),
        ({"index": False, "header": False}, "\\midrule\nfiltered & 14"),
        ({"na_rep": "none", "decimal": ","}, "none & $<$0,001"),
        ({"escape": False}, "my_rows & Method"),
        ({"column_format": "ccccc", "position": "h"}, "\\begin{tabular}{ccccc}"),
        ({"caption": ""}, "% Needs \\usepackage{booktabs}.\n\\begin{tabular}"),
    ],
)
def test_pandas_arguments(tests, options, expected):
    assert expected in tests.to_latex(**options)


def test_it_writes_to_a_path_or_an_open_file(tests, tmp_path):
    opened = io.StringIO()
    assert tests.to_latex(opened) is None
    tests.to_latex(tmp_path / "table.tex")
    assert (tmp_path / "table.tex").read_text("utf-8") == opened.getvalue() == tests.to_latex()


def large(length, width):
    numbers = np.arange(length * width).reshape(length, width) + 100_000
    return explained(pd.DataFrame(numbers).add_prefix("Model number "), "Large", "A note.")


@pytest.mark.parametrize(
    ("shape", "packages"),
    [((3, 2), "booktabs"), ((3, 30), "booktabs,graphicx"), ((60, 12), "booktabs,longtable")],
)
def test_a_large_table_loses_no_cell_and_names_its_packages(shape, packages):
    table = large(*shape)
    latex = table.to_latex(label="once")
    assert latex.startswith(f"% Needs \\usepackage{{{packages}}}.")
    assert sorted(map(int, re.findall(r"\d{6}", latex))) == table.to_numpy().ravel().tolist()
    assert latex.count(r"\label{once}") == 1


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_it_compiles_and_fits_the_page(race, tests, tmp_path):
    tables = [race, race.fits[NAME], race.compare(), race.risk(0.05), race.table, tests]
    tables += [large(3, 30), large(60, 12)]
    body = "\\clearpage\n".join(table.to_latex() for table in tables)
    head = r"\documentclass{article}\usepackage{booktabs,graphicx,longtable}\begin{document}"
    (tmp_path / "all.tex").write_text(head + body + r"\end{document}", "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert not re.search("Overfull|too large", done.stdout)
