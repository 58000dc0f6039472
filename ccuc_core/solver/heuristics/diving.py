"""Diving heuristics (Berthold, 2006): round a few fractional commitments, re-solve the LP warm, and repeat."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ccuc_core.arrays import Bools, Floats, Ints
from ccuc_core.solver.program import Rows
from ccuc_core.solver.relaxation import Relaxation, fractional
from ccuc_core.solver.state import SizeClasses

Rule = Callable[[Floats], Ints]
# Which unit of a class runs matters less than how many do.
_UNIT_WEIGHT = 0.2
# A start costs about as much as this many hours of running.
_START_HOURS = 10
# A rounding that costs less than this share of the gap is taken without trying the other.
_CHEAP = 1 / 40


def largest_of_each_hour(undecided: Floats) -> Ints:
    """A diving rule: the largest fraction of each hour."""
    hours = np.flatnonzero(undecided.any(axis=0))
    return np.ravel_multi_index((undecided.argmax(axis=0)[hours], hours), undecided.shape)


def every_one(undecided: Floats) -> Ints:
    """A diving rule: all fractions, the largest first."""
    return np.argsort(-undecided, axis=None, kind="stable")[: np.count_nonzero(undecided)]


def dive(relaxation: Relaxation, rule: Rule) -> Floats | None:
    """Switch on the fractional units that `rule` picks until none is left. None at a dead end.

    Then each store that both charges and discharges keeps the larger of the two. A dead end says nothing about the
    problem, only about these choices.
    """
    switches, n_units = relaxation.program.switches, len(relaxation.program.grid("on"))
    feasible = relaxation.solve()
    try:
        while feasible:
            commitment = relaxation.commitment
            undecided = np.where(fractional(commitment), commitment % 1, 0.0)
            if undecided[:n_units].any():
                picked = rule(undecided[:n_units])
                feasible = _round(
                    relaxation, switches.flat[picked], commitment.flat[picked], np.ones(len(picked), bool)
                )
            elif undecided.any():
                leaning = undecided[undecided > 0]
                feasible = _round(relaxation, switches[undecided > 0], leaning, leaning > 0.5)
            elif relaxation.benders is None:
                return commitment
            else:
                feasible = relaxation.secure()
                if feasible and not fractional(relaxation.commitment).any():
                    return relaxation.commitment
        return None
    finally:
        relaxation.release()


def _round(relaxation: Relaxation, chosen: Ints, values: Floats, up: Bools) -> bool:
    """Round these columns up or down. Failing that, try the first alone, as it was meant and then the other way."""
    lp = relaxation.lp
    lower, upper = lp.lower[chosen], lp.upper[chosen]
    for count, rising in ((len(chosen), up), *[(1, up)] * (len(chosen) > 1), (1, ~up)):
        held = np.arange(len(chosen)) < count
        lp.bound_columns(
            chosen, np.where(held & rising, np.ceil(values), lower), np.where(held & ~rising, np.floor(values), upper)
        )
        if relaxation.solve():
            return True
    return False


def strong_dive(relaxation: Relaxation, classes: SizeClasses, need_mw: Floats) -> Floats | None:
    """A dive that tries each rounding both ways, as strong branching does, the largest MW first. None at a dead end.

    A stretch of hours with one fraction is rounded in its hour of highest need.
    """
    lp, program, hours = relaxation.lp, relaxation.program, len(need_mw)
    on, n_counts, first_row = program.columns["on"], classes.counts.shape[0], len(lp.rows)
    free = np.full(n_counts, np.inf)
    lp.add(Rows(classes.counts, -free, free, sparse.csr_array((n_counts, lp.rows.sensitivity.shape[1]))))
    limits = np.column_stack([np.append(-free, program.lower[on]), np.append(free, program.upper[on])])
    weight = np.repeat(np.append(classes.class_mw, _UNIT_WEIGHT * classes.unit_mw), hours)

    def hold(choice: int, lower: float, upper: float) -> None:
        if choice < n_counts:
            lp.highs.changeRowBounds(first_row + choice, lower, upper)
        else:
            lp.bound_columns(on[[choice - n_counts]], lower, upper)

    try:
        if not relaxation.solve():
            return None
        cost, values = lp.objective, lp.values
        while fractional(level := np.append(classes.counts @ values, values[on])).any():
            choice = _heaviest(level, weight, need_mw)
            sides = [(np.ceil(level[choice]), limits[choice, 1]), (limits[choice, 0], np.floor(level[choice]))]
            cheap, cost = cost + _CHEAP * relaxation.gap * abs(cost), np.inf
            for side in sides if level[choice] % 1 >= 0.5 else reversed(sides):
                hold(choice, *side)
                if relaxation.solve(below=cost):
                    limits[choice], cost, values = side, lp.objective, lp.values
                    if cost <= cheap:
                        break
            if cost == np.inf:
                return None
            hold(choice, *limits[choice])
        lp.bound_columns(on, np.round(values[on]), program.upper[on])
        return dive(relaxation, largest_of_each_hour)
    finally:
        for row in range(n_counts):
            hold(row, -np.inf, np.inf)
        relaxation.release()


def _heaviest(level: Floats, weight: Floats, need_mw: Floats) -> int:
    part, hours = level % 1, len(need_mw)
    undecided = np.flatnonzero(fractional(level))
    ends = (np.diff(undecided) > 1) | (np.abs(np.diff(part[undecided])) > 1e-4) | (undecided[1:] % hours == 0)
    stretches = np.split(undecided, np.flatnonzero(ends) + 1)
    fractionality = weight * np.minimum(part, 1 - part)
    stretch = max(stretches, key=lambda cells: fractionality[cells[0]] * (len(cells) + _START_HOURS))
    return int(stretch[np.argmax(need_mw[stretch % hours])])
