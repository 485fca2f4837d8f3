from collections import Counter

from volrep.reporting import read_results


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
