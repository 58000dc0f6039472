"""A dive on a small LP, in which the units with a whole commitment keep their solution.

In a large fleet every pivot is dear, and fractions wander from one like unit to the next.
"""

from __future__ import annotations

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.solver.dive import dive, largest_of_each_hour
from ccuc_core.solver.highs import LinearProgram
from ccuc_core.solver.relaxation import Relaxation, commitment_of, fractional


def dive_among_doubtful_units(relaxation: Relaxation, values: Floats) -> Floats | None:
    """`values` solve the LP, or nearly. None at a dead end."""
    lp, program = relaxation.lp, relaxation.program
    commitment = commitment_of(program, values)
    doubtful = fractional(commitment).sum(axis=1) > 0
    if not doubtful.any():
        return commitment
    doubtful[program.shape[0] :] = True  # Stores belong to the system, which stays free.
    free = np.append(doubtful[: program.shape[0]], True)[program.unit]
    rows = lp.rows.given(~free, values).on_columns(free)
    rows = rows.take(np.diff(rows.matrix.indptr) > 0)
    part = program.restricted(free, rows)
    small = LinearProgram(part.cost, part.lower, part.upper, rows, lp.clock)
    found = dive(Relaxation(part, small, None, None, relaxation.gap), largest_of_each_hour)
    if found is None:
        return None
    commitment[doubtful] = found
    return commitment
