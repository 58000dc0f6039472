"""Random small problems with all features mixed. CCUC_MIXED_SEEDS=600 tries that many."""

import os
from functools import cache

import numpy as np
import pytest
from support.mixed import mixed_problem, solved, with_carbon
from support.plain_milp import optimum

SEEDS = range(int(os.environ.get("CCUC_MIXED_SEEDS", 30)))
WEIGHTED = [seed for seed in SEEDS if (problem := mixed_problem(seed)).weight and problem.outages]


@cache
def expected(seed):
    return optimum(mixed_problem(seed))


def check(seed, **settings):
    result = solved(mixed_problem(seed), **settings)
    assert (result.cost if result else np.inf) == pytest.approx(expected(seed), rel=1e-6, abs=1e-4)
    assert result is None or result.status == "solved"


@pytest.mark.parametrize("seed", SEEDS)
def test_the_optimum(seed):
    check(seed)


@pytest.mark.parametrize("seed", SEEDS[::6])
def test_the_optimum_with_every_row_kept(seed):
    check(seed, formulation="extensive", keep_scenarios=True)


@pytest.mark.parametrize("seed", WEIGHTED[::2])
def test_the_optimum_with_outages_priced_by_cuts(seed, by_cuts):
    check(seed)


@pytest.mark.parametrize("seed", [*SEEDS[:4], *WEIGHTED[:4]])
def test_the_optimum_with_a_carbon_price(seed, by_cuts):
    problem = with_carbon(mixed_problem(seed), seed)
    result = solved(problem)
    assert (result.cost if result else np.inf) == pytest.approx(optimum(problem), rel=1e-6, abs=1e-4)


def test_the_selection_mixes_the_features():
    feasible = [mixed_problem(seed) for seed in SEEDS if np.isfinite(expected(seed))]
    assert 4 <= len(SEEDS) - len(feasible) <= len(SEEDS) / 2
    assert len({(problem.cover, problem.network) for problem in feasible}) == 6
    assert any(problem.located is not None and problem.network != "off" for problem in feasible)
    assert any(problem.case.spinning_reserve_mw for problem in feasible)
    units = [unit for problem in feasible for unit in problem.case.units]
    for field in ("startup_tiers", "cost_curve", "quadratic_cost", "must_run", "initial_output_mw", "startup_ramp_mw"):
        assert any(getattr(unit, field) for unit in units)
