"""Small cases whose answers are worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from support.histories import windy_case, windy_history

import ccuc_core as ccuc
from ccuc_core.charts.dispatch import dispatch_stack
from ccuc_core.charts.schedule import cost_breakdown
from ccuc_core.charts.what_if import cost_difference, two_curves
from ccuc_core.formats import Upload
from ccuc_core.planning.request import Request
from ccuc_core.reports import summaries
from ccuc_core.reports import what_if as report
from ccuc_core.saved import Solved, Study, read_study, study_bytes
from ccuc_core.studies import comparison
from ccuc_core.studies.what_if import Answer, WhatIf, curve_requests
from ccuc_core.uncertainty.history import History

COAL = ccuc.Unit("Coal", pmax_mw=100, linear_cost=10, co2_t_per_mwh=1.0, fuel="coal")
GAS = ccuc.Unit("Gas", pmax_mw=100, linear_cost=50, co2_t_per_mwh=0.5, fuel="gas")
# 50 MW of coal, then 100 of coal and 50 of gas: $4,000 and 175 t.
CASE = ccuc.Case("two hours", units=[COAL, GAS], load_mw=[50, 150])
BEFORE = Request(CASE, ccuc.ErrorModel(load_sigma=0)).varied(cover="operator", outages="none", gap=0, test_days=10)


def answer(before=BEFORE, **change):
    def outcome(request):
        try:
            return request.run()
        except ccuc.InfeasibleError as error:
            return error

    what_if = WhatIf(**change)
    return Answer(what_if, outcome(before), outcome(what_if.applied(before)))


def test_a_battery_moves_cheap_energy_to_the_peak():
    # It takes 20 MWh at $10 and gives 17 back in place of gas at $50.
    found = answer(battery_mw=20)
    assert (found.before.cost, found.after.cost) == pytest.approx((4000, 3350))
    assert found.after.co2_t == pytest.approx(175 + 20 - 8.5)
    assert report.headline(found) == "A 20 MW, 4-hour battery cuts the total cost by $650 per 2-hour period, or 16.2%."
    chart = dispatch_stack(found.after)
    assert list(chart.data["Storage"]) == pytest.approx([-20, 17])
    assert list(chart.data[["Coal", "Gas", "Storage"]].sum(axis=1)) == pytest.approx([50, 150])


def test_the_total_cost_can_fall_while_the_price_of_the_guarantee_rises():
    # Coal at $10 serves all. 20 MW of wind saves $400 a day more, and its error of 5 MW an hour costs $100 more.
    farm = ccuc.Renewable("Ridge", forecast_mw=[20, 20], capacity_mw=40)
    errors = ccuc.RecordedErrors([[5, 5]] * 400, sites=("Ridge",), located=[[[-5, -5]]] * 400)
    before = Request(replace(CASE, load_mw=[80, 80], renewables=[farm]), errors).varied(outages="none", gap=0)
    found = answer(before, wind_scale=2)
    bases = [side.deterministic().run() for side in (before, found.change.applied(before))]
    found = replace(found, base_before=bases[0], base_after=bases[1])
    said = report.headline(found)
    assert "cuts the total cost by $300 per" in said and said.endswith("rises from $100 to $200.")
    table = report.brief_section(found).table
    assert table[["Total cost", "Price of the guarantee"]].to_numpy().tolist() == [
        ["$1,300", "$100"],
        ["$1,000", "$200"],
    ]
    unsure = replace(bases[0], schedule=replace(bases[0].schedule, lower_bound=1050))
    assert "gaps cannot tell apart" in report.headline(replace(found, base_before=unsure))


def test_a_battery_is_never_silently_left_out():
    assert [WhatIf(battery_mw=mw).cover("reserve") for mw in (0, 1)] == ["reserve", "operator"]
    with pytest.raises(ccuc.InputError, match="needs cover operator"):
        WhatIf(battery_mw=1).applied(BEFORE.varied(cover="energy"))


def test_a_battery_stands_at_the_largest_load_or_the_named_bus():
    before = replace(BEFORE, case=ccuc.read_case("classroom10"))
    largest = max(before.case.bus_load, key=lambda pair: pair[1])[0]
    placed = [WhatIf(battery_mw=1, battery_bus=bus).applied(before).case.storage[-1].bus for bus in ("", "West")]
    assert placed == [largest, "West"]
    with pytest.raises(ccuc.InputError, match="no line reaches bus Mars"):
        WhatIf(battery_mw=1, battery_bus="Mars").applied(before)


@pytest.mark.parametrize("cover", ["energy", "operator"])
def test_the_carbon_payment_is_told_apart_from_the_rest(cover):
    # At $100 gas goes first: 150 MWh of it and 50 of coal burn $8,000 and emit 125 t.
    found = answer(BEFORE.varied(cover=cover), carbon_price=100)
    assert "by $16,500 per" in report.headline(found)
    assert report.details(found) == ["The carbon payment is $12,500. Running the fleet costs $4,000 more."]
    assert cost_breakdown(found.after, found.before).data["cost"]["Carbon"] == pytest.approx(12_500)


def test_a_difference_within_the_gap_is_not_claimed():
    found = answer(battery_mw=20)
    unsure = replace(found.before, schedule=replace(found.before.schedule, lower_bound=3300))
    assert "by less than the solver's gap can tell: $650 less" in report.headline(replace(found, before=unsure))


def test_a_retired_unit_leaves_the_outage_list_and_may_leave_no_schedule():
    assert WhatIf(retire=("Gas",)).applied(BEFORE.varied(outages=("Coal", "Gas"))).settings.outages == ("Coal",)
    found = answer(retire=("Gas",))
    assert report.headline(found) == "Retiring Gas leaves no schedule that meets this setting."
    assert any("Hour 2 is 50.0 MW short" in text for text in report.brief_section(found).text)
    assert answer(retire=("Gas",), load_scale=0.6).after.cost == pytest.approx(1200)
    for names in (("Oil",), ("Coal", "Gas")):
        with pytest.raises(ccuc.InputError):
            WhatIf(retire=names).applied(BEFORE)


def test_errors_without_forecasts_scale_by_site_and_the_rest_as_load():
    farm = ccuc.Renewable("Ridge", forecast_mw=[10, 10], capacity_mw=20)
    # The load is 4 MW up and the wind 6 MW down, then the wind alone is 2 MW up.
    errors = ccuc.RecordedErrors([[10, -2]], sites=("Ridge",), located=[[[-6, 2]]])
    after = WhatIf(load_scale=1.5, wind_scale=2).applied(Request(replace(CASE, renewables=[farm]), errors))
    assert (after.errors.net.tolist(), after.errors.located.tolist()) == ([[18, -4]], [[[-12, 4]]])
    assert (after.case.load_mw, after.case.renewables[0].forecast_mw) == ((75, 225), (20, 20))


@pytest.mark.parametrize("site", ["Ridge", "Elsewhere"])
@pytest.mark.parametrize("share", [0.05, 0.95])
def test_scaled_errors_are_those_of_a_history_of_the_scaled_system(site, share):
    wind, load = windy_history(30), np.random.default_rng(1).normal(2000, 40, (2, 30, 1, 24))

    def errors(case, load_scale=1.0, wind_scale=1.0):
        pairs = zip(load, (wind.forecast, wind.actual), strict=True)
        series = (np.concatenate([load_scale * demand, wind_scale * output], axis=1) for demand, output in pairs)
        return History(*series, sites=("Load", site), kinds=("load", "wind")).errors_for(case)

    case = windy_case(share)
    after = WhatIf(load_scale=1.2, wind_scale=2).applied(Request(case, errors(case)))
    expected = errors(after.case, 1.2, 2)
    assert after.errors.net == pytest.approx(expected.net)
    assert after.errors.outlook.forecast_mw == pytest.approx(expected.outlook.forecast_mw)


def test_a_saved_study_finds_the_changed_system_again():
    after = WhatIf(battery_mw=20, load_scale=1.1, carbon_price=5).applied(BEFORE)
    study = Study({}, CASE, Solved(BEFORE, BEFORE.run()), others=(Solved(after, after.run()),))
    assert read_study(Upload("study.ccuc", study_bytes(study))).others[0].request.key == after.key


def test_the_two_curves_hold_each_sides_costs():
    found = answer(battery_mw=20)
    sides = (BEFORE, found.change.applied(BEFORE))
    before, after = ([step.run() for step in curve_requests(side)[:2]] for side in sides)
    chart = two_curves(replace(found, curve_before=before, curve_after=after))
    assert [list(trace.y) for trace in chart.figure.data[:2]] == [pytest.approx([cost] * 2) for cost in (4000, 3350)]
    assert two_curves(found) is None


def test_a_step_that_misses_its_target_does_not_turn_the_curve_back():
    *met, missed = (step.run() for step in curve_requests(BEFORE)[:3])
    missed = replace(missed, certificate=replace(missed.certificate, epsilon=0.9))
    chart = two_curves(replace(answer(battery_mw=20), curve_before=[*met, missed], curve_after=[]))
    assert list(chart.figure.data[0].x) == [result.certificate.epsilon for result in met]


def test_the_two_rules_differ_by_the_margin_that_the_paper_burns():
    # The paper generates the 10 MW of each hour's error, at $10 and $50. The operator's reserve for it is free.
    operator = replace(BEFORE, errors=ccuc.RecordedErrors([[10, 10]]))
    plans = operator.varied(cover="energy").run(), operator.run()
    assert cost_difference(*plans).data["difference"].to_dict() == pytest.approx({"Energy": -600, "Total": -600})
    assert "costs $600 less" in report.rules_headline(*plans)
    assert "generate 200 MWh against 220" in report.rules_reasons(*plans)[0]


def test_the_operators_promise_is_two_sided_and_for_any_hour():
    request = replace(BEFORE, case=replace(CASE, load_mw=[50, 80])).varied(outages="all")
    result = request.run()
    assert "margin, up or down," in (said := summaries.guarantee(result)) and "trips, at any hour" in said
    assert not [item for item in summaries.assumptions(result, "report") if "hour 1" in item or "urplus" in item]
    listed = {method.name: method for method in comparison.methods(request, 0.02)}
    assert comparison.DISCARDING not in listed and "upward margin only" in listed[comparison.FIXED].promise
    other = comparison.methods(request.varied(margin="calibrated"), 0.02)
    assert [m.request.settings.scenarios for m in other if m.name == comparison.MAXIMA] == [
        ccuc.sample_size(0.05, 1e-4, 4)
    ]
