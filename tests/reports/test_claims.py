"""What the pages say of a target that is out of reach, of a sample without a failure, and of equal costs."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from support.histories import windy_case, windy_history

import ccuc_core as ccuc
from ccuc_core.charts import backtest, lesson, sweeps
from ccuc_core.charts.comparisons import pin_comparison, side_by_side
from ccuc_core.charts.schedule import hourly_risk
from ccuc_core.planning.request import Request
from ccuc_core.reports import summaries
from ccuc_core.reports.brief import brief_html
from ccuc_core.reports.live.frames import cards
from ccuc_core.reports.tables import readable
from ccuc_core.studies.backtest import backtests
from ccuc_core.studies.comparison import days_to_record
from ccuc_core.studies.evidence import unreached_target
from ccuc_core.studies.experiments import sizes_by_support
from ccuc_core.studies.sweep import summarise, sweep_steps, sweep_table
from ccuc_core.studies.verdict import Prices

CASE = windy_case(0.5)
# Every day has the same error, so no test day passes the margin. 1 - 0.025^(1/449) is 0.818%.
SAME_DAYS = Request(CASE, ccuc.RecordedErrors(np.full((898, 24), 10.0))).varied(holdout=0.5, outages="none")
# The unit has 320 MW to spare, and the wind's error has a standard deviation of 100 MW.
TIGHT = windy_case(0.5, fleet_mw=1820).with_typical_outage_rates()


@pytest.fixture(scope="module")
def unfailed():
    return SAME_DAYS.run()


@pytest.fixture(scope="module")
def steps():
    request = Request(TIGHT, windy_history(1500).errors_for(TIGHT)).varied(margin="calibrated", holdout=0.2)
    return [(step, step.run()) for step in (request.varied(**step) for step in sweep_steps(request))]


def test_no_failure_comes_with_the_upper_bound_of_the_risk(unfailed):
    assert (unfailed.risk.failures, unfailed.risk.days) == (0, 449)
    said = [
        *(" ".join(cards(unfailed, None, in_odds)[3][:3]) for in_odds in (False, True)),
        summaries.decision(unfailed, None),
        summaries.measurement(unfailed),
        hourly_risk(unfailed).takeaway,
        readable(side_by_side({"a": unfailed}, "pin")).at[0, "Measured risk"],
        backtest.failures_by_day(backtests(SAME_DAYS), SAME_DAYS.rule.label, "day").takeaway,
    ]
    assert [text for text in said if "to 0.82%" not in text] == []


def test_a_pin_that_never_failed_stands_at_none_with_its_interval(unfailed):
    figure = pin_comparison({"a": unfailed}).figure
    [mark] = [trace for trace in figure.data if trace.error_x.array]
    assert dict(zip(figure.layout.xaxis.tickvals, figure.layout.xaxis.ticktext, strict=True))[mark.x[0]] == "none"
    assert mark.x[0] + mark.error_x.array[0] == pytest.approx(1 - 0.025 ** (1 / 449))


def test_equal_costs_are_called_the_same_and_a_difference_within_the_gap_says_so(unfailed):
    assert pin_comparison({"a": unfailed, "b": unfailed}).takeaway.startswith("a and b cost the same.")
    assert "the same as a plan for the forecast alone" in summaries.price(unfailed, unfailed)
    costlier = replace(unfailed, schedule=replace(unfailed.schedule, cost=unfailed.cost + 5))
    said = pin_comparison({"a": unfailed, "b": costlier}).takeaway
    assert said.startswith("b costs under 0.01% more than a (within the solver's gap).")


def test_a_target_beyond_the_fleet_is_out_of_reach_in_text_and_tables(steps):
    (_, loose), (_, strict) = steps[0], steps[-1]
    assert (unreached_target(loose), unreached_target(strict)) == (None, 0.01)
    for say in (summaries.guarantee, lambda r: summaries.decision(r, None), lambda r: summaries.price(r, None)):
        assert say(strict).startswith("The target of 1% is out of reach.") and "reach" not in say(loose)
    assert cards(strict, None, False)[2][2] == "the target of 1% is out of reach"
    assert readable(side_by_side({"a": loose, "b": strict}, "pin")).at[1, "Target"] == "1%, out of reach"


def test_a_target_beyond_the_fleet_is_marked_on_the_slider_and_left_off_the_curves(steps):
    missed = [target for _, result in steps if (target := unreached_target(result))]
    page = brief_html(*steps[0], None, [], stops=steps)
    view = json.loads(re.search(r'id="live-data">(.*?)</script>', page)[1])
    marked = [stop for stop in view["sliders"][0]["stops"] if view["frames"][stop["frame"]]["unreached"]]
    assert [stop["value"] for stop in marked] == missed[::-1] and marked[0]["text"] == "1%, out of reach"

    table = sweep_table(result for _, result in steps)
    summary = summarise(table)
    for chart in (sweeps.trade_off(summary), sweeps.violation_band(summary, table)):
        [marks] = [trace for trace in chart.figure.data if trace.name == "Target out of reach"]
        assert len(marks.x) == len(missed) and "or less is out of reach" in chart.takeaway
    assert len(sweeps.trade_off(summary).figure.data[0].x) == len(steps) - len(missed)
    assert not set(sweeps.cheapest_risk(summary, Prices(), table=table).data.index) & set(missed)


def test_the_lesson_counts_the_days_that_a_real_record_needs():
    days = days_to_record(CASE, 0.05, 1e-4)
    assert days == 200
    for count in (days - 1, days):
        result = ccuc.solve(
            CASE, errors=windy_history(count).errors_for(CASE), margin="calibrated", epsilon=0.05, holdout=0
        )
        assert (unreached_target(result) is None) == (count == days)
    said = lesson.scenarios_needed(sizes_by_support([0.01, 0.05], 1e-4, 24), 0.05, days).takeaway
    assert "then 180" in said and "and 200 days" in said
