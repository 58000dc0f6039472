from dataclasses import replace

import numpy as np
import pytest
from support.histories import windy_case
from support.solved import REQUEST, with_figures

import ccuc_core as ccuc
from ccuc_core.planning.request import Request
from ccuc_core.studies.evidence import CostRange
from ccuc_core.studies.sweep import sweep_requests
from ccuc_core.studies.verdict import Prices, Verdict, alternative_to, checked_alternative, differences


def judged(result, cost, shortage, shed, gap=0.0, prices=None):
    """Against a plan for $10,000 a day, with 3 MWh of reserve shortage of which 0.5 MWh is shed."""
    plans = with_figures(result, 10_000, 3, 0.5, gap), with_figures(result, cost, shortage, shed, gap)
    return Verdict.of(*plans, prices or Prices())


def test_a_mwh_that_is_shed_counts_once():
    assert Prices().cost_of(3, 0.5) == 2.5 * 1000 + 0.5 * 10_000
    assert Prices().cost_of(2, 2) == 20_000


def test_a_year_of_a_safer_plan_by_hand(result):
    verdict = judged(result, 12_000, 2, 0.25, gap=100)
    assert verdict.extra_cost == CostRange(730_000, 693_500, 766_500)
    assert (verdict.shortage_avoided_mwh, verdict.shed_avoided_mwh) == (365, 91.25)
    # 0.75 MWh at $1,000 and 0.25 MWh at $10,000 are $3,250 a day.
    assert (verdict.worth, verdict.gain.found, verdict.outcome) == (1_186_250, 456_250, "pays")
    assert verdict.break_even == CostRange(2000, 1900, 2100)


@pytest.mark.parametrize(
    ("cost", "shortage", "shed", "gap", "outcome", "break_even"),
    [
        (14_000, 2, 0.25, 100, "does not pay", 4000),
        (13_300, 2, 0.25, 100, "too close", 3300),
        (13_200, 2, 0.25, 100, "too close", 3200),
        (13_200, 2, 0.25, 0, "pays", 3200),
        (10_500, 3, 0.5, 100, "does not pay", None),
        (10_050, 3, 0.5, 100, "too close", None),
        (10_000, 3, 0.5, 100, "no change", None),
        (7000, 5, 0.5, 100, "pays", 1500),
        (7000, 5, 1.5, 100, "does not pay", 1500),
        (9000, 2, 0.5, 100, "pays", None),
        (11_000, 4, 0.5, 100, "does not pay", None),
    ],
)
def test_each_kind_of_alternative(result, cost, shortage, shed, gap, outcome, break_even):
    verdict = judged(result, cost, shortage, shed, gap)
    assert (verdict.outcome, verdict.break_even and verdict.break_even.found) == (outcome, break_even)


def test_the_verdict_turns_at_the_break_even_price(result):
    outcomes = [judged(result, 12_000, 2, 0.25, prices=Prices(price, price)).outcome for price in (1999, 2000, 2001)]
    assert outcomes == ["does not pay", "too close", "pays"]


def test_there_is_no_verdict_without_the_figures_of_both(result):
    assert Verdict.of(result, replace(result, adequacy=None), Prices()) is None


def test_half_the_risk_is_the_sweeps_own_solve(result):
    half = alternative_to(REQUEST, result)
    assert (half.name, half.request.settings.scenarios) == ("half the risk (ε = 2.5%)", 1853)
    assert half.request.key in {point.key for point in sweep_requests(REQUEST, 1)}
    by_n = replace(result, settings=replace(result.settings, scenarios=921))
    assert alternative_to(REQUEST.varied(scenarios=921), by_n).request.key == half.request.key
    assert alternative_to(REQUEST.varied(margin="calibrated"), result, "0.01").request.settings.epsilon == 0.01
    assert alternative_to(REQUEST, result, "forecast").request.key == REQUEST.deterministic().key


def test_a_plan_without_a_guarantee_is_set_against_the_default_risk(result):
    bare = replace(result, certificate=replace(result.certificate, epsilon=None))
    assert alternative_to(REQUEST.deterministic(), bare).request.settings.scenarios == 921


def test_too_few_recorded_days_keep_the_target_so_that_it_shows_as_missed(result):
    request = Request(windy_case(0.5), ccuc.RecordedErrors(np.ones((400, 24)))).varied(holdout=0.25)
    settings = alternative_to(request, result).request.settings
    assert (settings.scenarios, settings.epsilon) == (300, 0.025)


def test_a_pin_needs_no_solve_and_its_differences_are_named(result):
    pin = replace(result, settings=replace(result.settings, seed=1, cover="reserve", epsilon=0.1))
    chosen = alternative_to(REQUEST, result, "pin:a:b", {"a:b": pin})
    assert (chosen.request, chosen.solution) == (None, pin)
    assert differences(result, pin) == ["rules", "test days"]


@pytest.mark.parametrize("wrong", ["", "halve", "0", "1", "nan", "5%", "-0.1"])
def test_an_unknown_alternative_is_refused(wrong):
    with pytest.raises(ccuc.InputError, match=r"^alternative must be half"):
        checked_alternative(wrong)
