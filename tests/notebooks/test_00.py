from collections import Counter

from volrep.reporting import read_results


def test_the_scorecard_counts_the_reports_verdicts(real):
    run = real("00")
    claims = [claim for report in read_results(run.out).values() for claim in report["claims"]]
    assert run.table("scorecard").sum().to_dict() == Counter(
        c["verdict"].capitalize() for c in claims if c["kind"] == "finding"
    )
    assert {c["kind"] for c in claims} == {"finding", "stylized fact", "code check"}
    assert run.html.count("<img ") == 3
    assert run.table("travels")["Of markets"].tolist() == [30, 30, 30, 18]
    assert run.table("travels")["On one market"].eq("not tested").sum() == 1
    assert (run.out / "index.html").read_text(encoding="utf-8") == run.html


def test_stand_ins_get_no_score(stand_in):
    run = stand_in("00")
    assert run.results["stand_in"] is True
    assert list(run.table("scorecard")) == ["Withheld"]
    assert "reports/reference" in run.results["finding"]


def test_with_no_other_report_it_says_what_to_run(custom):
    assert "`volrep run 01 02 03` adds the rest" in custom("00").results["finding"]
