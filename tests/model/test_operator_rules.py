"""The operator's rules on cases small enough to work out by hand."""

import io
import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from support.mixed import operator_problem

import ccuc_core as ccuc
from ccuc_core.cli import main
from ccuc_core.model.build import build_model
from ccuc_core.model.options import ModelOptions
from ccuc_core.reports.exports import result_json, schedule_workbook
from ccuc_core.uncertainty.requirement import forecast_only

COAL = ccuc.Unit("Coal", pmin_mw=20, pmax_mw=100, linear_cost=10, reserve_cost=1, co2_t_per_mwh=1)
GAS = ccuc.Unit("Gas", pmin_mw=10, pmax_mw=100, linear_cost=30, reserve_cost=2, co2_t_per_mwh=0.4)
TURBINE = replace(GAS, fast_start=True)


def solve(units, load, errors=None, parts=None, **settings):
    case = ccuc.Case("small", units=units, load_mw=load, **parts or {})
    errors = ccuc.RecordedErrors(errors or [[0] * len(load)])
    return ccuc.solve(case, errors=errors, **{"cover": "operator", "outages": "none", "gap": 0} | settings)


def named_in(page):
    return set(re.findall(r"`(\w+)", (Path(__file__).parents[2] / "docs" / page).read_text(encoding="utf-8")))


def rows(table):
    return table.to_numpy().round(4).tolist()


def wind(forecast, **more):
    return {"renewables": [ccuc.Renewable("Wind", forecast_mw=forecast, capacity_mw=200, **more)]}


def battery(**more):
    return {"storage": [ccuc.Storage("Battery", **{"power_mw": 50, "energy_mwh": 100, "efficiency": 0.64} | more)]}


def test_each_direction_of_reserve_is_bought_on_its_own():
    result = solve([COAL], [50], [[8], [-3]])
    assert (rows(result.reserve_up_mw), rows(result.reserve_down_mw), result.cost) == ([[8]], [[3]], 511)
    assert (result.requirement_mw[1], result.requirement_down_mw[1], result.binding_scenarios) == (58, 47, [1, 2])


def test_a_slow_unit_sells_only_the_reserve_that_it_can_reach():
    slow = replace(COAL, ramp_up_mw_per_h=5, initial_state_h=9, initial_output_mw=50)
    result = solve([slow, replace(GAS, pmin_mw=0)], [50], [[30]])
    assert rows(result.reserve_up_mw) == [[5], [25]]


def test_wind_is_curtailed_to_its_minimum_and_is_then_upward_room():
    result = solve([replace(COAL, must_run=True)], [50], [[40]], wind([80], minimum_mw=[30]))
    assert (result.curtailment_mw[1], rows(result.renewable_mw), result.cost) == (50, [[30]], 200)
    assert (result.surplus_mw[1], result.covered_mw[1]) == (0, 20)


def test_a_battery_shifts_energy_at_its_round_trip_loss():
    result = solve([COAL, replace(GAS, pmin_mw=0)], [50, 150], parts=battery(initial_mwh=0))
    assert (rows(result.storage_mw), rows(result.storage_mwh)) == ([[-50, 32]], [[40, 0]])
    assert result.cost == pytest.approx(200 * 10 + 18 * 30)


def test_a_battery_holds_only_the_reserve_that_its_energy_lasts_for():
    result = solve([COAL], [50, 50], [[30, 30]], battery(initial_mwh=50, energy_mwh=50, efficiency=1))
    assert result.storage_reserve_up_mw.to_numpy().sum() == pytest.approx(50)
    assert result.cost == pytest.approx(100 * 10 + 10)


def test_a_full_battery_cannot_burn_a_surplus():
    with pytest.raises(ccuc.InfeasibleError):
        solve([replace(COAL, must_run=True)], [18, 18], parts=battery(initial_mwh=100))


def test_a_fast_start_covers_a_trip_while_it_is_off():
    result = solve([COAL, TURBINE], [50], outages="all")
    assert (rows(result.commitment), rows(result.reserve_up_mw), result.cost) == ([[1], [0]], [[0], [50]], 600)
    assert rows(result.dispatch_mw("Coal")) == [[0], [50]]
    notes = " ".join(result.notes)
    assert "outside the proof" in notes and "overshoot" not in notes


def test_a_fast_start_may_be_the_unit_that_fails():
    full = replace(COAL, pmax_mw=50, outage=False)
    assert solve([full, replace(TURBINE, pmin_mw=0)], [50], [[20]]).cost == 540
    with pytest.raises(ccuc.InfeasibleError, match=r"with unit Gas out, is 20\.0 MW short"):
        solve([full, TURBINE], [50], [[20]], outages="all")


def test_a_fast_start_waits_out_its_minimum_down_time():
    resting = replace(TURBINE, min_down_h=3, initial_state_h=-2)
    assert rows(solve([COAL, resting], [90, 90], [[0, 30]]).reserve_up_mw)[1] == [0, 20]
    with pytest.raises(ccuc.InfeasibleError, match=r"Hour 1 is 20\.0 MW short: units that were off"):
        solve([COAL, resting], [90, 90], [[30, 0]])


