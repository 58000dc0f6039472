"""Under the operator's rules a day fails on either side. Both margin rules must certify that."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support.histories import windy_case, windy_history

import ccuc_core as ccuc
from ccuc_core.planning.request import Request
from ccuc_core.uncertainty.days import Days

BETA, REPETITIONS = 0.2, 300
MOST_FAILURES = stats.binom.ppf(0.999, REPETITIONS, BETA)
ERRORS = ccuc.ErrorModel(load_sigma=0.02, correlation=0)


def one_unit(pmin_mw):
    unit = ccuc.Unit("G", pmin_mw=pmin_mw, pmax_mw=200, must_run=True, outage=False)
    return ccuc.Case("one", units=[unit], load_mw=[100] * 3)


def risks_and_certificates(case, margin, cover="operator"):
    """The true risk on both sides. A one-sided rule gets the mirror image of its margin below."""
    for seed in range(REPETITIONS):
        request = Request(case, ERRORS).varied(
            cover=cover, margin=margin, beta=BETA, epsilon=0.1, scenarios=80, seed=seed
        )
        found = request.rule.margin()
        up, down = found.requirement.margin_mw, found.requirement.margin_down_mw
        covered = stats.norm.cdf(up / 2) - stats.norm.cdf(-(up if down is None else down) / 2)
        yield 1 - covered.prod(), found.certify(None)[0].epsilon


@pytest.mark.slow
@pytest.mark.parametrize(("margin", "pmin_mw"), [("maxima", 0), ("calibrated", 0), ("calibrated", 95.6)])
def test_the_certificate_holds_when_repeated(margin, pmin_mw):
    assert sum(risk > epsilon for risk, epsilon in risks_and_certificates(one_unit(pmin_mw), margin)) <= MOST_FAILURES


@pytest.mark.slow
@pytest.mark.parametrize("margin", ["maxima", "calibrated"])
def test_a_one_sided_certificate_would_not(margin):
    assert (
        sum(risk > epsilon for risk, epsilon in risks_and_certificates(one_unit(0), margin, "energy")) > MOST_FAILURES
    )


def test_the_maxima_have_two_support_scenarios_an_hour_and_calibration_one():
    request = Request(ccuc.read_case("classroom10")).varied(cover="operator", network="base")
    maxima, calibrated = request.rule.margin(), request.varied(margin="calibrated").rule.margin()
    assert (maxima.n_scenarios, calibrated.n_scenarios) == (ccuc.sample_size(0.05, 1e-4, 48), 180)
    assert maxima.certify(None)[0].basis == "a priori"


@pytest.mark.parametrize(("curtailable", "surplus"), [(True, 5), (False, 35)])
def test_only_load_and_must_take_renewables_push_downward(curtailable, surplus):
    case = windy_case(0.5)
    case = replace(case, renewables=[replace(case.renewables[0], curtailable=curtailable)])
    days = Days(np.full((1, 24), -35.0), ("Ridge",), np.full((1, 1, 24), 30.0))
    assert days.downward(case) == pytest.approx(surplus)
    assert Days(days.net).downward(case) == pytest.approx(35)


def test_the_downward_margin_follows_a_must_take_farms_forecast():
    margins = []
    for case in (windy_case(0.15), windy_case(0.6)):
        case = replace(case, renewables=[replace(case.renewables[0], curtailable=False)])
        request = Request(case, windy_history(365).errors_for(case)).varied(cover="operator", margin="calibrated")
        margins.append(request.rule.margin().requirement.margin_down_mw.mean())
    assert margins[1] / margins[0] == pytest.approx(4, rel=0.3)
