"""Under the operator's rules: the validator catches each broken rule, and an infeasibility is explained."""

from dataclasses import replace

import numpy as np
import pytest
from support.mixed import answer, operator_problem, solved

import ccuc_core as ccuc
from ccuc_core.checks.adequacy import largest_margin_down_mw, largest_margin_mw
from ccuc_core.checks.risk import footroom_mw, headroom_mw
from ccuc_core.checks.validator import violations

COAL = ccuc.Unit("Coal", pmin_mw=20, pmax_mw=100, linear_cost=10, reserve_cost=1, bus="a")
TURBINE = ccuc.Unit("Turbine", pmin_mw=5, pmax_mw=120, linear_cost=90, reserve_cost=1, fast_start=True, bus="b")
WIND = ccuc.Renewable("Wind", forecast_mw=[90, 10, 0], capacity_mw=90, bus="a")
BATTERY = ccuc.Storage("Battery", power_mw=20, energy_mwh=30, efficiency=0.81, bus="b")
LINE = ccuc.Line("Tie", from_bus="a", to_bus="b", x_pu=0.1, limit_mw=95)
CASE = ccuc.Case(
    "small",
    units=[COAL, TURBINE],
    load_mw=[60, 80, 100],
    renewables=[WIND],
    storage=[BATTERY],
    lines=[LINE],
    bus_load=[("b", 1)],
)


@pytest.fixture(scope="module")
def result():
    return ccuc.solve(CASE, errors=ccuc.RecordedErrors([[9] * 3, [-9] * 3]), cover="operator", network="base", gap=0)


def found(result, up=0, down=0, schedule=None, **changes):
    required, case = result.requirement, replace(CASE, **changes)
    margins = required.margin_mw + up, required.margin_down_mw + down
    return "\n".join(violations(case, result.options, margins[0], schedule or result.schedule, (), margins[1]))


@pytest.mark.parametrize(
    ("rule", "changes"),
    [
        ("upward margin after a trip: Coal", {"up": 0.01}),
        ("downward margin", {"down": 0.01}),
        ("balance", {"load_mw": [60, 79.99, 100]}),
        ("ramp up: Coal", {"units": [replace(COAL, ramp_up_mw_per_h=1, startup_ramp_mw=100), TURBINE]}),
        (
            "ramp down: Coal",
            {"units": [replace(COAL, ramp_down_mw_per_h=1, initial_state_h=1, initial_output_mw=100), TURBINE]},
        ),
        ("reserve floor", {"units": [replace(COAL, pmin_mw=90), TURBINE]}),
        ("reserve ceiling", {"units": [replace(COAL, pmax_mw=50), TURBINE]}),
        ("reserve while off", {"units": [COAL, replace(TURBINE, fast_start=False)]}),
        ("reserve while off", {"units": [COAL, replace(TURBINE, startup_ramp_mw=10)]}),
        ("reserve while off", {"units": [COAL, replace(TURBINE, initial_state_h=-1, min_down_h=3)]}),
        ("curtailment", {"renewables": [replace(WIND, curtailable=False)]}),
        ("storage power", {"storage": [replace(BATTERY, power_mw=5)]}),
        ("storage runs empty", {"storage": [replace(BATTERY, initial_mwh=1)]}),
        ("storage overflows", {"storage": [replace(BATTERY, initial_mwh=29)]}),
        ("storage ends emptier", {"storage": [replace(BATTERY, efficiency=0.7)]}),
        ("spinning reserve", {"spinning_reserve_mw": [50] * 3}),
        ("line limit", {"lines": [replace(LINE, limit_mw=70)]}),
    ],
)
def test_the_validator_names_a_broken_rule(result, rule, changes):
    assert found(result) == "" and rule in found(result, **changes)


def test_ramps_are_checked_between_the_edges_of_the_bands(result):
    steepest = np.diff(result.schedule.generation_mw[0]).max()
    units = [replace(COAL, ramp_up_mw_per_h=steepest + 1, startup_ramp_mw=100), TURBINE]
    plan = result.schedule.balancing
    to_minimum = (result.schedule.generation_mw - [[20], [5]]) * result.schedule.commitment
    narrow = replace(
        result.schedule, reserve_mw=0 * to_minimum, balancing=replace(plan, reserve_down_mw=0 * to_minimum)
    )
    wide = replace(narrow, reserve_mw=steepest + 0 * to_minimum, balancing=replace(plan, reserve_down_mw=to_minimum))
    assert "ramp up" not in found(result, schedule=narrow, units=units)
    assert "ramp up" in found(result, schedule=wide, units=units)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"renewables": [replace(WIND, curtailable=False)], "storage": []},
            r"Hour 1 has 30.0 MW too much: renewables that cannot be curtailed .*\(Wind\)",
        ),
        (
            {"units": [replace(COAL, pmin_mw=70, must_run=True), TURBINE], "storage": []},
            r"Hour 1 has 10.0 MW too much: units that cannot stop .*\(Coal\)",
        ),
        (
            {"units": [replace(COAL, pmin_mw=94, must_run=True)], "load_mw": [84] * 3},
            r"MW too much: .* the room in storage",
        ),
        ({"units": [COAL], "load_mw": [190, 115, 100]}, r"MW short: .* the energy in storage"),
        ({"units": [COAL], "load_mw": [60, 80, 130]}, "Hour 3 is 10.0 MW short: the fleet is too small"),
        (
            {"units": [COAL], "storage": [], "lines": [replace(LINE, limit_mw=90)]},
            r"Hour 3 is 10.0 MW over a line limit \(line Tie\)",
        ),
    ],
)
def test_an_infeasibility_is_explained(changes, message):
    with pytest.raises(ccuc.InfeasibleError, match=message):
        ccuc.solve(replace(CASE, **changes), scenarios=0, outages="none", cover="operator", network="base")


@pytest.mark.parametrize("seed", range(20))
def test_no_schedule_beats_the_bounds_on_its_margins_and_each_refusal_names_an_hour(seed):
    problem = operator_problem(seed)
    if result := solved(problem, gap=0.05):
        case, options, schedule = result.case, result.options, result.schedule
        assert (headroom_mw(case, options, schedule) <= largest_margin_mw(case, options)).all()
        assert (footroom_mw(case, schedule) <= largest_margin_down_mw(case, options)).all()
    else:
        with pytest.raises(ccuc.InfeasibleError, match=r"Hour \d"):
            answer(problem)
