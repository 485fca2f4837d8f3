from pathlib import Path

import nbformat
import pytest

from volrep.data import catalogue
from volrep.running.errors import RunError
from volrep.running.notebook_parameters import convert
from volrep.running.plan import plan


@pytest.mark.parametrize(
    ("name", "default", "text", "value"),
    [
        ("flag", True, "false", False),
        ("flag", False, "True", True),
        ("n", 1, "20", 20),
        ("level", 0.5, "1", 1.0),
        ("level", 0.5, "1e-3", 0.001),
        ("label", "a", "007", "007"),
        ("orders", [1], "[1,2]", [1, 2]),
        ("laws", ["t"], "['ged', 't']", ["ged", "t"]),
        ("read_options", {}, '{"dayfirst": true}', {"dayfirst": True}),
        ("read_options", {}, "{'dayfirst': True}", {"dayfirst": True}),
        ("holdout_start", None, "2012", "2012"),
        ("window", None, "250", 250),
        ("window", None, "none", None),
    ],
)
def test_a_value_gets_the_type_of_its_default(name, default, text, value):
    converted = convert(name, [text], default)
    assert (converted, type(converted)) == (value, type(value))


@pytest.mark.parametrize(
    ("default", "text"),
    [
        (True, "maybe"),
        (True, "1"),
        (1, "1.5"),
        (1, "true"),
        (1, "1 + 1"),
        (0.5, "NaN"),
        ([1], "2"),
        ([1], '["a"]'),
        ({}, "[1]"),
    ],
)
def test_a_value_of_another_type_is_refused(default, text):
    with pytest.raises(RunError, match="name must be"):
        convert("name", [text], default)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells = {
        "00_overview": "",
        "01_a": "prices_file = None\nseed = 1",
        "04a_b": "seed = 1\nquotes_file = None",
        "04b_c": "",
    }
    Path("mine").mkdir()
    for name, source in cells.items():
        cell = nbformat.v4.new_code_cell(source, metadata={"tags": ["parameters"]})
        nbformat.write(nbformat.v4.new_notebook(cells=[cell]), f"mine/{name}.ipynb")
    for file in ("x.csv", "mine/x.csv", "[y] z.csv"):
        Path(file).touch()
    return "mine"


def names(*arguments, settings=()):
    return [job.name for job in plan(arguments, settings)]


def test_notebooks_are_chosen_by_number_and_the_overview_comes_last(folder, monkeypatch):
    assert names(folder) == ["01_a", "04a_b", "04b_c", "00_overview"]
    assert names(folder, "00", "04", "4") == ["04a_b", "04b_c", "00_overview"]
    assert names("mine/01_a.ipynb") == ["01_a"]
    monkeypatch.chdir(folder)
    assert names("04b") == ["04b_c", "00_overview"]


def test_a_setting_goes_to_the_notebooks_that_have_it(folder):
    settings = [("seed", "2"), ("quotes_file", "x.csv"), ("quotes_file", "*z.csv")]
    assert [job.given for job in plan([folder], settings)] == [
        {"seed": 2},
        {"seed": 2, "quotes_file": ["x.csv", "*z.csv"]},
        {},
        {},
    ]


def test_each_price_file_gets_a_report_of_its_own(folder):
    settings = [("prices_file", '["x.csv", "mine/x.csv"]'), ("prices_file", "[y] z.csv")]
    jobs = plan([folder, "01"], settings)[:-1]
    assert {job.name: job.given["prices_file"] for job in jobs} == {
        "01_a-x": "x.csv",
        "01_a-x-2": "mine/x.csv",
        "01_a-y_z": "[y] z.csv",
    }


@pytest.mark.parametrize(
    ("word", "settings", "message"),
    [
        ("09", [], "No notebook '09'. There are: 00_overview, 01_a"),
        ("01", [("sed", "1")], "Did you mean seed"),
        ("04b", [("seed", "1")], "No chosen notebook has a parameter 'seed'"),
        ("01", [("prices_file", "absent.csv")], "there is no file 'absent.csv'"),
        ("01", [("prices_file", "[]")], "there is no file"),
        ("01", [("prices_file", "")], "there is no file"),
    ],
)
def test_mistakes_are_named(folder, word, settings, message):
    with pytest.raises(RunError, match=message):
        plan([folder, word], settings)


def test_a_damaged_notebook_is_named(folder):
    Path("bad.ipynb").write_text("{")
    with pytest.raises(RunError, match="not a notebook"):
        plan(["bad.ipynb"], [])


@pytest.mark.parametrize(
    ("number", "needed"),
    [
        ("01", {"usdphp_bap", "usdphp_bsp", "usdphp_stooq"}),
        ("02", {"egx30_exchange", "egx30_investing"}),
        ("05", set()),
    ],
)
def test_the_data_that_a_notebook_needs_are_read_from_its_code(number, needed):
    job = plan([number], [])[0]
    assert set(filter(job.loads, catalogue.pins())) == needed


def test_names_that_a_notebook_builds_are_needed_unless_it_gets_files():
    kinds = "ohlc_", "rv5_", "stock_", "futures_", "spot_"
    markets = {name for name in catalogue.pins() if name.startswith(kinds)}
    assert len(markets) == 66
    assert all(map(plan(["06"], [])[0].loads, markets))
    assert not any(map(plan(["06"], [("markets_file", __file__)])[0].loads, markets))
