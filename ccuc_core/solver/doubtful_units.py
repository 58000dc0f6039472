"""A search on a small program, in which the units with a whole commitment keep their solution.

In a large fleet every pivot is dear, and fractions wander from one like unit to the next.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.solver.branch import NEARBY, NEARBY_CLOSENESS, Listener, Mip, branch_and_bound
from ccuc_core.solver.dive import dive, largest_of_each_hour
from ccuc_core.solver.highs import LinearProgram
from ccuc_core.solver.program import Program
from ccuc_core.solver.relaxation import INTEGRALITY, Relaxation, commitment_of, fractional

# A start or a stop may move this far from where the dive or the LP has it.
_LEEWAY_H = 2


def search_doubtful_units(relaxation: Relaxation, values: Floats) -> Iterator[Floats]:
    """A dive's commitment, and if asked again, a better one by branching. `values` solve the LP, or nearly."""
    lp, program = relaxation.lp, relaxation.program
    commitment = commitment_of(program, values)
    doubtful = fractional(commitment).sum(axis=1) > 0
    if not doubtful.any():
        yield commitment
        return
    doubtful[program.shape[0] :] = True  # Stores belong to the system, which stays free.
    free = np.append(doubtful[: program.shape[0]], True)[program.unit]
    rows = lp.rows.given(~free, values).on_columns(free)
    part = program.restricted(free, rows.take(np.diff(rows.matrix.indptr) > 0))
    small = LinearProgram(part.cost, part.lower, part.upper, part.rows, lp.clock)
    small.use_steepest_edge()
    if (found := dive(Relaxation(part, small, None, None, relaxation.gap), largest_of_each_hour)) is None:
        return
    commitment[doubtful] = found
    yield commitment.copy()

    share_of_cost = abs(small.objective) / max(abs(float(program.cost @ values)), 1.0)
    gap = NEARBY_CLOSENESS * max(relaxation.gap, 1e-4) / float(np.clip(share_of_cost, 1e-3, 1.0))
    mip = _near_disagreement(part, small.values, values[free])
    better = branch_and_bound(mip, lp.clock, Listener(lambda: False), gap, **NEARBY)
    if better is not None and part.cost @ better < small.objective - 1e-6:
        commitment[doubtful] = commitment_of(part, better)
        yield commitment


def _near_disagreement(part: Program, dived: Floats, relaxed: Floats) -> Mip:
    on, hours = part.grid("on"), np.arange(part.shape[1])
    near = (np.abs(dived - relaxed)[on] > INTEGRALITY) @ (np.abs(np.subtract.outer(hours, hours)) <= _LEEWAY_H)
    mip = Mip(part.cost, part.lower, part.upper, part.rows, part.integer, dived)
    return mip.held(on[~near], np.round(dived[on[~near]]))
