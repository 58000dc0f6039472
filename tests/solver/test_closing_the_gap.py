"""A search that has time left ends only with its gap closed."""

import numpy as np
import pytest
from support.mixed import mixed_problem, solved
from support.plain_milp import optimum

import ccuc_core as ccuc
from ccuc_core.solver import relaxation


@pytest.mark.parametrize("seed", [13, 19, 23, 24])
def test_a_pass_that_learns_nothing_does_not_end_the_search(seed, by_cuts, monkeypatch):
    settle = relaxation.Relaxation.settle

    def only_when_pressed(self, pricing_rounds=0, known=None):
        return settle(self, min(pricing_rounds, 0), known)

    monkeypatch.setattr(relaxation.Relaxation, "settle", only_when_pressed)
    problem = mixed_problem(seed)
    result, best = solved(problem, gap=0.002), optimum(problem)
    assert result.status == "solved"
    assert result.lower_bound - 1e-4 <= best <= result.cost + 1e-4


def test_a_bound_that_a_schedule_refutes_is_withdrawn(by_cuts):
    # HiGHS 1.16.1 claims 5,650.52 in the first pass, and finds 5,648.71 in the second.
    problem = mixed_problem(280)
    assert solved(problem).cost == pytest.approx(optimum(problem), rel=1e-6)


def trap(reference_data, name, **settings):
    folder = reference_data / "traps" / name
    return ccuc.solve(folder, errors=folder / "errors.csv", test_days=0, **settings)


def test_the_reference_gap_closes_by_cuts(reference_data, by_cuts):
    result = trap(reference_data, "open_gap", outage_weight=0.25, network="outages")
    assert result.status == "solved"
    assert result.lower_bound <= 11_290.3575 <= result.cost + 1e-4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "settings", "best"),
    [
        ("open_gap", {"outage_weight": 0.25, "network": "outages"}, 11_290.3575),
        ("slow_weighted", {"outage_weight": 1 / 3, "cover": "reserve"}, 42_576.190),
    ],
)
def test_the_reference_optima_with_weights(reference_data, name, settings, best):
    result = trap(reference_data, name, gap=0, **settings)
    assert result.status == "solved"
    assert np.isclose(result.cost, best, rtol=0, atol=1e-3)
