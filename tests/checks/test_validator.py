"""Each rule of the validator catches a schedule that breaks it."""

from dataclasses import replace

import numpy as np
import pytest

import ccuc_core as ccuc
from ccuc_core.checks.validator import validate, violations
from ccuc_core.uncertainty.days import Stream


@pytest.fixture(scope="module")
def result():
    return ccuc.solve("classroom10", scenarios=50)


def found(result, case=None, margin=0.0, **changes):
    schedule = replace(result.schedule, **changes)
    return "\n".join(violations(case or result.case, result.options, result.requirement.margin_mw + margin, schedule))


def with_units(case, **changes):
    return replace(case, units=[replace(unit, **changes) for unit in case.units])


def test_a_good_schedule_passes(result):
    assert found(result) == ""
    assert result.cost_breakdown.sum() == pytest.approx(result.cost)


@pytest.mark.parametrize(
    ("rule", "changes"),
    [
        ("minimum up time", {"min_up_h": 24}),
        ("minimum down time", {"min_down_h": 30, "initial_state_h": -1}),
        ("must run", {"must_run": True}),
        ("base case, ramp up", {"ramp_up_mw_per_h": 1}),
        ("base case, ramp down", {"ramp_down_mw_per_h": 1}),
        ("ramp up: Atom Point is off by", {"initial_state_h": -48}),
    ],
)
def test_stricter_units_fail(result, rule, changes):
    assert rule in found(result, with_units(result.case, **changes))


def test_balance_is_checked_in_the_base_case_and_in_outages(result):
    assert "base case, balance" in found(result, margin=0.01)
    assert "outage of Atom Point, balance" in found(result, shared_response_mw=result.schedule.generation_mw)


def test_the_reserve_band_is_checked(result):
    reserve = result.schedule.reserve_mw
    assert "reserve band" in found(result, reserve_mw=0.9 * reserve)
    assert "reserve ceiling" in found(result, reserve_mw=reserve + 1)
    assert "reserve floor" in found(result, reserve_mw=reserve + 200)


def test_every_outage_is_checked(result):
    for k, name in enumerate(result.case.unit_names):
        still_running = result.schedule.response(k)
        still_running[k] = 1.0
        assert f"outage of {name}, maximum output" in found(result, own_responses_mw={k: still_running})


def test_the_spinning_reserve_is_checked(result):
    case = replace(result.case, spinning_reserve_mw=[10] * 24)
    assert "spinning reserve" in found(result, case)
    assert "spinning capacity" in found(result, case, spinning_mw=np.full((10, 24), 5.0))


def test_a_wrong_cost_or_nan_is_refused(result):
    for changes in ({"cost": result.cost - 1}, {"reserve_mw": np.nan * result.schedule.reserve_mw}):
        with pytest.raises(ccuc.SolverError):
            validate(result.case, result.options, result.requirement.margin_mw, replace(result.schedule, **changes))


def test_lines_are_checked_in_every_scenario():
    result = ccuc.solve(scenarios=50, network="base")

    def against(count):
        days = ccuc.ErrorModel().days(result.case, count, 0, Stream.TRAINING)
        return "".join(violations(result.case, result.options, result.requirement.margin_mw, result.schedule, days))

    assert against(50) == ""
    assert "line limit" in against(500)
