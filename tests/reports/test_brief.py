import html
import re

import pytest
from support.solved import REQUEST

import ccuc_core as ccuc
from ccuc_core.cli import main
from ccuc_core.planning.request import Request
from ccuc_core.reports.brief import brief_html
from ccuc_core.saved import Solved, Study, study_bytes
from ccuc_core.studies.sweep import sweep_requests


def test_the_brief_leads_with_computed_figures_and_can_be_reproduced(result, sweep):
    page = brief_html(REQUEST, result, REQUEST.deterministic().run(), sweep)
    loosest = sweep[0]
    assert (
        f"<h1>Cutting the risk that forecast errors exceed the safety margin from "
        f"1 day in {round(1 / loosest.risk.rate)} to 1 day in "
        f"{round(1 / result.risk.rate)} costs {result.cost / loosest.cost - 1:.1%} more.</h1>"
    ) in page
    assert "<i>Mine</i>" not in page
    assert "ccuc.solve(case, errors=ccuc.ErrorModel(" in page


@pytest.mark.slow
def test_the_briefs_call_reproduces_its_result():
    request = Request(ccuc.read_case("classroom10").with_wind(1.5)).varied(epsilon=0.1, seed=4, cover="reserve")
    result = request.run()
    call = re.search(r"<pre>import ccuc_core as ccuc\n(.*)</pre>", brief_html(request, result, None, []))[1]
    assert eval(html.unescape(call)).cost == result.cost


def test_the_brief_of_a_study_has_its_stops_and_its_caveat_and_solves_nothing(result, sweep, tmp_path, monkeypatch):
    others = tuple(map(Solved, sweep_requests(REQUEST, 3), sweep))
    study = Study({"picked": "true"}, REQUEST.case, Solved(REQUEST, result), others=others)
    (tmp_path / "study.ccuc").write_bytes(study_bytes(study))
    monkeypatch.delattr(Request, "run")
    monkeypatch.delattr("ccuc_core.commands.report.finish_all")
    assert main(["report", "--study", str(tmp_path / "study.ccuc"), "--out", str(tmp_path / "brief.html")]) == 0
    page = (tmp_path / "brief.html").read_text(encoding="utf-8")
    assert "Switching to half the risk (ε = 2.5%) " in page
    assert "only indicative" in page.partition("<h2>Assumptions")[2]
    assert all(f'"cost": {solved.cost!r}' in page for solved in sweep[:7])
