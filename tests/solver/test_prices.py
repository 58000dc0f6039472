"""Prices against finite differences of a plain LP with the commitment fixed."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from support import operator_milp
from support.mixed import mixed_problem, solved
from support.plain_milp import Problem, optimum

import ccuc_core as ccuc
from ccuc_core.checks.notes import schedule_warnings

STEP_MW = 0.01
# Its three buses are congested under every cover, network and weight.
SEED = 380


def three_units():
    units = [
        ccuc.Unit(name, pmin_mw=pmin, pmax_mw=pmax, linear_cost=cost, reserve_cost=reserve, must_run=True)
        for name, pmin, pmax, cost, reserve in (("A", 40, 200, 10, 0), ("B", 0, 200, 50, 5), ("C", 40, 100, 30, 5))
    ]
    return ccuc.Case("three", units=units, load_mw=[50])


def test_a_weighted_price_worked_by_hand():
    assert ccuc.solve(three_units(), scenarios=0, outage_weight=0.25).prices[1] == pytest.approx(17.5)


@pytest.mark.parametrize("gap", [0, 0.002, 0.5])
def test_the_price_by_cuts_does_not_depend_on_the_gap(gap, by_cuts):
    assert ccuc.solve(three_units(), scenarios=0, outage_weight=0.25, gap=gap).prices[1] == pytest.approx(17.5)


@pytest.mark.parametrize(
    ("cover", "network", "weight"), list(product(("energy", "reserve"), ("off", "base", "outages"), (0, 0.8)))
)
@pytest.mark.parametrize("formulation", ["compact", "extensive"])
def test_every_price_is_the_cost_of_one_more_megawatt(cover, network, weight, formulation, by_cuts):
    """At a kink, any price between the slopes on its two sides is right."""
    problem = mixed_problem(SEED)
    problem = replace(problem, cover=cover, network=network, weight=weight / len(problem.outages))
    result = solved(problem, formulation=formulation, gap=0.05)
    prices = {None: result.prices} | ({} if network == "off" else dict(result.nodal_prices.iterrows()))
    on = result.schedule.commitment
    cost = optimum(problem, on)
    assert result.cost == pytest.approx(cost)
    for bus, hour in product(prices, range(problem.case.n_hours)):
        less, more = ((optimum(problem, on, (mw, hour, bus)) - cost) / mw for mw in (-STEP_MW, STEP_MW))
        assert less - 1e-3 <= prices[bus][hour + 1] <= more + 1e-3
    assert network == "off" or np.ptp(result.nodal_prices, axis=0).max() > 1


@pytest.mark.slow
def test_prices_that_are_not_final_say_so(by_cuts):
    seen = []
    final = ccuc.solve("classroom10", scenarios=0, outage_weight=0.1, test_days=0, on_progress=seen.append)
    first, last = (" ".join(schedule_warnings(r.case, r.options, r.requirement, r.schedule)) for r in (seen[0], final))
    assert "prices are approximate" in first
    assert "prices" not in last


def assert_reserve_prices_match(problem, result, plain_optimum):
    """In up to six hours that have a margin, the scenario that sets it is moved down and up."""
    on, hours = result.schedule.commitment, np.flatnonzero(result.requirement.margin_mw > STEP_MW)
    cost = plain_optimum(problem, on)
    for hour in hours[:: 1 + len(hours) // 6]:
        step = np.zeros_like(problem.errors, float)
        step[problem.errors[:, hour].argmax(), hour] = 1
        less, more = (
            (plain_optimum(replace(problem, errors=problem.errors + mw * step), on) - cost) / mw
            for mw in (-STEP_MW, STEP_MW)
        )
        assert less - 1e-3 <= result.reserve_prices[hour + 1] <= more + 1e-3
    assert result.reserve_prices.iloc[hours].max() > 0


@pytest.mark.parametrize(
    ("cover", "network", "weight"), list(product(("energy", "reserve"), ("off", "base", "outages"), (0, 0.8)))
)
@pytest.mark.parametrize("formulation", ["compact", "extensive"])
def test_the_price_of_reserve_is_the_cost_of_one_more_megawatt_of_margin(cover, network, weight, formulation, by_cuts):
    problem = mixed_problem(SEED)
    errors = problem.errors.astype(float)
    errors[errors.argmax(axis=0), np.arange(problem.case.n_hours)] = np.maximum(errors.max(axis=0), 0.1)
    problem = replace(problem, errors=errors, cover=cover, network=network, weight=weight / len(problem.outages))
    assert_reserve_prices_match(problem, solved(problem, formulation=formulation, gap=0.05), optimum)


@pytest.mark.slow
@pytest.mark.parametrize("cover", ["reserve", "operator"])
def test_reserve_has_a_price_of_its_own_where_it_covers_the_errors(cover):
    case = ccuc.read_case("classroom10")
    errors = np.random.default_rng(0).normal(0, 20, (5, 24))
    problem = Problem(case, errors, outages=tuple(range(10)) if cover == "operator" else (), cover=cover)
    result = solved(problem, gap=0.02)
    assert_reserve_prices_match(problem, result, operator_milp.optimum if cover == "operator" else optimum)
    assert result.reserve_prices.mean() < result.prices.mean() / 2
