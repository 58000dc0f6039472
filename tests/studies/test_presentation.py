"""Sweeps, sentences, charts and exports."""

import csv
import html
import io
import re
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from support.cases import AWKWARD_NAMES, awkward_case

import ccuc_core as ccuc
from ccuc_core.charts import words
from ccuc_core.charts.brief import brief_html
from ccuc_core.charts.comparisons import changed_units, method_comparison
from ccuc_core.charts.heatmap import fleet_heatmap
from ccuc_core.charts.schedule import outage_cover
from ccuc_core.formats import csv_bytes
from ccuc_core.studies.backtest import backtest_requests, backtest_table
from ccuc_core.studies.comparison import methods
from ccuc_core.studies.experiments import rules_under_stress
from ccuc_core.studies.exports import schedule_workbook
from ccuc_core.studies.paper.solves import support_scenarios
from ccuc_core.studies.refine import merged, refinement
from ccuc_core.studies.sweep import by_size, sweep_requests, sweep_table, total_costs
from ccuc_core.studies.tasks import Request

REQUEST = Request(awkward_case()).varied(gap=0.01)


@pytest.fixture(scope="module")
def result():
    return REQUEST.run()


@pytest.fixture(scope="module")
def sweep():
    return [point.run() for point in sweep_requests(REQUEST, 3)]


def test_each_runs_cost_is_monotone_even_at_a_loose_gap():
    results = [point.run() for point in sweep_requests(REQUEST, 2, range(300, 400, 10))]
    dearer = replace(results[0], schedule=replace(results[0].schedule, cost=results[1].cost + 500))
    for _, run in sweep_table([dearer, *results[1:]]).groupby("seed"):
        assert run.sort_values("n_scenarios")["cost"].is_monotonic_increasing


def test_a_dearer_lost_load_asks_for_a_smaller_risk(sweep):
    summary = by_size(sweep_table(sweep))
    best = [total_costs(summary, value)["total_cost"].idxmin() for value in (0, 10_000, 10_000_000)]
    assert best[0] == 143 < best[1] < best[2] == 4650


def test_bounds_are_rounded_to_their_safe_side():
    assert (words.at_most(0.046061), words.odds(0.046061, bound=True)) == ("4.61%", "1 day in 21")
    assert (words.odds(0.05, bound=True), words.odds(0.412, bound=True)) == ("1 day in 20", "42 days in 100")
    assert (words.confidence(1e-4), words.confidence(0.0123), words.confidence(1e-9)) == (
        "99.99%",
        "98.7%",
        "99.9999999%",
    )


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


def test_names_stay_text_in_charts_and_exports(result):
    heatmap = fleet_heatmap(result)
    assert "&lt;b&gt;x&lt;/b&gt;" in heatmap.figure.data[0].y
    workbook = openpyxl.load_workbook(io.BytesIO(schedule_workbook(result)))
    assert [cell.value for cell in workbook["commitment"]["A"][1:5]] == list(AWKWARD_NAMES)
    assert not [cell for sheet in workbook for row in sheet for cell in row if cell.data_type == "f"]
    for chart in (heatmap, outage_cover(result, "<b>x</b>")):
        cells = [cell for row in csv.reader(io.StringIO(csv_bytes(chart.data).decode("utf-8-sig"))) for cell in row]
        assert any("=1+1" in cell for cell in cells)
        assert not any(cell.startswith("=") for cell in cells)


def test_a_large_fleet_is_drawn_in_bands_that_add_up(result):
    units = [replace(unit, name=f"{unit.name} {n}") for n in range(60) for unit in result.case.units]
    schedule = replace(result.schedule, commitment=np.tile(result.schedule.commitment, (60, 1)))
    chart = fleet_heatmap(replace(result, case=replace(result.case, units=units), schedule=schedule))
    assert (len(chart.figure.data[0].y), len(chart.data)) == (50, 600)
    assert np.sum(chart.figure.data[0].z) == schedule.commitment.sum()


def test_methods_are_tested_on_the_same_days_and_only_two_are_guaranteed():
    solved = [(method, method.request.run()) for method in methods(REQUEST, 0.02)]
    table = method_comparison(solved).data
    assert list(table["epsilon_guaranteed"].dropna().index) == ["Scenario approach", "Discarding"]
    assert table["epsilon_guaranteed"].max() <= 0.05
    assert table["violation_empirical"]["Gaussian quantiles"] == pytest.approx(0.05, abs=0.02)
    assert solved[1][1].requirement.margin_mw == pytest.approx(0.02 * np.array(REQUEST.case.load_mw))


def test_heavy_tails_break_the_gaussian_rule_and_a_shift_breaks_both():
    same, shifted = (rules_under_stress(REQUEST.case, 0.05, 1e-4, widening) for widening in (0, 0.5))
    assert same["Gaussian rule"]["Heavy-tailed"] > 0.05 > same["Scenario approach"].max()
    assert shifted.min(axis=None) > 0.05


def test_a_candidate_that_does_not_bind_is_no_support_scenario():
    unit = ccuc.Unit("G", pmin_mw=50, pmax_mw=200, linear_cost=10, must_run=True, outage=False)
    case = ccuc.Case("one", units=[unit], load_mw=[20, 100])
    request = Request(case, ccuc.RecordedErrors([[9, 1], [1, 7], [0, 3]])).varied(gap=0)
    table = support_scenarios(request)
    assert table["verdict"].to_dict() == {1: "not support", 2: "support"}
    assert table["saving_at_least"][2] == pytest.approx(10 * (7 - 3))


def test_a_back_test_in_time_order_sees_drift_that_a_random_split_hides():
    net = np.random.default_rng(0).normal(0, 6, (400, 24)) * np.where(np.arange(400) < 300, 1, 2)[:, None]
    requests = backtest_requests(replace(REQUEST, errors=ccuc.RecordedErrors(net)))
    table = backtest_table({split: request.run() for split, request in requests.items()})
    assert table["contradicted"].to_dict() == {"At random": False, "In time order": True}


def test_refining_keeps_the_scenarios_and_closes_the_gap(result):
    refined = merged(result, refinement(REQUEST, result).run())
    assert refined.gap <= 1e-4 < result.gap
    assert refined.certificate == result.certificate
    differing = (refined.commitment != result.commitment).any(axis=1)
    assert list(changed_units({"a": result, "b": refined}).index) == list(differing.index[differing])
