"""The schedule and the bound that come before any LP."""

from dataclasses import replace

import numpy as np
import pytest
from support import operator_milp, plain_milp
from support.mixed import mixed_problem, operator_problem

import ccuc_core as ccuc
from ccuc_core.planning.settings import Settings
from ccuc_core.solver import engine
from ccuc_core.solver.control import StoppedError
from ccuc_core.solver.heuristics.merit_order import merit_order_bound
from ccuc_core.solver.model_cache import CompiledModel
from ccuc_core.uncertainty.requirement import forecast_only


def bound_of(case, **settings):
    options, requirement = Settings(**settings).model_options(case), forecast_only(case)
    return merit_order_bound(case, options, requirement, CompiledModel(case, options, False).programs([requirement])[0])


def test_the_bound_is_the_optimum_where_units_are_free_to_move():
    units = [ccuc.Unit("A", pmax_mw=100, linear_cost=10), ccuc.Unit("B", pmax_mw=100, linear_cost=30)]
    assert bound_of(ccuc.Case("two", units=units, load_mw=[150]), outages="none") == pytest.approx(100 * 10 + 50 * 30)


@pytest.mark.parametrize("seed", range(30))
def test_the_bound_never_passes_the_optimum(seed):
    problem = (operator_problem if seed % 2 else mixed_problem)(seed)
    problem = replace(problem, errors=0 * problem.errors, located=None, outages=(), weight=0, network="off")
    best = (operator_milp if seed % 2 else plain_milp).optimum(problem)
    bound = bound_of(problem.case, cover=problem.cover, outages="none", carbon_price=problem.carbon_price)
    assert -np.inf < bound <= best + 1e-6 * abs(best) + 1e-6


@pytest.mark.parametrize("cover", ["energy", "operator"])
def test_a_solve_that_is_stopped_in_its_first_lp_still_has_a_schedule(monkeypatch, cover):
    def stop(*_):
        raise StoppedError

    monkeypatch.setattr(engine, "search", stop)
    result = ccuc.solve(ccuc.read_case("rts_gmlc"), cover=cover, time_limit=600)
    assert result.status == "time_limit"
    assert 0 < result.lower_bound < result.cost < 3 * result.lower_bound
