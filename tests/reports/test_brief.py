import html
import re

from support.solved import REQUEST

import ccuc_core as ccuc
from ccuc_core.planning.request import Request
from ccuc_core.reports.brief import brief_html


def test_the_brief_leads_with_computed_figures_and_can_be_reproduced(result, sweep):
    page = brief_html(REQUEST, result, REQUEST.deterministic().run(), sweep)
    loosest = sweep[0]
    assert (
        f"<h1>Cutting the risk of a shortfall from 1 day in {round(1 / loosest.risk.rate)} to 1 day in "
        f"{round(1 / result.risk.rate)} costs {result.cost / loosest.cost - 1:.1%} more.</h1>"
    ) in page
    assert "<i>Mine</i>" not in page
    assert "ccuc.solve(case, errors=ccuc.ErrorModel(" in page


def test_the_briefs_call_reproduces_its_result():
    request = Request(ccuc.read_case("classroom10").with_wind(1.5)).varied(epsilon=0.1, seed=4, cover="reserve")
    result = request.run()
    call = re.search(r"<pre>import ccuc_core as ccuc\n(.*)</pre>", brief_html(request, result, None, []))[1]
    assert eval(html.unescape(call)).cost == result.cost
