"""Soft constraints, held to the plain MILP."""

from dataclasses import replace

import numpy as np
import pytest
from support import operator_milp
from support.mixed import operator_problem

import ccuc_core as ccuc
from ccuc_core.checks.validator import validate, violations
from ccuc_core.digests import digest
from ccuc_core.model.options import ALL_SLACKS, DOWNWARD_SLACKS, ModelOptions, highest_cost_per_mwh
from ccuc_core.solver.engine import Solver
from ccuc_core.uncertainty.requirement import Requirement

MULTIPLES = {"downward_deficit": 10, "upward_deficit": 50, "unserved": 500, "spilled": 500, "spilled_reserve": 10}


@pytest.mark.parametrize("slacks", [DOWNWARD_SLACKS, ALL_SLACKS], ids=["downward", "all"])
@pytest.mark.parametrize("seed", range(18))
def test_the_optimum_with_penalties_is_that_of_the_plain_milp(seed, slacks):
    problem = operator_problem(seed)
    case = replace(problem.case, load_mw=np.array(problem.case.load_mw) * (0.25, 1, 1.8)[seed % 3])
    problem = replace(problem, case=case, errors=4 * problem.errors, located=None)
    up, down = (np.maximum(sign * problem.errors, 0).max(axis=0) for sign in (1, -1))
    options = ModelOptions(problem.outages, 0, "operator", problem.network, "compact", problem.carbon_price, slacks)
    scale = highest_cost_per_mwh(case, problem.carbon_price)
    best = operator_milp.optimum(problem, penalties={name: scale * MULTIPLES[name] for name in slacks})
    schedule = Solver(case, options).solve(Requirement(up, margin_down_mw=down), 0)
    assert (schedule.cost if schedule else np.inf) == pytest.approx(best, rel=1e-6)
    if schedule:
        paid = sum(scale * MULTIPLES[name] * schedule.slack_mw(name).sum() for name in slacks)
        assert validate(case, options, up, schedule, (), down).total + paid == pytest.approx(best, rel=1e-6)


def test_the_validator_counts_only_the_slacks_that_are_there_and_were_asked_for():
    case = ccuc.Case("one", units=[ccuc.Unit("A", pmax_mw=100, linear_cost=10)], load_mw=[110])
    options, margin = ModelOptions(cover="operator", slacks=ALL_SLACKS), np.array([7.0])
    schedule = Solver(case, options).solve(Requirement(margin), 0)
    assert schedule.penalty == pytest.approx(10 * (500 * 10 + 50 * 7))
    assert not list(violations(case, options, margin, schedule))
    assert "not asked for" in next(violations(case, replace(options, slacks=()), margin, schedule))
    assert "balance" in next(violations(case, options, margin, replace(schedule, slacks_mw={})))


def test_an_ordinary_solve_has_no_slack_in_its_key():
    assert digest(ModelOptions(cover="operator")) == digest({"cover": "operator"})
