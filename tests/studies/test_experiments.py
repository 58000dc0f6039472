import pytest
from support.solved import REQUEST

import ccuc_core as ccuc
from ccuc_core.charts.lesson import scenarios_needed
from ccuc_core.planning.request import Request
from ccuc_core.studies.experiments import rules_under_stress, sizes_by_support
from ccuc_core.studies.paper.solves import support_scenarios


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


def test_the_lesson_goes_from_the_papers_two_counts_to_that_of_one_number():
    sizes = sizes_by_support([0.01, 0.05], 1e-4, 24)
    assert "1,523,320 scenarios, then 921, then 180" in scenarios_needed(sizes, 0.05, 200).takeaway
    one_number = sizes.loc[0.01].iloc[-1]
    assert 0.99**one_number <= 1e-4 < 0.99 ** (one_number - 1)
