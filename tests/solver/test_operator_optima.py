"""The operator's rules on random small problems. CCUC_MIXED_SEEDS=600 tries that many."""

import os
from dataclasses import replace
from functools import cache

import highspy
import numpy as np
import pytest
from support.mixed import operator_problem, solved
from support.operator_milp import optimum

import ccuc_core as ccuc
from ccuc_core.planning.model_file import model_bytes
from ccuc_core.planning.request import Request

SEEDS = range(int(os.environ.get("CCUC_MIXED_SEEDS", 40)))


@cache
def result_of(seed):
    return solved(operator_problem(seed))


def feasible():
    return [result for seed in SEEDS if (result := result_of(seed))]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_optimum(seed):
    result = result_of(seed)
    assert (result.cost if result else np.inf) == pytest.approx(optimum(operator_problem(seed)), rel=1e-6, abs=1e-4)
    assert result is None or result.status == "solved"


def test_the_selection_uses_every_feature():
    results = feasible()
    assert 4 <= len(SEEDS) - len(results) <= len(SEEDS) * 0.6
    for used in (
        lambda result: result.curtailment_mw,
        lambda result: result.storage_mw,
        lambda result: result.storage_reserve_down_mw,
        lambda result: result.reserve_down_mw,
        lambda result: result.reserve_up_mw * (1 - result.commitment),
        lambda result: result.cost_breakdown.get("carbon", 0),
        lambda result: result.case.spinning_reserve_mw,
        lambda result: result.settings.network != "off" and np.ptp(result.nodal_prices.to_numpy(), axis=0),
    ):
        assert any(np.sum(np.abs(np.array(used(result), float))) > 1 for result in results)


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_prices_lie_between_the_finite_differences(seed):
    # With losses in storage the cost is convex only while each store keeps its direction.
    problem = operator_problem(seed)
    case = replace(problem.case, storage=[replace(store, efficiency=1) for store in problem.case.storage])
    if not (result := solved(problem := replace(problem, case=case))):
        return
    rng, step, on = np.random.default_rng(seed), 0.01, result.commitment.to_numpy()
    hour = rng.integers(case.n_hours)
    bus = None if problem.network == "off" else case.bus_load[rng.integers(len(case.bus_load))][0]
    price = (result.prices if bus is None else result.nodal_prices.loc[bus]).iloc[hour]
    less, more = (optimum(problem, on, (mw, hour, bus)) for mw in (-step, step))
    assert (result.cost - less) / step - 0.01 <= price <= (more - result.cost) / step + 0.01


@pytest.mark.parametrize("network", ["off", "base"])
def test_the_exported_model_has_the_same_optimum(network, tmp_path):
    results = [result for result in feasible() if result.settings.network == network and result.case.storage]
    for result in results[:3]:
        path, highs = tmp_path / "model.lp", highspy.Highs()
        path.write_bytes(model_bytes(Request(result.case, settings=result.settings), "lp", result.requirement))
        highs.silent()
        highs.readModel(str(path))
        highs.setOptionValue("mip_rel_gap", 0)
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(result.cost, rel=1e-6)
    assert results


@pytest.mark.slow
def test_ieee118_with_line_limits_curtails_at_three_times_the_wind():
    result = ccuc.solve(ccuc.read_case("ieee118").with_wind(3), cover="operator", network="base", gap=0.005)
    limits = np.array([[line.limit_mw or np.inf] for line in result.case.lines])
    assert result.status == "solved" and result.curtailment_mw.sum() > 100
    assert (result.flows_mw().abs().to_numpy() / limits).max() == pytest.approx(1)
    assert any("not the flows" in note for note in result.notes)
