"""The search for a schedule within a gap: a list of steps, cheapest first, each run only while the gap is open."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from highspy import HighsBasis

from ccuc_core.arrays import Floats
from ccuc_core.solver.bounds.branch_and_bound import branch_and_bound
from ccuc_core.solver.bounds.dantzig_wolfe import DantzigWolfe
from ccuc_core.solver.bounds.lagrangian import lagrangian_bound
from ccuc_core.solver.control import logged_phase
from ccuc_core.solver.heuristics.diving import dive, every_one, largest_of_each_hour, strong_dive
from ccuc_core.solver.heuristics.rins import fix_and_optimise, rens, rins
from ccuc_core.solver.state import Root, SearchContext

LARGE_FLEET = 120
# In units × hours. Up to the first, plain branch and bound is the quickest. From the second, a dive takes a second.
SMALL_TREE, SLOW_DIVE = 200, 1_500
WINDOW_HOURS, PART_HOURS = 12, 24
# The gap that RINS reaches from one dive. A tighter one needs the strong dive too, which then goes first.
_WITHIN_ONE_DIVE = 0.002


@dataclass(frozen=True)
class SearchStep:
    """`run` may offer commitments and raise the bound. `applies` is asked when the step's turn comes."""

    name: str
    run: Callable[[SearchContext], None]
    applies: Callable[[SearchContext], bool] = lambda context: True


def search(context: SearchContext, basis: HighsBasis | None) -> None:
    """Improve the context's state, which keeps what was found and proven also if the search is interrupted.

    No step reads the clock to make a choice, so a search that ends by itself always ends the same way.
    """
    lp = context.relaxation.lp
    if basis:
        lp.highs.setBasis(basis)
    elif context.compact and not _is_large(context) and context.relaxation.benders is None:
        lp.use_steepest_edge()
    for step in STEPS:
        if not context.state.finished and step.applies(context):
            with logged_phase(step.name, context.state.cost_and_bound):
                step.run(context)


def _is_large(context: SearchContext) -> bool:
    return len(context.case.units) >= LARGE_FLEET


def _has_big_tree(context: SearchContext) -> bool:
    return context.relaxation.program.switches.size > SMALL_TREE


def _needs_strong_dive(context: SearchContext) -> bool:
    return _has_big_tree(context) and not _is_large(context)


def _rins_may_suffice(context: SearchContext) -> bool:
    too_far = context.relaxation.gap < _WITHIN_ONE_DIVE < context.state.gap
    return _has_big_tree(context) and (_is_large(context) or not too_far)


def _has_slacks(context: SearchContext) -> bool:
    return _has_big_tree(context) and context.relaxation.program.slacks.size > 0


def _dantzig_wolfe(context: SearchContext) -> None:
    relaxation = context.relaxation
    decomposition = DantzigWolfe(context.case, relaxation.program, relaxation.lp.clock)
    values = decomposition.solve(float(np.clip(relaxation.gap / 4, 1e-5, 1e-3)), context.state.raise_bound)
    if values is not None:
        _rens(context, values)
    if not context.state.finished:
        decomposition.warm_start(relaxation.lp)


def _solve_root(context: SearchContext, cut_rounds: int) -> None:
    relaxation, lp, state = context.relaxation, context.relaxation.lp, context.state
    feasible = relaxation.solve()
    for _ in range(cut_rounds):
        cuts = context.capacity_cuts.broken(lp.values) if feasible and context.capacity_cuts else None
        if cuts is None:
            break
        lp.add(cuts)
        feasible = relaxation.solve()
    if feasible:
        state.raise_bound(lp.objective)
    # Outage costs are priced once there is a schedule to show.
    if not feasible or not (relaxation.settle() if state.incumbent else relaxation.secure()):
        state.raise_bound(np.inf)
        return
    state.raise_bound(lp.objective)
    context.root = Root(lp.objective, lp.values, lp.reduced_costs(), lp.row_duals(), lp.rows)


def _fractional_dive(context: SearchContext) -> None:
    relaxation, lp = context.relaxation, context.relaxation.lp
    if relaxation.program.switches.size < SLOW_DIVE:
        _offer(context, dive(relaxation, largest_of_each_hour))
        return
    basis, rows = lp.highs.getBasis(), len(lp.rows)
    _offer(context, dive(relaxation, every_one))
    if len(lp.rows) == rows:
        lp.highs.setBasis(basis)


def _strong_dive(context: SearchContext) -> None:
    _offer(context, strong_dive(context.relaxation, context.classes, context.case.net_load_mw))


def _rens(context: SearchContext, values: Floats) -> None:
    for commitment in rens(context.relaxation, values):
        _offer(context, commitment)
        if context.state.finished:
            return


def _offer(context: SearchContext, commitment: Floats | None) -> None:
    if commitment is not None:
        context.dived.append(np.round(commitment))
        context.offer(commitment, pricing_rounds=0)


STEPS = (
    SearchStep("Dantzig-Wolfe", _dantzig_wolfe, lambda c: c.compact and _is_large(c)),
    SearchStep("LP relaxation", lambda c: _solve_root(c, cut_rounds=1)),
    SearchStep("fractional dive", _fractional_dive, lambda c: not _is_large(c)),
    SearchStep("RENS", lambda c: _rens(c, c.relaxation.lp.values), _is_large),
    SearchStep("cutting planes", lambda c: _solve_root(c, cut_rounds=10)),
    SearchStep("RINS", rins, _rins_may_suffice),
    SearchStep(
        "accept slack",
        lambda c: c.state.accept_slack(only_if_bound_needs_it=True),
        lambda c: _has_slacks(c) and _rins_may_suffice(c),
    ),
    SearchStep("strong dive", _strong_dive, _needs_strong_dive),
    SearchStep("RINS", rins, _needs_strong_dive),
    SearchStep("fix-and-optimise", lambda c: fix_and_optimise(c, WINDOW_HOURS), _has_big_tree),
    SearchStep("accept slack", lambda c: c.state.accept_slack(only_if_bound_needs_it=False), _has_slacks),
    SearchStep("Lagrangian bound", lambda c: lagrangian_bound(c, PART_HOURS, nodes=200), _has_big_tree),
    SearchStep("RINS", rins, _has_big_tree),
    SearchStep("fix-and-optimise", lambda c: fix_and_optimise(c, 3 * WINDOW_HOURS // 2), _has_big_tree),
    SearchStep("Lagrangian bound", lambda c: lagrangian_bound(c, PART_HOURS, nodes=2_000), _has_big_tree),
    SearchStep("branch and bound", lambda c: branch_and_bound(c, plain=not _has_big_tree(c))),
)
