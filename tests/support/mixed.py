"""Seeded small problems with every feature mixed in, and ccuc's answer to them."""

from dataclasses import replace

import numpy as np

import ccuc_core as ccuc
from support.plain_milp import Problem


def mixed_unit(rng, name, buses):
    def maybe(value, chance=0.5, otherwise=None):
        return value if rng.random() < chance else otherwise

    def output():
        return round(rng.uniform(pmin, pmax))

    pmax = float(rng.integers(40, 140))
    pmin = maybe(round(pmax * rng.uniform(0.1, 0.5)), 0.8, maybe(0, 0.7, pmax))
    state = rng.choice([None, None, -5, -2, -1, 1, 2, 6])
    startup = maybe(rng.integers(0, 400), 0.7, 0)
    min_down = rng.integers(1, 4)
    costs = {"linear_cost": round(rng.uniform(-2, 50), 2), "quadratic_cost": maybe(0.06, 0.3, 0)}
    if pmin < pmax and rng.random() < 0.3:
        mw = np.linspace(pmin, pmax, rng.integers(3, 6))
        cost = 20 * pmin + np.r_[0, np.cumsum(np.diff(mw) * np.sort(rng.uniform(5, 60, len(mw) - 1)))]
        costs = {"cost_curve": tuple(zip(mw, cost, strict=True))}
    return ccuc.Unit(
        name,
        bus=rng.choice(buses),
        pmin_mw=pmin,
        pmax_mw=pmax,
        ramp_up_mw_per_h=maybe(round(pmax * rng.uniform(0, 1)), 0.6),
        ramp_down_mw_per_h=maybe(round(pmax * rng.uniform(0, 1)), 0.6),
        startup_ramp_mw=maybe(output()),
        shutdown_ramp_mw=maybe(output()),
        min_up_h=rng.choice([1, 1, 2, 3, 4, 30]),
        min_down_h=min_down,
        initial_state_h=state,
        initial_output_mw=maybe(output(), 0.7) if state and state > 0 else None,
        must_run=rng.random() < 0.15 and not 0 < -(state or 0) < min_down,
        outage=rng.random() < 0.6,
        no_load_cost=maybe(rng.integers(-50, 400), 0.7, 0),
        reserve_cost=maybe(round(rng.uniform(0, 10), 2), 0.8, 0),
        startup_cost=startup,
        startup_tiers=((2, startup + 150), (4, startup + 400))[: rng.integers(3)],
        shutdown_cost=maybe(rng.integers(0, 80), 0.5, 0),
        **costs,
    )


def mixed_case(rng):
    buses, hours = list("abcd"[: rng.integers(2, 5)]), rng.integers(1, 6)
    units = [mixed_unit(rng, f"G{i}", buses) for i in range(rng.integers(3, 6))]
    if rng.random() < 0.2:
        units[-1] = replace(units[0], name="Twin")
    load = (sum(unit.pmax_mw for unit in units) * rng.uniform(0.1, 0.45, hours)).round(1)
    ends = [(bus, rng.choice(buses[:n])) for n, bus in enumerate(buses) if n]
    ends += [rng.choice(buses, 2, replace=False) for _ in range(rng.integers(3))]
    limits = load.max() * rng.uniform(0.15, 0.7, len(ends)) * (rng.random(len(ends)) < 0.85)
    return ccuc.Case(
        "mixed",
        units=units,
        load_mw=load,
        spinning_reserve_mw=(load * rng.uniform(0, 0.4, hours)).round(1) * (rng.random() < 0.4),
        renewables=[
            ccuc.Renewable(f"W{n}", bus=rng.choice(buses), capacity_mw=60, forecast_mw=rng.uniform(1, 40, hours))
            for n in range(rng.integers(3))
        ],
        lines=[
            ccuc.Line(f"L{n}", from_bus=a, to_bus=b, x_pu=rng.uniform(0.05, 0.4), limit_mw=limits[n])
            for n, (a, b) in enumerate(ends)
        ],
        bus_load=[(bus, rng.integers(n == 0, 4)) for n, bus in enumerate(buses)],
    )


def mixed_problem(seed):
    rng = np.random.default_rng(seed)
    case = mixed_case(rng)
    errors = rng.normal(0, 5, (rng.integers(1, 4), case.n_hours))
    located = None
    if case.renewables and rng.random() < 0.6:
        located = rng.normal(0, 4, (len(errors), len(case.renewables), case.n_hours))
        errors -= located.sum(axis=1)
    outages = tuple(i for i, unit in enumerate(case.units) if unit.outage) if rng.random() < 0.85 else ()
    weight = rng.choice([0, 0, 0.1, 0.6, 1]) / max(1, len(outages))
    cover, network = str(rng.choice(["energy", "reserve"])), str(rng.choice(["off", "base", "outages"]))
    return Problem(case, errors, located, outages, weight, cover, network)


def with_carbon(problem, seed):
    rng = np.random.default_rng([seed, 1])
    units = [replace(unit, co2_t_per_mwh=rng.choice([0, 0.4, 0.9])) for unit in problem.case.units]
    return replace(problem, case=replace(problem.case, units=units), carbon_price=rng.choice([15, 80]))


def operator_problem(seed):
    """A mixed problem with storage, fast starts and renewables that may not be curtailed, or only in part."""
    problem, rng = mixed_problem(seed), np.random.default_rng([seed, 2])
    case = problem.case
    buses = [bus for bus, _ in case.bus_load]

    def renewable(source):
        forecast = np.array(source.forecast_mw) * rng.choice([1, 1, 3])
        least = forecast * rng.uniform(0, 0.8, len(forecast)) * (rng.random() < 0.4)
        return replace(source, forecast_mw=forecast, capacity_mw=200, minimum_mw=least, curtailable=rng.random() < 0.75)

    def store(name):
        size = float(rng.integers(5, 80))
        state = {"efficiency": rng.choice([0.5, 0.81, 1]), "initial_mwh": size * rng.choice([0, 0.5, 0.9, 1])}
        return ccuc.Storage(name, power_mw=rng.integers(10, 50), energy_mwh=size, bus=rng.choice(buses), **state)

    case = replace(
        case,
        units=[replace(unit, fast_start=rng.random() < 0.5) for unit in case.units],
        renewables=[renewable(source) for source in case.renewables],
        storage=[store(f"S{n}") for n in range(rng.choice([0, 1, 1, 2]))],
    )
    problem = replace(problem, case=case, weight=0, cover="operator", network=str(rng.choice(["off", "base"])))
    return with_carbon(problem, seed) if rng.random() < 0.3 else problem


def answer(problem, **settings):
    case = problem.case
    sites = () if problem.located is None else [source.name for source in case.renewables]
    return ccuc.solve(
        case,
        errors=ccuc.RecordedErrors(problem.errors, sites=sites, located=problem.located),
        outages=[case.units[k].name for k in problem.outages],
        outage_weight=problem.weight,
        cover=problem.cover,
        network=problem.network,
        carbon_price=problem.carbon_price,
        **{"gap": 0, "test_days": 0} | settings,
    )


def solved(problem, **settings):
    """ccuc's result, or None if it finds the problem infeasible."""
    try:
        return answer(problem, **settings)
    except ccuc.InfeasibleError:
        return None
