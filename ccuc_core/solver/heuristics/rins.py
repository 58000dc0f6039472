"""Large neighbourhood search: fix most of the commitment, and solve the rest as a sub-MIP.

RINS is relaxation induced neighbourhood search (Danna, Rothberg and Le Pape, 2005), and RENS relaxation enforced
neighbourhood search (Berthold, 2014). Fix-and-optimise (Helber and Sahling, 2010) frees a window of hours.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.solver.heuristics.diving import dive, largest_of_each_hour
from ccuc_core.solver.highs import SUB_MIP, SUB_MIP_GAP_SHARE, LinearProgram, Mip, MipCallbacks, solve_mip
from ccuc_core.solver.program import Program
from ccuc_core.solver.relaxation import INTEGRALITY, Relaxation, commitment_of, fractional
from ccuc_core.solver.state import SearchContext

# The share of the gap within which a schedule ends the search. Choosing the units can cost the rest.
_ENOUGH = 0.8
# Up to this many units × hours, it is quicker to branch on the units at once.
FEW_CHOICES = 60
# A start or a stop may move this far from where the dive or the LP has it.
_LEEWAY_H = 2


def rins(context: SearchContext) -> None:
    """Fix the commitments on which the incumbent, the LP and all dives agree, and branch on the rest."""
    if (best := context.incumbent_values) is not None:
        on = context.relaxation.program.grid("on")
        known = np.array([best[on], context.root.values[on], *(commitment[: len(on)] for commitment in context.dived)])
        _solve_sub_mip(context, best, on[np.ptp(known, axis=0) <= INTEGRALITY])


def fix_and_optimise(context: SearchContext, hours: int) -> None:
    """Free every unit for a window of hours at a time, first where the incumbent costs most above the LP."""
    program, tried = context.relaxation.program, list[int]()
    on, negligible = program.grid("on"), 2 * SUB_MIP_GAP_SHARE * context.relaxation.gap * abs(context.root.cost)
    while (best := context.incumbent_values) is not None and hours < on.shape[1] and len(tried) < on.shape[1] / hours:
        regret = context.root.regret(best, program.hour)
        tried.append(first := _worst_window(regret, hours, tried))
        if context.state.finished or regret[first : first + hours].sum() <= negligible:
            return
        _solve_sub_mip(context, best, np.delete(on, np.s_[first : first + hours], axis=1))


def _worst_window(regret: Floats, hours: int, tried: list[int]) -> int:
    """The first hour of the window with the most regret near its middle, away from those tried."""
    weight = np.sqrt(np.minimum(np.arange(hours) + 1, hours - np.arange(hours)))
    score = np.convolve(regret, weight, "valid")
    for first in tried:
        score *= np.clip(np.abs(np.arange(len(score)) - first) / (0.7 * hours) - 0.3, 0, 1)
    return int(np.argmax(score))


def _solve_sub_mip(context: SearchContext, best: Floats, kept: Ints) -> None:
    """Branch on all but the `kept` columns: first on how many units of each size run, and then on which."""
    program, clock, gap = (
        context.relaxation.program,
        context.relaxation.lp.clock,
        SUB_MIP_GAP_SHARE * context.relaxation.gap,
    )
    gap, callbacks = max(gap, 1e-5), MipCallbacks(lambda: False)
    enough = context.state.bound + _ENOUGH * context.relaxation.gap * abs(context.state.bound)
    mip = context.mip().fixed(kept, np.round(best[kept]))
    few = program.grid("on").size - kept.size <= FEW_CHOICES
    by_size = mip if few else mip.integer_in_sums(context.classes.counts)
    found = solve_mip(by_size, clock, callbacks, gap, objective_target=enough, **SUB_MIP)
    if found is None or by_size.cost @ found > mip.cost @ best - 1e-6:
        return
    if not few and fractional(commitment_of(program, found)).any():
        counts = by_size.integer
        integer = np.append(mip.integer, np.zeros(counts.sum(), bool))
        by_unit = replace(by_size.fixed(counts, np.round(found[counts])), integer=integer, start=None)
        found = solve_mip(by_unit, clock, callbacks, gap, **SUB_MIP)
    if found is not None:
        context.offer(commitment_of(program, found))


def rens(relaxation: Relaxation, values: Floats) -> Iterator[Floats]:
    """Fix the units that are integral in the LP solution `values`. Yields a dive's commitment, then a sub-MIP's.

    In a large fleet, a pivot of the whole LP is expensive, and fractions move from one similar unit to the next.
    """
    lp, program = relaxation.lp, relaxation.program
    commitment = commitment_of(program, values)
    undecided = fractional(commitment).sum(axis=1) > 0
    if not undecided.any():
        yield commitment
        return
    undecided[program.shape[0] :] = True  # Stores belong to the system, which stays free.
    free = np.append(undecided[: program.shape[0]], True)[program.unit]
    rows = lp.rows.given(~free, values).on_columns(free)
    part = program.restricted(free, rows.take(np.diff(rows.matrix.indptr) > 0))
    small = LinearProgram(part.cost, part.lower, part.upper, part.rows, lp.clock)
    small.use_steepest_edge()
    if (found := dive(Relaxation(part, small, None, None, relaxation.gap), largest_of_each_hour)) is None:
        return
    commitment[undecided] = found
    yield commitment.copy()

    share_of_cost = abs(small.objective) / max(abs(float(program.cost @ values)), 1.0)
    gap = SUB_MIP_GAP_SHARE * max(relaxation.gap, 1e-4) / float(np.clip(share_of_cost, 1e-3, 1.0))
    mip = _near_disagreement(part, small.values, values[free])
    better = solve_mip(mip, lp.clock, MipCallbacks(lambda: False), gap, **SUB_MIP)
    if better is not None and part.cost @ better < small.objective - 1e-6:
        commitment[undecided] = commitment_of(part, better)
        yield commitment


def _near_disagreement(part: Program, dived: Floats, relaxed: Floats) -> Mip:
    on, hours = part.grid("on"), np.arange(part.shape[1])
    near = (np.abs(dived - relaxed)[on] > INTEGRALITY) @ (np.abs(np.subtract.outer(hours, hours)) <= _LEEWAY_H)
    mip = Mip(part.cost, part.lower, part.upper, part.rows, part.integer, dived)
    return mip.fixed(on[~near], np.round(dived[on[~near]]))
