"""Better schedules from the best so far, by branching on a part of its commitment."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.solver.branch import NEARBY, NEARBY_CLOSENESS, Listener, branch_and_bound
from ccuc_core.solver.relaxation import INTEGRALITY, commitment_of, fractional
from ccuc_core.solver.stage import Stage

# The share of the gap within which a schedule ends the search. Choosing the units can cost the rest.
_ENOUGH = 0.8
# Up to this many units × hours, it is quicker to branch on the units at once.
FEW_CHOICES = 60


def search_disagreement(stage: Stage, others: Sequence[Floats]) -> None:
    """Free the hours of each unit in which the best schedule, the LP and the `others` disagree."""
    if (best := stage.best) is not None:
        on = stage.relaxation.program.grid("on")
        known = np.array([best[on], stage.root.values[on], *(commitment[: len(on)] for commitment in others)])
        _improve(stage, best, on[np.ptp(known, axis=0) <= INTEGRALITY])


def search_windows(stage: Stage, hours: int) -> None:
    """Free every unit for a few hours at a time. What a schedule loses against the LP sits in a few peaks."""
    program, tried = stage.relaxation.program, list[int]()
    on, negligible = program.grid("on"), 2 * NEARBY_CLOSENESS * stage.relaxation.gap * abs(stage.root.cost)
    while (best := stage.best) is not None and hours < on.shape[1] and len(tried) < on.shape[1] / hours:
        regret = stage.root.regret(best, program.hour)
        tried.append(first := _worst_window(regret, hours, tried))
        if stage.record.finished or regret[first : first + hours].sum() <= negligible:
            return
        _improve(stage, best, np.delete(on, np.s_[first : first + hours], axis=1))


def _worst_window(regret: Floats, hours: int, tried: list[int]) -> int:
    """The first hour of the window with the most regret near its middle, away from those tried."""
    weight = np.sqrt(np.minimum(np.arange(hours) + 1, hours - np.arange(hours)))
    score = np.convolve(regret, weight, "valid")
    for first in tried:
        score *= np.clip(np.abs(np.arange(len(score)) - first) / (0.7 * hours) - 0.3, 0, 1)
    return int(np.argmax(score))


def _improve(stage: Stage, best: Floats, kept: Ints) -> None:
    """Branch on all but the `kept` columns: first on how many units of each size run, and then on which."""
    program, clock, gap = stage.relaxation.program, stage.relaxation.lp.clock, NEARBY_CLOSENESS * stage.relaxation.gap
    gap, listener = max(gap, 1e-5), Listener(lambda: False)
    enough = stage.record.bound + _ENOUGH * stage.relaxation.gap * abs(stage.record.bound)
    mip = stage.mip().held(kept, np.round(best[kept]))
    few = program.grid("on").size - kept.size <= FEW_CHOICES
    by_size = mip if few else mip.whole_in_sums(stage.classes.counts)
    found = branch_and_bound(by_size, clock, listener, gap, objective_target=enough, **NEARBY)
    if found is None or by_size.cost @ found > mip.cost @ best - 1e-6:
        return
    if not few and fractional(commitment_of(program, found)).any():
        counts = by_size.integer
        integer = np.append(mip.integer, np.zeros(counts.sum(), bool))
        by_unit = replace(by_size.held(counts, np.round(found[counts])), integer=integer, start=None)
        found = branch_and_bound(by_unit, clock, listener, gap, **NEARBY)
    if found is not None:
        stage.offer(commitment_of(program, found))
