"""The validator of the replay's dispatch catches each broken rule."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest
from support.replayed_days import history, run_days, system

import ccuc_core as ccuc
from ccuc_core.checks.real_time import Operation, validate_operation
from ccuc_core.replays.offers import StoreOffers

COAL = ccuc.Unit("Coal", pmin_mw=20, pmax_mw=100, linear_cost=10, initial_state_h=3, initial_output_mw=50, bus="a")
PEAK = ccuc.Unit("Peak", pmin_mw=5, pmax_mw=40, linear_cost=90, fast_start=True, initial_state_h=-2, bus="b")
WIND = ccuc.Renewable("Wind", forecast_mw=[20] * 3, capacity_mw=90, bus="a")
STORE = ccuc.Storage("Store", power_mw=20, energy_mwh=30, efficiency=0.81, initial_mwh=10, bus="b")
LINE = ccuc.Line("Tie", from_bus="a", to_bus="b", x_pu=0.1, limit_mw=95)
PARTS = {"units": [COAL, PEAK], "renewables": [WIND], "storage": [STORE], "lines": [LINE]}
CASE = ccuc.Case("small", load_mw=[80] * 3, bus_load=[("b", 1)], **PARTS)
DONE = Operation(
    on=np.array([[1, 1, 1], [0, 1, 0]], bool),
    output_mw=np.array([[60.0, 80, 40], [0, 10, 0]]),
    storage_mw=np.array([[-10.0, 9, 0]]),
    stored_mwh=np.array([[19.0, 9, 9]]),
    renewable_mw=np.array([[20.0, 15, 10]]),
    surplus_mw=np.array([[0.0, 0, 5], [0, 0, 0], [0, 0, 0], [0, 0, 0]]),
    shed_mw=np.array([[0.0, 6, 0]]),
    out=np.zeros((2, 3), bool),
    shed_buses=("b",),
)


def check(case=CASE, done=DONE, planned=((1, 1, 1), (0, 0, 0)), available=(20, 15, 30)):
    validate_operation(case, np.array(planned, bool), np.array([70, 120, 45]), np.array([available]), done, True)


@pytest.mark.parametrize(
    ("part", "change", "rule"),
    [
        (COAL, {"pmax_mw": 79}, "maximum output"),
        (COAL, {"pmin_mw": 41}, "minimum output"),
        (COAL, {"ramp_up_mw_per_h": 19}, "ramp up"),
        (COAL, {"ramp_down_mw_per_h": 39}, "ramp down"),
        (COAL, {"ramp_up_mw_per_h": 25, "initial_output_mw": 30}, "ramp up.*hour 1"),
        (PEAK, {"startup_ramp_mw": 9}, "ramp up"),
        (PEAK, {"shutdown_ramp_mw": 9}, "ramp down"),
        (PEAK, {"min_up_h": 2}, "minimum up time"),
        (PEAK, {"min_down_h": 4}, "minimum down time"),
        (PEAK, {"fast_start": False}, "departs from the plan"),
        (WIND, {"curtailable": False}, "curtailment"),
        (WIND, {"minimum_mw": [11] * 3}, "curtailment"),
        (STORE, {"power_mw": 9.5}, "storage power"),
        (STORE, {"energy_mwh": 18}, "storage energy"),
        (STORE, {"efficiency": 0.9}, "state of charge"),
        (LINE, {"limit_mw": 94}, "line limit.*hour 2"),
    ],
)
def test_a_dispatch_that_passes_fails_a_tighter_limit(part, change, rule):
    check()
    parts = {name: [replace(p, **change) if p is part else p for p in held] for name, held in PARTS.items()}
    with pytest.raises(ccuc.SolverError, match=rule):
        check(replace(CASE, **parts))


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"done": replace(DONE, shed_mw=0 * DONE.shed_mw)}, "balance"),
        ({"done": replace(DONE, shed_mw=-DONE.shed_mw)}, "load shed"),
        ({"done": replace(DONE, surplus_mw=DONE.surplus_mw[[1, 0, 2, 3]])}, "surplus: Peak"),
        ({"done": replace(DONE, shed_buses=("a",))}, "line limit"),
        ({"available": (19, 15, 30)}, "curtailment"),
        ({"planned": ((1, 1, 1), (1, 0, 0))}, "departs from the plan"),
    ],
)
def test_a_wrong_dispatch_is_refused(change, rule):
    with pytest.raises(ccuc.SolverError, match=rule):
        check(**change)


def after_trip(coal_mw, out):
    """Coal alone runs, and all other load is shed."""
    output, nothing = np.array([coal_mw, [0.0] * 3]), np.zeros((1, 3))
    shed = np.array([[70.0, 120, 45]]) - output[0]
    out = np.array([out, [0] * 3], bool)
    return Operation(output > 0, output, nothing, nothing + 10, nothing, np.zeros((4, 3)), shed, out, ("b",))


@pytest.mark.parametrize(
    ("change", "coal_mw", "out", "rule"),
    [
        ({"min_up_h": 9, "ramp_down_mw_per_h": 5, "must_run": True}, (50, 0, 0), (0, 1, 0), None),
        ({"startup_ramp_mw": 30, "min_down_h": 2}, (0, 0, 30), (1, 0, 0), None),
        ({"startup_ramp_mw": 29}, (0, 0, 30), (1, 0, 0), "ramp up.*hour 3"),
        ({"min_down_h": 3}, (0, 0, 30), (1, 0, 0), "minimum down time"),
        ({"ramp_down_mw_per_h": 5}, (44, 0, 0), (0, 1, 1), "ramp down.*hour 1"),
        ({}, (0, 0, 30), (1, 1, 1), "forced outage: Coal runs in hour 3"),
        ({}, (50, 0, 0), (0, 0, 1), "departs from the plan"),
        ({}, (0, 30, 0), (1, 0, 0), "departs from the plan"),
    ],
)
def test_a_trip_excuses_the_stop_and_nothing_else(change, coal_mw, out, rule):
    with pytest.raises(ccuc.SolverError, match=rule) if rule else nullcontext():
        check(replace(CASE, units=[replace(COAL, **change), PEAK]), after_trip(coal_mw, out))


def test_a_replay_scores_no_day_whose_dispatch_is_wrong(monkeypatch):
    monkeypatch.setattr(StoreOffers, "after", lambda self, held_mwh, output_mw: held_mwh)
    result, _ = run_days(system(0), history(1, 0), policies="none")
    assert result.days.at[0, "status"] == "failed" and "state of charge" in result.days.at[0, "note"]
