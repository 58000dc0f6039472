"""Every step of the search, forced onto small random fleets and held to the plain MILP. CCUC_MIXED_SEEDS tries more."""

import os
from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from support import operator_milp, plain_milp
from support.mixed import mixed_problem, operator_problem, solved
from support.repeats import sampled

import ccuc_core as ccuc
from ccuc_core.planning.run import solver_for
from ccuc_core.planning.settings import Settings
from ccuc_core.solver import engine, search
from ccuc_core.solver.aggregation import Aggregation
from ccuc_core.solver.bounds import dantzig_wolfe
from ccuc_core.solver.heuristics import rins
from ccuc_core.solver.state import SearchState

SEEDS = range(int(os.environ.get("CCUC_MIXED_SEEDS", 16)))
EVERY_STEP = [
    (search, "SMALL_TREE", 0),
    (search, "WINDOW_HOURS", 2),
    (search, "PART_HOURS", 4),
    (rins, "FEW_CHOICES", 4),
]
PATHS = {
    "as it is": [],
    "middling": EVERY_STEP,
    "long": [*EVERY_STEP, (search, "SLOW_DIVE", 0), (engine, "WARM_UNIT_HOURS", 0)],
    "large": [
        *EVERY_STEP,
        (search, "LARGE_FLEET", 1),
        (engine, "WARM_UNIT_HOURS", 0),
        (dantzig_wolfe, "_LOSSES_KEPT", 1),
    ],
}


def fleet_with_copies(seed, n_hours=8, copies=None):
    """A mixed problem over eight hours, with up to three of each unit. With weights the plain MILP manages four."""
    problem, rng = (operator_problem if seed % 2 else mixed_problem)(seed), np.random.default_rng([seed, 3])
    case = problem.case
    weight = problem.weight / 3 * (seed % 8 == 0)
    hours = rng.integers(case.n_hours, size=4 if weight else n_hours)
    copies = rng.integers(1, 4, len(case.units)) if copies is None else np.resize(copies, len(case.units))
    units = [
        replace(u, name=f"{u.name}/{n}") for u, count in zip(case.units, copies, strict=True) for n in range(count)
    ]
    growth = sum(unit.pmax_mw for unit in units) / sum(unit.pmax_mw for unit in case.units)

    def longer(values):
        return np.array(values)[hours] if len(values) else values

    case = replace(
        case,
        units=units,
        load_mw=growth * longer(case.load_mw) * rng.uniform(1, 1.5, len(hours)),
        spinning_reserve_mw=longer(case.spinning_reserve_mw),
        renewables=[
            replace(source, forecast_mw=longer(source.forecast_mw), minimum_mw=longer(source.minimum_mw))
            for source in case.renewables
        ],
        lines=[replace(line, limit_mw=line.limit_mw and 2 * growth * line.limit_mw) for line in case.lines],
    )
    return replace(
        problem,
        case=case,
        errors=problem.errors[:, hours],
        located=None if problem.located is None else problem.located[..., hours],
        outages=tuple(i for i, unit in enumerate(units) if unit.outage and problem.outages),
        weight=weight,
    )


@cache
def expected(seed):
    return (operator_milp if seed % 2 else plain_milp).optimum(fleet_with_copies(seed))


@cache
def searched(seed, path):
    """The result, every bound that was claimed on the way, and what each step achieved."""
    bounds, gains, states = [], Counter(), []
    raise_bound, start = SearchState.raise_bound, SearchState.__init__

    def standing():
        return states[-1].bound, states[-1].incumbent.cost if states[-1].incumbent else np.inf

    def watched(name, step):
        def run(*arguments, **options):
            bound, cost = standing()
            step(*arguments, **options)
            gains[name, "bound"] += standing()[0] > bound + 1e-6
            gains[name, "schedule"] += standing()[1] < cost - 1e-6

        return run

    with pytest.MonkeyPatch.context() as patch:
        for setting in PATHS[path]:
            patch.setattr(*setting)
        patch.setattr(search, "STEPS", [replace(step, run=watched(step.name, step.run)) for step in search.STEPS])
        patch.setattr(SearchState, "__init__", lambda self, *given: states.append(self) or start(self, *given))
        patch.setattr(SearchState, "raise_bound", lambda self, bound: bounds.append(bound) or raise_bound(self, bound))
        solver_for.cache_clear()
        result = solved(fleet_with_copies(seed))
    solver_for.cache_clear()
    return result, bounds, gains


