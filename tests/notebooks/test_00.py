import re
import shutil
from collections import Counter
from pathlib import Path
from urllib.parse import unquote

import papermill

from volrep.reporting import read_results

OVERVIEW = Path(__file__).parents[2] / "notebooks/00_overview.ipynb"


def test_the_scorecard_counts_the_reports_verdicts(real):
    run = real("00")
    claims = [claim for report in read_results(run.out).values() for claim in report["claims"]]
    assert run.table("scorecard").sum().to_dict() == Counter(
        c["verdict"].capitalize() for c in claims if c["kind"] == "finding"
    )
    assert {c["kind"] for c in claims} == {"finding", "stylized fact", "code check"}
    assert "a gain of 4% to 11% remains" in run.results["finding"]
    assert all(f'href="{name}.html"' in run.html for name in list(read_results())[1:])
    assert run.table("travels")["Of markets"].tolist() == [48, 18, 48, 48]
    assert run.table("travels")["On one market"].eq("holds").sum() == 2
    assert (run.out / "index.html").read_text(encoding="utf-8") == run.html


def test_stand_ins_get_no_score(stand_in):
    run = stand_in("00")
    assert run.results["stand_in"] is True
    assert list(run.table("scorecard")) == ["Withheld"]
    assert "reports/reference" in run.results["finding"]


def test_with_no_other_report_it_says_what_to_run(custom):
    assert "(`volrep run 02`).** This study has not been run" in custom("00").results["finding"]


def test_the_words_on_the_reference_run_follow_from_its_tables(real):
    finding = real("00").results["finding"]
    assert "237 days of 2025–26" in finding and "2025-03-10 to 2026" in real("01").html
    assert "49% of the squared error" in finding
    assert "56% of ARCH's squared log error on marks in 1994, and 67% on euros" in finding
    assert real("01").table("long_run").filter(like="squared", axis=0)["gap"].min() > 0
    rolling = real("02").table("rolling", index_col=[0, 1])["QLIKE"].unstack()
    assert (rolling["skewed t"] > rolling["Normal"]).all()
    assert real("03").table("rivals", [0, 1]).at[("ARCH", "Mean squared return"), "lower"] > 0


def links(tmp_path, **parameters):
    """The links in the answer of the overview, under plain papermill."""
    executed = papermill.execute_notebook(
        OVERVIEW, tmp_path / "out.ipynb", parameters, cwd=tmp_path, progress_bar=False
    )
    first = next(cell for cell in executed.cells if cell.get("outputs"))
    return re.findall(r'href="([^"]+)"', first.outputs[-1].data["text/html"])


def test_outside_a_run_the_findings_come_first_and_link_to_the_notebooks(tmp_path):
    assert links(tmp_path) == [path.name for path in sorted(OVERVIEW.parent.glob("0[123]*.ipynb"))]


def test_the_links_to_a_runs_reports_name_its_folder(tmp_path):
    shutil.copytree(OVERVIEW.parents[1] / "reports/reference", tmp_path / "my reports")
    found = links(tmp_path, reports_dir="my reports")
    assert len(found) == 3
    assert all((tmp_path / unquote(link)).is_file() for link in found)
