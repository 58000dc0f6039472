import html
import json
import random
import re
from dataclasses import replace

import numpy as np
import pytest
from support.solved import REQUEST

import ccuc_core as ccuc
from ccuc_core.charts.fuels import unit_groups
from ccuc_core.checks.diagnosis import PICKED_N, Diagnosis, InfeasibleError, Shortfall
from ccuc_core.planning.request import Request
from ccuc_core.reports import summaries
from ccuc_core.reports.brief import brief_html
from ccuc_core.reports.live.moves import move
from ccuc_core.reports.live.stops import SCALES, epsilon_requests
from ccuc_core.reports.live.view import cost_axis, log_axis
from ccuc_core.studies.sweep import sweep_requests


def view_of(page):
    return json.loads(re.search(r'id="live-data">(.*?)</script>', page)[1])


@pytest.fixture(scope="module")
def stops(sweep):
    return list(zip(sweep_requests(REQUEST, 3), sweep, strict=True))


def test_each_frame_is_the_schedule_of_its_stop_and_of_no_other_run(result, sweep, stops):
    view = view_of(brief_html(REQUEST, result, None, [], stops=stops))
    (slider,), fleet = view["sliders"], view["fleet"]
    names = [name for name, _ in fleet["units"]]
    assert [stop["text"] for stop in slider["stops"]] == ["1%", "2.5%", "5%", "7.5%", "9.98%", "20%", "30%"]
    for stop, solved in zip(slider["stops"], sweep[6::-1], strict=True):
        frame = view["frames"][stop["frame"]]
        drawn = [list(map(int, fleet["patterns"][row])) for row in frame["rows"]]
        assert drawn == solved.commitment.loc[names].to_numpy().tolist()
        assert not solved.commitment.drop(names).to_numpy().any()
        assert (frame["cost"], frame["x"]) == (solved.cost, solved.certificate.epsilon)
        assert ("move" in frame) == (stop["frame"] != view["current"])


def test_an_infeasible_stop_says_so_and_users_text_cannot_end_the_script(result):
    refused = InfeasibleError(Diagnosis((Shortfall(19, 12.5, "capacity", "</script><b>"),)))
    page = brief_html(REQUEST, result, None, [], stops=[(REQUEST.varied(scenarios=4650), refused)])
    view = view_of(page)
    safest = view["sliders"][0]["stops"][0]
    assert safest["text"] == "1%" and "</script><b>" not in page
    assert view["frames"][safest["frame"]]["sentence"] == (
        "No schedule can meet this setting. Hour 19, with unit </script><b> out, is 12.5 MW short: "
        "the fleet is too small."
    )


def test_a_plan_without_a_guarantee_has_a_brief_too(stops):
    request = REQUEST.deterministic()
    view = view_of(brief_html(request, request.run(), None, [], stops=stops))
    assert view["sliders"][0]["stops"][-1]["text"] == "none"
    assert view["frames"][view["current"]]["x"] is None


def test_a_picked_n_keeps_its_caveat_in_the_brief_and_in_its_pins(result, stops):
    caveat = html.escape(PICKED_N)[1:]
    assert caveat not in brief_html(REQUEST, result, None, [], {"plain": result})
    page = brief_html(REQUEST, result, None, [], stops=stops, picked=True)
    view = view_of(page)
    assert [key for key, frame in view["frames"].items() if frame["warnings"]] == [view["current"]]
    assert caveat in page.partition("<h2>Assumptions")[2]
    assert f"edge: A{caveat}" in brief_html(REQUEST, result, None, [], {"edge": summaries.with_picked_n(result)})


def test_an_outage_is_promised_only_from_hour_1(result):
    assert summaries.guarantee(result).endswith("1 day in 20, even with any one unit out from hour 1.")
    assert any("A trip at a later hour can leave it short" in item for item in summaries.assumptions(result, "report"))


def test_a_move_names_the_promise_the_margin_the_units_and_the_money(result):
    case, groups = result.case, dict.fromkeys(result.case.unit_names, "Gas CT")
    peak = int(np.argmax(case.load_mw))
    idle, busy = np.zeros((2, *result.schedule.commitment.shape), int)
    busy[:2, peak] = idle[2, 2] = 1

    def plan(epsilon, commitment, cost, extra_mw):
        schedule = replace(result.schedule, commitment=commitment, cost=cost, lower_bound=cost - 100)
        requirement = replace(result.requirement, margin_mw=result.requirement.margin_mw + extra_mw)
        certificate = replace(result.certificate, epsilon=epsilon)
        return replace(result, schedule=schedule, requirement=requirement, certificate=certificate)

    loose, tight = plan(0.05, idle, 50_000, 0), plan(0.01, busy, 59_800, 24)
    assert move(loose, tight, groups) == (
        "1 day in 100 instead of 1 day in 20: 24 MW more margin on average, two more gas turbines at the evening peak, "
        "$9,800 more per day."
    )
    assert move(tight, plan(0.02, busy, 59_750, 24), unit_groups(case)) == (
        "1 day in 50 instead of 1 day in 100: the same units run, $50 less per day (within the solver's gap)."
    )


@pytest.mark.parametrize("margin", ["maxima", "calibrated"])
def test_the_stops_of_a_brief_cover_the_slider_unless_a_solve_is_slow(margin):
    request = REQUEST.varied(margin=margin)
    assert len(epsilon_requests(request)) == len(SCALES["epsilon"].steps)
    assert len(epsilon_requests(Request(ccuc.read_case("rts_gmlc")).varied(margin=margin))) == 7


def test_risk_rises_to_the_right_on_every_slider():
    epsilons, betas, sizes = (
        scale.around(value) for scale, value in zip(SCALES.values(), (0.0461, 3e-4, 921), strict=True)
    )
    assert epsilons == sorted(epsilons) and betas == sorted(betas) and sizes == sorted(sizes, reverse=True)
    assert 0.0461 in epsilons and 3e-4 in betas and 921 in sizes


def test_axes_hold_their_values_and_their_ticks_say_what_they_mark():
    chance = random.Random(0)
    for _ in range(300):
        base = 10 ** chance.uniform(1, 9)
        costs = [base * (1 + 10 ** chance.uniform(-5, 0)) for _ in range(chance.randint(1, 4))]
        risks = [10 ** chance.uniform(-5, 0) for _ in costs]
        for axis, values in ((cost_axis(costs, base), costs), (log_axis(risks), risks)):
            low, high = axis["range"]
            assert all(low < value < high for value in values)
            assert 2 <= len({tick[1] for tick in axis["ticks"]}) == len(axis["ticks"]) <= 7
        for cost, premium, _ in cost_axis(costs, base)["ticks"]:
            assert base * (1 + float(premium[:-1].replace("−", "-")) / 100) == pytest.approx(cost)