@pytest.mark.slow
@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("seed", sampled(SEEDS, range(4)))
def test_the_optimum_is_found_and_no_bound_on_the_way_passes_it(seed, path):
    (result, bounds, _), best = searched(seed, path), expected(seed)
    assert (result.cost if result else np.inf) == pytest.approx(best, rel=1e-6, abs=1e-4)
    assert result is None or result.status == "solved"
    assert max(bounds, default=-np.inf) <= best + 1e-6 * abs(best) + 1e-4


@pytest.mark.exhaustive
def test_every_step_does_its_work_somewhere_in_the_selection():
    gains = sum((searched(seed, path)[2] for seed in SEEDS for path in ("middling", "large")), Counter())
    for step in ("Dantzig-Wolfe", "Lagrangian bound", "branch and bound"):
        assert gains[step, "bound"], step
    for step in ("Dantzig-Wolfe", "fractional dive", "strong dive", "RINS", "fix-and-optimise"):
        assert gains[step, "schedule"], step


@pytest.mark.slow
def test_the_sub_mip_of_rens_improves_on_its_dive(monkeypatch):
    for setting in PATHS["large"]:
        monkeypatch.setattr(*setting)
    offers = []

    def counted(*given):
        offers.append(0)
        for commitment in rins.rens(*given):
            offers[-1] += 1
            yield commitment

    monkeypatch.setattr(search, "rens", counted)
    for seed in SEEDS:
        solver_for.cache_clear()
        solved(fleet_with_copies(seed))
        if 2 in offers:
            break
    solver_for.cache_clear()
    assert 2 in offers


def shown(problem, **settings):
    """Every result on the way, and the last."""
    results = []
    results.append(solved(problem, on_progress=results.append, **settings))
    return results


@pytest.mark.slow
def test_the_merit_order_brackets_the_optimum_and_changes_no_result(monkeypatch):
    monkeypatch.setattr(engine, "FALLBACK_SIZE", 0)
    held, hold = [], SearchState.set_fallback
    monkeypatch.setattr(SearchState, "set_fallback", lambda self, *given: held.append(given) or hold(self, *given))
    seeds = [seed for seed in SEEDS if fleet_with_copies(seed).network == "off" and not fleet_with_copies(seed).weight]
    found = 0
    for seed in seeds:
        held.clear()
        results, best = shown(fleet_with_copies(seed)), expected(seed)
        if held and results[-1]:
            found += 1
            assert results[0].cost == pytest.approx(held[0][0].cost)
            assert held[0][1] - 1e-4 <= best <= results[0].cost + 1e-4
            assert results[-1].commitment.equals(solved(fleet_with_copies(seed)).commitment)
    assert found >= len(seeds) / 3


@pytest.mark.parametrize("seed", range(3 * len(SEEDS)))
def test_the_optimum_where_one_group_is_the_whole_fleet_or_all_that_can_move(seed):
    problem = fleet_with_copies(seed, 2, [3, seed % 3 == 0, 0, 0, 0])
    units = [
        *problem.case.units[:3],
        *(ccuc.Unit("Flat", bus=u.bus, pmin_mw=9, pmax_mw=9) for u in problem.case.units[3:]),
    ]
    problem = replace(problem, case=replace(problem.case, units=units), outages=())
    result, best = solved(problem), (operator_milp if seed % 2 else plain_milp).optimum(problem)
    assert (result.cost if result else np.inf) == pytest.approx(best, rel=1e-6, abs=1e-4)


def test_most_of_the_fleets_are_searched_as_groups():
    problems = map(fleet_with_copies, SEEDS)
    aggregation = [Aggregation(p.case, Settings(network=p.network).model_options(p.case)) for p in problems]
    assert sum(each.worthwhile for each in aggregation) >= len(SEEDS) / 3


@pytest.mark.parametrize("seed", SEEDS[:4])
def test_a_search_that_reaches_its_gap_gives_the_same_schedule_each_time(seed):
    first = solved(fleet_with_copies(seed), gap=0.01)
    solved(replace(fleet_with_copies(seed), errors=fleet_with_copies(seed).errors + 1), gap=0.01)
    again = solved(fleet_with_copies(seed), gap=0.01)
    assert first is again is None or (first.commitment.equals(again.commitment) and first.cost == again.cost)
