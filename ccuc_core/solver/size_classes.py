"""How many units of about one size run in each hour.

Ruling out a fraction of one unit only moves it to the next like it. Ruling it out for their number does not.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.solver.program import Program

_WIDEST_RATIO = 1.15


@dataclass(frozen=True, eq=False)
class SizeClasses:
    """`counts` has a row for each class and hour, which adds up its `on` columns. The sizes are in MW."""

    counts: sparse.csr_array
    class_mw: Floats
    unit_mw: Floats


def size_classes(case: Case, program: Program) -> SizeClasses:
    unit_mw = np.array([unit.pmax_mw for unit in case.units])
    smallest: list[float] = []
    for mw in np.sort(unit_mw):
        if not smallest or mw > _WIDEST_RATIO * smallest[-1]:
            smallest.append(mw)
    on, hours = program.grid("on"), case.n_hours
    row = (np.searchsorted(smallest, unit_mw, side="right") - 1)[:, None] * hours + np.arange(hours)
    shape = (len(smallest) * hours, len(program.cost))
    return SizeClasses(
        sparse.csr_array((np.ones(on.size), (row.ravel(), on.ravel())), shape), np.array(smallest), unit_mw
    )
