"""A first guess at a large fleet's prices, from the LP of a sample of its units."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ccuc_core.arrays import Floats, Ints
from ccuc_core.case import Case
from ccuc_core.solver.control import Clock
from ccuc_core.solver.highs import LinearProgram, set_options
from ccuc_core.solver.program import SYSTEM, Program
from ccuc_core.solver.rows import Rows, stack

_SAMPLE_UNITS = 60


def sampled_prices(case: Case, program: Program, owner: Ints, clock: Clock) -> Floats:
    """One for each row whose `owner` is the system. They are 0 if the sample cannot meet those rows."""
    weights = np.append(_sample_weights(case, program.group_sizes), 1.0)  # at the position SYSTEM
    scale = weights[program.unit]
    shared = program.rows.take(owner == SYSTEM)
    scaled = Rows(shared.matrix @ sparse.diags_array(scale), shared.lower, shared.upper, shared.sensitivity)
    rows = stack([scaled, program.rows.take((owner != SYSTEM) & (weights[owner] > 0))])
    kept = scale > 0
    cost, lower, upper = (program.cost * scale)[kept], program.lower[kept], program.upper[kept]
    sample = LinearProgram(cost, lower, upper, rows.on_columns(kept), clock)
    sample.use_steepest_edge()
    set_options(sample.highs, presolve="off")
    return sample.row_duals()[: len(shared)] if sample.solve() else np.zeros(len(shared))


def _sample_weights(case: Case, sizes: Floats) -> Floats:
    """Units at even steps of capacity up the merit order, each standing for its step."""
    capacity = sizes * np.array([unit.pmax_mw for unit in case.units])
    order = np.argsort([unit.full_load_cost for unit in case.units], kind="stable")
    step = capacity.sum() / _SAMPLE_UNITS
    picked = order[np.searchsorted(np.cumsum(capacity[order]), step * (np.arange(_SAMPLE_UNITS) + 0.5))]
    return step * np.bincount(picked, minlength=len(capacity)) / np.maximum(capacity, 1e-9)
