import pytest

import ccuc_core as ccuc
from ccuc_core.checks.notes import late_trip_shortfall_mw, late_trip_warnings


def planned(load, errors=None, **backup):
    """A is cheap and may trip. B can cover it with a band of half the load, so it runs at half."""
    units = [
        ccuc.Unit("A", pmax_mw=300, linear_cost=1),
        ccuc.Unit("B", pmax_mw=300, linear_cost=50, outage=False, **backup),
    ]
    case = ccuc.Case("pair", units=units, load_mw=load)
    result = ccuc.solve(case, errors=errors, scenarios=None if errors else 0, gap=0, test_days=0)
    return case, result.options, result.requirement, result.schedule


def test_a_slow_survivor_starts_from_its_base_output():
    plan = planned([100, 100, 120], ramp_up_mw_per_h=30)
    assert plan[-1].generation_mw[1] == pytest.approx([50, 50, 60])
    assert late_trip_shortfall_mw(*plan) == pytest.approx([0, 100 - 80, 120 - 80])
    (warning,) = late_trip_warnings(*plan)
    assert warning.startswith("Warning: ")
    assert "in 2 hours: at worst the plan is 40.0 MW short, in hour 3." in warning


def test_the_margin_counts_and_hour_1_is_as_planned():
    start = {"initial_state_h": 4, "initial_output_mw": 90, "ramp_up_mw_per_h": 30}
    plan = planned([100, 100], ccuc.RecordedErrors([[0, 10]]), **start)
    assert late_trip_shortfall_mw(*plan) == pytest.approx([0, 110 - 80])


def test_a_fast_survivor_leaves_nothing_short():
    assert late_trip_warnings(*planned([100, 100, 120], ramp_up_mw_per_h=70)) == []


def test_without_outages_nothing_trips():
    result = ccuc.solve("toy2")
    assert late_trip_warnings(result.case, result.options, result.requirement, result.schedule) == []
