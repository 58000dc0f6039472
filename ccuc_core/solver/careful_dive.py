"""A dive that tries each rounding both ways, the weightiest first. It is slower, and far better on a lumpy fleet."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ccuc_core.arrays import Floats
from ccuc_core.solver.dive import dive, largest_of_each_hour
from ccuc_core.solver.relaxation import Relaxation, fractional
from ccuc_core.solver.rows import Rows
from ccuc_core.solver.size_classes import SizeClasses

# Which unit of a class runs matters less than how many do.
_UNIT_WEIGHT = 0.2
# A start costs about as much as this many hours of running.
_START_HOURS = 10
# A rounding that costs less than this share of the gap is taken without trying the other.
_CHEAP = 1 / 40


def careful_dive(relaxation: Relaxation, classes: SizeClasses, need_mw: Floats) -> Floats | None:
    """None at a dead end. A stretch of hours with one fraction is rounded in its hour of highest need."""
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
            choice = _weightiest(level, weight, need_mw)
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


def _weightiest(level: Floats, weight: Floats, need_mw: Floats) -> int:
    part, hours = level % 1, len(need_mw)
    doubtful = np.flatnonzero(fractional(level))
    ends = (np.diff(doubtful) > 1) | (np.abs(np.diff(part[doubtful])) > 1e-4) | (doubtful[1:] % hours == 0)
    stretches = np.split(doubtful, np.flatnonzero(ends) + 1)
    doubt = weight * np.minimum(part, 1 - part)
    stretch = max(stretches, key=lambda cells: doubt[cells[0]] * (len(cells) + _START_HOURS))
    return int(stretch[np.argmax(need_mw[stretch % hours])])
