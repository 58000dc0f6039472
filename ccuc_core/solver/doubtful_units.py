"""A dive on a small LP, in which the units with a whole commitment keep their solution.

In a large fleet every pivot is dear, and fractions wander from one like unit to the next.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import compress

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.solver.careful_dive import careful_dive
from ccuc_core.solver.dive import dive, largest_of_each_hour
from ccuc_core.solver.highs import LinearProgram
from ccuc_core.solver.relaxation import Relaxation, commitment_of, fractional
from ccuc_core.solver.size_classes import size_classes


def dive_among_doubtful_units(relaxation: Relaxation, case: Case, values: Floats) -> Floats | None:
    lp, program = relaxation.lp, relaxation.program
    commitment = commitment_of(program, values)
    doubtful = fractional(commitment).sum(axis=1) > 0
    if not doubtful.any():
        return commitment
    doubtful[program.shape[0] :] = True  # Stores belong to the system, which stays free.
    free = np.append(doubtful[: program.shape[0]], True)[program.unit]
    rows = lp.rows.take(np.diff(lp.rows.on_columns(free).matrix.indptr) > 0)
    held = rows.matrix @ (values * ~free)
    rows = replace(rows.on_columns(free), lower=rows.lower - held, upper=rows.upper - held)
    part = program.restricted(free, rows)
    small = LinearProgram(part.cost, part.lower, part.upper, rows, lp.clock)
    R=Relaxation(part, small, None, None, relaxation.gap)
    import os
    if os.environ.get('V'): R.solve(); print('   small',doubtful.sum(),small.objective, part.cost@values[free])
    found = careful_dive(R,size_classes(replace(case,units=tuple(compress(case.units,doubtful))),part),case.net_load_mw) if 'cd' in os.environ.get('O','') else dive(R, largest_of_each_hour)
    if os.environ.get('V'): print('   small',small.objective)
    if found is None:
        return None
    commitment[doubtful] = found
    return commitment
