"""What the checks find reaches whoever asked for the run."""

import tracemalloc

import pytest

import ccuc_core as ccuc


def test_a_surplus_that_hides_congestion_is_in_the_notes():
    case = ccuc.Case(
        "windy",
        units=[ccuc.Unit("Town", bus="b", pmax_mw=200, linear_cost=10, outage=False)],
        load_mw=[100],
        renewables=[ccuc.Renewable("W", bus="a", capacity_mw=100, forecast_mw=[90])],
        lines=[ccuc.Line("L", from_bus="a", to_bus="b", x_pu=0.1, limit_mw=20)],
        bus_load=[("a", 1), ("b", 1)],
    )
    assert any(note.startswith("Warning: surplus hides") for note in ccuc.solve(case, network="base").notes)


def test_a_late_trip_is_in_the_notes():
    slow = ccuc.Unit("B", pmax_mw=300, linear_cost=50, outage=False, ramp_up_mw_per_h=30)
    case = ccuc.Case("pair", units=[ccuc.Unit("A", pmax_mw=300, linear_cost=1), slow], load_mw=[100, 100])
    assert "20.0 MW short, in hour 2" in " ".join(ccuc.solve(case, scenarios=0).notes)


def test_an_infeasible_run_keeps_the_warnings_and_proves_a_way_out(reference_data):
    with pytest.raises(ccuc.InfeasibleError) as raised:
        ccuc.solve(reference_data / "traps" / "no_next_step" / "no_next_step.m")
    assert "A schedule exists if it need not survive any outage (--outages none)." in raised.value.worded_for("command")
    assert 'any outage (outages="none").' in str(raised.value) and "--" not in str(raised.value)
    assert "out of service were left out: G3" in str(raised.value)


def test_a_case_that_is_too_large_is_refused_before_any_scenario_is_drawn():
    case = ccuc.Case("huge", units=[ccuc.Unit(f"G{i}", pmax_mw=1) for i in range(1000)], load_mw=[5] * 1000)
    ccuc.solve("toy2", scenarios=0)  # The imports are not to count.
    tracemalloc.start()
    try:
        with pytest.raises(ccuc.InputError, match="1,000 units × 1,000 hours"):
            ccuc.solve(case)
        assert tracemalloc.get_traced_memory()[1] < 2**22
    finally:
        tracemalloc.stop()
