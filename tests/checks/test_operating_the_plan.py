"""A plan by the operator's rules is run hour by hour, with no foresight, through covered errors and a trip."""

import os
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from support.mixed import operator_problem, solved
from support.operator_milp import least_taken, limits

import ccuc_core as ccuc
from ccuc_core.checks.notes import overshoot_mw

SEEDS = range(int(os.environ.get("CCUC_MIXED_SEEDS", 40)))
TOLERANCE = 1e-3


def anywhere(rng, low, high):
    """Mostly at an end, where limits are tested."""
    return rng.choice([low, high, low + rng.random() * (high - low)])


def covered_day(rng, result):
    """The load, and the least and the most to take from renewables, by hour."""
    case, required = result.case, result.requirement
    least = sum(map(least_taken, case.renewables), np.zeros(case.n_hours))
    spare = case.renewable_mw.sum(axis=0) - least
    for t, (up, down) in enumerate(zip(required.margin_mw, required.margin_down_mw, strict=True)):
        load_error = anywhere(rng, -down, up)
        wind_error = anywhere(rng, max(-spare[t], load_error - up), 20 * (spare[t] > 0))
        yield case.load_mw[t] + load_error, least[t], least[t] + spare[t] + wind_error


def dispatch_hour(rng, ranges, starts, load):
    """Any outputs that meet the load with the fewest fast starts. Failing that, those of the least surplus."""
    options = []
    for called in (called for count in range(len(starts) + 1) for called in combinations(starts, count)):
        low, high = np.array([starts[i] if i in called else band for i, band in enumerate(ranges)]).T
        if high.sum() >= load - TOLERANCE:
            options.append((max(low.sum() - load, TOLERANCE), low, high))
    assert options, "the load cannot be met"
    _, mw, high = min(options, key=lambda option: option[0])
    for i in rng.permutation(len(mw)):
        mw[i] += np.clip(load - mw.sum(), 0, high[i] - mw[i])
    return mw


def operate(rng, result):
    """Asserts every limit, and returns how many fast starts it took."""
    case, n = result.case, len(result.case.units)
    on, base = result.commitment.to_numpy(), np.vstack([result.generation_mw, result.storage_mw])
    up = np.vstack([result.reserve_up_mw, result.storage_reserve_up_mw])
    down = np.vstack([result.reserve_down_mw, result.storage_reserve_down_mw])
    failing, trip_hour = rng.choice([*result.options.outages, -1]), rng.integers(case.n_hours)
    warned = overshoot_mw(case, result.options, result.requirement, result.schedule)
    energy, calls = [store.initial_mwh for store in case.storage], 0
    # None where nothing is known of the hour before.
    was_on = [unit.initial_state_h and unit.initial_state_h > 0 for unit in case.units]
    before = [0 if was is False else unit.initial_output_mw for unit, was in zip(case.units, was_on, strict=True)]
    for t, (load, least, most) in enumerate(covered_day(rng, result)):
        alive = [i for i in range(n) if i != failing or t < trip_hour]
        ranges = [
            (base[i, t] - down[i, t], base[i, t] + up[i, t]) if i >= n or (i in alive and on[i, t]) else (0, 0)
            for i in range(len(base))
        ]
        minimum = [unit.pmin_mw for unit in case.units]
        starts = {i: (minimum[i], max(minimum[i], up[i, t])) for i in alive if not on[i, t] and up[i, t] > 0}
        mw = dispatch_hour(rng, [*ranges, (least, most)], starts, load)
        assert -TOLERANCE <= mw.sum() - load <= max(warned[t], 0.05 * bool(starts)) + TOLERANCE
        for i in alive:
            unit, is_on = case.units[i], bool(on[i, t] or mw[i] > 0)
            ramp_up, ramp_down, start, stop = limits(unit)
            assert unit.pmin_mw * is_on - TOLERANCE <= mw[i] <= unit.pmax_mw + TOLERANCE
            if is_on and not on[i, t]:
                assert unit.fast_start and rested(unit, on[i, :t])
                calls += 1
            if before[i] is not None:
                assert mw[i] - before[i] <= (ramp_up if was_on[i] else start) + TOLERANCE
                assert before[i] - mw[i] <= (ramp_down if is_on else stop) + TOLERANCE
            before[i], was_on[i] = mw[i], is_on
        for s, (store, output) in enumerate(zip(case.storage, mw[n:-1], strict=True)):
            energy[s] -= output * store.efficiency ** (-0.5 if output > 0 else 0.5)
            assert abs(output) <= store.power_mw + TOLERANCE
            assert -TOLERANCE <= energy[s] <= store.energy_mwh + TOLERANCE
    return calls


def rested(unit, earlier):
    state = unit.initial_state_h
    history = [*([] if state is None else [1] + [0] * max(0, -state)), *earlier]
    return not any(history[-unit.min_down_h :])


@pytest.mark.parametrize("seed", SEEDS)
def test_supply_equals_load_within_every_limit(seed):
    result = solved(replace(operator_problem(seed), network="off"), gap=0.02)
    rng = np.random.default_rng(seed)
    for _ in range(25 if result else 0):
        operate(rng, result)


def test_on_the_classroom_case_with_a_battery_and_fast_starts():
    case = ccuc.read_case("classroom10")
    units = [replace(unit, fast_start=unit.min_up_h == 1) for unit in case.units]
    case = replace(case, units=units, storage=[ccuc.Storage("Battery", power_mw=50, energy_mwh=100)])
    result, rng = ccuc.solve(case, cover="operator", gap=0.01, test_days=0), np.random.default_rng(0)
    assert not overshoot_mw(case, result.options, result.requirement, result.schedule).any()
    assert sum(operate(rng, result) for _ in range(30)) > 30


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_the_dispatch_shown_for_an_outage_meets_the_requirement_exactly(seed):
    if not (result := solved(replace(operator_problem(seed), network="off"), gap=0.02)):
        return
    case = result.case
    warned = overshoot_mw(case, result.options, result.requirement, result.schedule)
    for outage in (None, *(case.units[k].name for k in result.options.outages)):
        supply = result.supply(outage)
        total = np.vstack([supply.units, supply.renewables, supply.storage]).sum(axis=0)
        surplus = total - case.load_mw - result.requirement.margin_mw
        assert (surplus > -TOLERANCE).all() and (surplus < warned + TOLERANCE).all()
        assert outage is None or not result.dispatch_mw(outage).loc[outage].any()
