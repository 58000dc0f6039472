"""Small systems with histories, and a check of a replay's realised path that shares no code with the product."""

from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

import numpy as np

import ccuc_core as ccuc
from ccuc_core.uncertainty.history import History

SLACK = 2e-3
FIRST = date(2024, 1, 1)
HOURS = np.arange(24)


def system(seed, limit_mw=None):
    """Slow units with tight ramps, fast starts with minimum times, a store, and renewables of both sorts."""
    rng = np.random.default_rng(seed)

    def unit(name, pmax, cost, fast, **state):
        pmin = round(pmax * rng.uniform(0.1, 0.4))
        middle = (pmin + pmax) / 2
        return ccuc.Unit(
            name,
            pmin_mw=pmin,
            pmax_mw=pmax,
            cost_curve=((pmin, cost * pmin), (middle, cost * middle), (pmax, cost * (1.2 * pmax - 0.2 * middle))),
            no_load_cost=rng.integers(20, 150),
            reserve_cost=cost / 10,
            startup_cost=rng.integers(50, 300),
            startup_tiers=((5, 400),),
            shutdown_cost=rng.integers(0, 30),
            ramp_up_mw_per_h=round(pmax * rng.uniform(0.25, 0.7)),
            ramp_down_mw_per_h=round(pmax * rng.uniform(0.25, 0.7)),
            startup_ramp_mw=rng.integers(pmin, pmax),
            shutdown_ramp_mw=rng.integers(pmin, pmax),
            min_up_h=rng.integers(1, 5 if fast else 9),
            min_down_h=rng.integers(1, 5 if fast else 9),
            co2_t_per_mwh=rng.uniform(0.3, 1),
            fast_start=fast,
            bus="abc"[rng.integers(3)],
            **state,
        )

    return ccuc.Case(
        "small",
        units=[
            unit("base", 150, 15, False, initial_state_h=2, initial_output_mw=90),
            unit("middle", 100, 25, False, initial_state_h=9, initial_output_mw=50),
            unit("peak 1", 50, 50, True, initial_state_h=-1),
            unit("peak 2", 40, 60, True, initial_state_h=-9),
        ],
        load_mw=[200] * 24,
        renewables=[
            ccuc.Renewable("ridge", forecast_mw=[30] * 24, capacity_mw=120, bus="a"),
            ccuc.Renewable("roofs", forecast_mw=[0] * 24, capacity_mw=40, kind="solar", bus="c", curtailable=False),
        ],
        storage=[ccuc.Storage("battery", power_mw=20, energy_mwh=rng.integers(30, 120), efficiency=0.8, bus="b")],
        lines=[ccuc.Line(a + b, from_bus=a, to_bus=b, x_pu=0.1, limit_mw=limit_mw) for a, b in ("ab", "bc", "ac")],
        bus_load=[("a", 1), ("b", 1), ("c", 2)],
    )


def with_rates(case, **rates):
    return replace(case, units=[replace(unit, **rates) for unit in case.units])


def history(days, seed, noise=1.0, skip=()):
    rng = np.random.default_rng(seed)
    load = rng.uniform(170, 220, (days, 1)) - 55 * np.cos((HOURS - 4) * np.pi / 12)
    wind = np.clip(rng.uniform(10, 70, (days, 1)) + rng.normal(0, 3, (days, 24)).cumsum(axis=1), 0, 120)
    sun = np.maximum(np.sin((HOURS - 6) * np.pi / 12), 0).round(6) * rng.uniform(5, 25, (days, 1))
    forecast = np.stack([load, wind, sun], axis=1)
    actual = np.maximum(forecast * (1 + noise * np.array([[0.02], [0.15], [0.1]]) * rng.normal(size=forecast.shape)), 0)
    return dated(forecast, actual).take([day for day in range(days) if day not in skip])


def dated(forecast, actual, sites=("load", "ridge", "roofs"), kinds=("load", "wind", "solar")):
    days = [FIRST + timedelta(day) for day in range(len(forecast))]
    return History(
        forecast, actual, sites=sites, kinds=kinds, labels=map(str, days), day_numbers=map(date.toordinal, days)
    )


def write_history(path, past):
    header = ["time", *(f"{site}_{role}" for site in past.sites for role in ("forecast", "actual"))]
    rows = [
        [
            f"{label} {hour:02}:00",
            *(f"{mw[day, at, hour]:.2f}" for at in range(len(past.sites)) for mw in (past.forecast, past.actual)),
        ]
        for day, label in enumerate(past.labels)
        for hour in HOURS
    ]
    path.write_text("\n".join(map(",".join, [header, *rows])))
    return path


