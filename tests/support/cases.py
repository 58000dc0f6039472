"""Cases for tests: seeded random ones, and one with names that tempt every renderer."""

from dataclasses import replace

import numpy as np

from ccuc_core import Case, Line, Renewable, Unit, read_case
from ccuc_core.formats import Upload

AWKWARD_NAMES = ("<b>x</b>", "=1+1", "![a](b)", "$5 Müller$")


def awkward_case():
    case = read_case("classroom10")
    renamed = [replace(unit, name=name) for unit, name in zip(case.units, AWKWARD_NAMES, strict=False)]
    return replace(case, name="<i>Mine</i>", units=(*renamed, *case.units[len(renamed) :]))


def random_unit(rng, name, real):
    pmax = float(rng.integers(60, 160))
    pmin = round(pmax * rng.uniform(0.1, 0.4))
    ramp = round(pmax * rng.uniform(0.2, 0.9))
    unit = Unit(
        name,
        pmin_mw=pmin,
        pmax_mw=pmax,
        ramp_up_mw_per_h=ramp,
        ramp_down_mw_per_h=ramp,
        min_up_h=rng.integers(1, 5),
        min_down_h=rng.integers(1, 4),
        linear_cost=round(rng.uniform(10, 40), 2),
        no_load_cost=rng.integers(0, 500),
        reserve_cost=round(rng.uniform(0, 4), 2),
        startup_cost=rng.integers(0, 400),
        shutdown_cost=rng.integers(0, 60),
    )
    return with_real_features(rng, unit) if real else unit


def with_real_features(rng, unit):
    def output():
        return round(rng.uniform(unit.pmin_mw, unit.pmax_mw))

    state = rng.choice([None, -4, -1, 1, 2, 6])
    unit = replace(
        unit,
        ramp_down_mw_per_h=round(unit.pmax_mw * rng.uniform(0.15, 1)),
        startup_ramp_mw=output(),
        shutdown_ramp_mw=output(),
        initial_state_h=state,
        initial_output_mw=output() if state and state > 0 and rng.random() < 0.8 else None,
        must_run=rng.random() < 0.15 and state != -1,
        outage=rng.random() < 0.8,
        startup_tiers=((2, unit.startup_cost + 150), (4, unit.startup_cost + 400))[: rng.integers(0, 3)],
    )
    shape = rng.integers(3)
    if shape == 1:
        return replace(unit, quadratic_cost=0.05)
    if shape == 2:
        mw = np.linspace(unit.pmin_mw, unit.pmax_mw, 4)
        cost = unit.pmin_mw * 20 + np.r_[0, np.cumsum(np.diff(mw) * np.sort(rng.uniform(10, 45, 3)))]
        return replace(unit, linear_cost=0, cost_curve=tuple(zip(mw, cost, strict=True)))
    return unit


def random_case(seed, n_units=5, n_hours=5, real=False, grid=False, loading=(0.15, 0.5)):
    rng = np.random.default_rng(seed)
    units = [random_unit(rng, f"G{i}", real) for i in range(n_units)]
    load = (sum(unit.pmax_mw for unit in units) * rng.uniform(*loading, n_hours)).round()
    sources = [
        Renewable(name, kind=kind, capacity_mw=40, forecast_mw=rng.uniform(5, 25, n_hours).round(), bus=bus)
        for name, kind, bus in (("W1", "wind", "b"), ("W2", "wind", "d"), ("Sun", "solar", "c"))
    ]
    spinning = (0.08 * load).round() if real and rng.random() < 0.6 else ()
    case = Case(f"random {seed}", units=units, load_mw=load, renewables=sources, spinning_reserve_mw=spinning)
    if not grid:
        return case
    lines = [
        Line(
            f"L{n}",
            from_bus=a,
            to_bus=b,
            x_pu=rng.uniform(0.05, 0.2),
            limit_mw=None if n == 0 else rng.integers(35, 75),
        )
        for n, (a, b) in enumerate(("ab", "bc", "cd", "da", "ac", "ac"))
    ]
    units = [replace(unit, bus="abcd"[i % 4]) for i, unit in enumerate(units)]
    return replace(case, units=units, lines=lines, bus_load=[("a", 1), ("b", 2), ("c", 4), ("d", 2)])


def ten_unit_files():
    """The 10-unit system of Kazarlis, Bakirtzis and Petridis (1996), under the headers that papers give it."""
    generators = """\
Unit,Pmax,Pmin,a,b,c,min up (h),min down (h),hot start cost ($),cold start cost ($),cold start hrs,initial status
1,455,150,1000,16.19,0.00048,8,8,4500,9000,5,8
2,455,150,970,17.26,0.00031,8,8,5000,10000,5,8
3,130,20,700,16.6,0.002,5,5,550,1100,4,-5
4,130,20,680,16.5,0.00211,5,5,560,1120,4,-5
5,162,25,450,19.7,0.00398,6,6,900,1800,4,-6
6,80,20,370,22.26,0.00712,3,3,170,340,2,-3
7,85,25,480,27.74,0.00079,3,3,260,520,2,-3
8,55,10,660,25.92,0.00413,1,1,30,60,0,-1
9,55,10,665,27.27,0.00222,1,1,30,60,0,-1
10,55,10,670,27.79,0.00173,1,1,30,60,0,-1
"""
    demand = (14, 15, 17, 19, 20, 22, 23, 24, 26, 28, 29, 30, 28, 26, 24, 21, 20, 22, 24, 28, 26, 22, 18, 16)
    load = "Hour,Demand,Spinning reserve (MW)\n" + "".join(f"{t},{50 * n},{5 * n}\n" for t, n in enumerate(demand, 1))
    return [Upload("generators.csv", generators.encode()), Upload("load.csv", load.encode())]