@pytest.mark.parametrize(("ramp", "on"), [(70, [0, 1]), (30, [1, 1])])
def test_a_fast_start_offers_nothing_if_it_could_not_go_on_to_its_planned_start(ramp, on):
    # Called in hour 1, it may sit at 10 MW, and hour 2 needs 80 MW of it.
    turbine = replace(TURBINE, ramp_up_mw_per_h=ramp, startup_ramp_mw=80, initial_state_h=-9)
    assert rows(solve([COAL, turbine], [100, 180], [[20, 0]]).commitment)[1] == on


def test_a_minimum_output_that_can_overshoot_is_warned_of():
    result = solve([COAL, replace(TURBINE, pmin_mw=25)], [96], [[10]])
    # Coal covers 96 to 100 MW. For a little more the turbine starts, and the two give at least 121 MW.
    assert any("in hour 1, a fast start can overshoot" in note and "21.0 MW" in note for note in result.notes)


def test_spinning_reserve_is_the_upward_band_of_what_runs():
    result = solve([COAL, TURBINE], [80], [[25]], {"spinning_reserve_mw": [30]})
    assert rows(result.commitment) == [[1], [1]] and result.reserve_up_mw[1].sum() == pytest.approx(30)


def test_a_day_fails_on_either_side():
    errors = [[5], [-5], [6], [-6], [-7], [4]]
    risk = solve([COAL], [50], errors, holdout=2 / 3).risk
    assert (risk.days, risk.failures, risk.shortfalls, risk.surpluses) == (4, 3, 1, 2)
    assert solve([COAL], [50], errors, holdout=2 / 3, cover="reserve").risk.failures == 1


@pytest.mark.parametrize("cover", ["energy", "reserve", "operator"])
def test_a_carbon_price_changes_the_merit_order(cover):
    free, priced = (solve([COAL, GAS], [50], cover=cover, carbon_price=price) for price in (0, 50))
    assert (free.co2_t, free.cost, "carbon" in free.cost_breakdown) == (50, 500, False)
    assert (priced.summary()["co2_t"], priced.cost, priced.cost_breakdown["carbon"]) == (20, 2500, 1000)
    unrated = solve([replace(COAL, co2_t_per_mwh=0)], [50], cover=cover, carbon_price=50)
    assert any(note.startswith("Warning: the carbon price changes nothing") for note in unrated.notes)


@pytest.mark.parametrize("cover", ["energy", "reserve"])
def test_the_papers_rules_say_that_they_leave_storage_out(cover):
    plain, stored = (solve([COAL, TURBINE], [50, 150], [[5, 5]], parts, cover=cover) for parts in ({}, battery()))
    assert stored.cost == plain.cost and rows(stored.storage_mw) == [[0, 0]]
    assert stored.reserve_down_mw.equals(stored.reserve_mw) and stored.requirement_down_mw is None
    assert [note[:45] for note in stored.notes if note not in plain.notes] == [
        "Warning: the paper's rules leave out storage "
    ]


@pytest.mark.parametrize(
    "setting",
    [
        {"outage_weight": 0.1},
        {"network": "outages"},
        {"discard": 1},
        {"keep_scenarios": True},
        {"formulation": "extensive"},
    ],
)
def test_an_option_without_meaning_is_refused_with_the_reason(setting):
    with pytest.raises(ccuc.InputError, match=rf"{next(iter(setting))} = \S+ has no meaning with cover operator: \w+"):
        solve([COAL], [50], **setting)


@pytest.mark.parametrize("price", [-1, float("nan"), 1e12, "high"])
def test_a_bad_carbon_price_is_refused(price):
    with pytest.raises(ccuc.InputError, match="carbon_price must be from 0"):
        solve([COAL], [50], carbon_price=price)


def test_the_exports_hold_the_new_tables_and_the_manual_names_them():
    result = solve([COAL], [50, 90], [[5, -5]], wind([120, 0]) | battery())
    sheets, answer = pd.read_excel(io.BytesIO(schedule_workbook(result)), None, index_col=0), result_json(result)
    for name in ("reserve_up_mw", "reserve_down_mw", "renewable_mw", "storage_mw", "storage_mwh"):
        assert sheets[name].to_numpy() == pytest.approx(getattr(result, name).to_numpy())
        assert answer[name] == getattr(result, name).to_numpy().tolist()
    assert sheets["hours"]["curtailment_mw"].tolist() == pytest.approx(answer["curtailment_mw"])
    assert answer.keys() <= named_in("cli.md")


def test_every_constraint_is_documented():
    options = ModelOptions((0,), cover="operator", network="base", formulation="extensive")
    model = build_model(case := operator_problem(1).case, options, [forecast_only(case)])
    assert {rows.local_name for rows in model.component_objects(pyo.Constraint)} <= named_in("model.md")


def test_the_command_takes_network_to_mean_the_forecasts_limits(capsys):
    command = ["solve", "classroom10", "--cover", "operator", "--network", "--carbon-price", "20", "--gap", "0.02"]
    assert main([*command, "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert np.shape(answer["reserve_down_mw"]) == (10, 24) and answer["guarantee_basis"] == "a priori"
    assert main(command) == 0
    text = capsys.readouterr()
    assert "Curtailed" in text.out and "carbon $" in text.out and "not the flows" in text.err