def run_days(case, past, **options):
    """A replay's result, and its days' outcomes."""
    days = []
    options = {"outages": "none", "gap": 0.05, "look_ahead_h": 3, "workers": 1} | options
    return ccuc.replay(case, history=past, on_day=lambda policy, day, outcome: days.append(outcome), **options), days


def joined(days, name):
    return np.concatenate([getattr(day, name) for day in days], axis=-1)


def checked_cost(case, past, days, carbon_price=0.0):
    """The units' cost and CO2 over consecutive days from the case's initial state, if they keep every limit.

    Only the hour of a failure is free of them, and only a unit that has not run since may be missing from the plan.
    """
    cost = co2 = 0.0
    failures = joined(days, "tripped") | joined(days, "failed_start")
    for unit, failed, on, output, planned, out in zip(
        case.units, failures, *(joined(days, n) for n in ("on", "output_mw", "planned_on", "out")), strict=True
    ):
        assert unit.fast_start or (on <= planned).all()
        assert not (on & out).any() and ((out & ~np.r_[False, out[:-1]]) <= failed).all() and (failed <= out).all()
        was_on, spell, before = unit.initial_state_h > 0, abs(unit.initial_state_h), unit.initial_output_mw or 0.0
        is_excused = False
        for is_on, mw, is_planned, fails in zip(on, output, planned, failed, strict=True):
            is_excused = fails or (is_excused and not is_on)
            assert is_on or is_excused or not (is_planned or unit.must_run)
            assert is_on * unit.pmin_mw - SLACK <= mw <= is_on * unit.pmax_mw + SLACK
            if is_on and was_on:
                assert -unit.ramp_down_mw_per_h - SLACK <= mw - before <= unit.ramp_up_mw_per_h + SLACK
            elif is_on:
                assert spell >= unit.min_down_h and mw <= unit.startup_ramp_mw + SLACK
                cost += [unit.startup_cost, *(price for hours, price in unit.startup_tiers if spell >= hours)][-1]
            elif was_on and not fails:
                assert spell >= unit.min_up_h and before <= unit.shutdown_ramp_mw + SLACK
                cost += unit.shutdown_cost
            if is_on:
                cost += unit.no_load_cost + max(
                    c0 + (c1 - c0) * (mw - p0) / (p1 - p0) for (p0, c0), (p1, c1) in pairwise(unit.cost_curve)
                )
                co2 += unit.co2_t_per_mwh * mw
            was_on, spell, before = is_on, spell + 1 if is_on == was_on else 1, mw
    for store, output, reported in zip(
        case.storage, joined(days, "storage_mw"), joined(days, "stored_mwh"), strict=True
    ):
        held = store.initial_mwh
        for mw, said in zip(output, reported, strict=True):
            held -= mw * store.efficiency ** (-0.5 if mw > 0 else 0.5)
            assert abs(mw) <= store.power_mw + SLACK and -SLACK <= held <= store.energy_mwh + SLACK
            assert abs(held - said) <= SLACK
    load, *available = np.concatenate(past.actual, axis=1)
    taken = joined(days, "renewable_mw")
    for source, mw, most in zip(case.renewables, taken, available, strict=True):
        assert (mw <= most + SLACK).all() and (mw >= (not source.curtailable) * most - SLACK).all()
    assert np.allclose(np.sum(available - taken, axis=0), joined(days, "curtailed_mw"), rtol=0, atol=SLACK)
    supply = sum(joined(days, name).sum(axis=0) for name in ("output_mw", "storage_mw", "renewable_mw"))
    assert np.allclose(supply + joined(days, "shed_mw") - joined(days, "surplus_mw"), load, rtol=0, atol=SLACK)
    return cost + carbon_price * co2, co2


def triangle_flows(case, load, units, stores, renewables):
    """On a triangle of equal lines, a line carries a third of the difference between its ends' injections."""
    injection = {bus: -load * weight / 4 for bus, weight in case.bus_load}
    for part, mw in zip((*case.units, *case.storage, *case.renewables), (*units, *stores, *renewables), strict=True):
        injection[part.bus] = injection[part.bus] + mw
    return np.array([(injection[line.from_bus] - injection[line.to_bus]) / 3 for line in case.lines])
