"""A starting basis for large fleets, from prices.

Simplex from scratch slows down with the square of the fleet, because every pivot touches the system-wide
rows. At given prices the units are independent and their pivots are cheap. So: estimate the prices on a
sample of the fleet, solve at those prices, and only then enforce the system-wide rows.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ccuc_core.arrays import Floats, Ints
from ccuc_core.case import Case
from ccuc_core.solver.highs import LinearProgram
from ccuc_core.solver.program import SYSTEM, Program, row_owners
from ccuc_core.solver.rows import Rows, stack

LARGE_FLEET = 120
_SAMPLE_UNITS = 60


def start_from_prices(lp: LinearProgram, program: Program, case: Case) -> None:
    rows = lp.rows
    owner = row_owners(program, rows)
    shared = np.flatnonzero(owner == SYSTEM)
    prices = _sample_prices(lp, program, owner, _sample_weights(case))
    if prices is None:
        return
    # A market that buys and sells at those prices frees each shared row, until it is closed.
    count, limit = len(shared), 100 * sum(unit.pmax_mw for unit in case.units)
    market = len(program.cost) + np.arange(count)
    starts = np.arange(count, dtype=np.int32)
    bound = np.full(count, limit)
    lp.highs.addCols(count, prices, -bound, bound, count, starts, shared.astype(np.int32), np.ones(count))
    lp.solve()
    lp.highs.changeColsBounds(count, market.astype(np.int32), np.zeros(count), np.zeros(count))


def _sample_weights(case: Case) -> Floats:
    """Units at even steps of capacity up the merit order, each standing for its step."""
    capacity = np.array([unit.pmax_mw for unit in case.units])
    order = np.argsort([unit.full_load_cost for unit in case.units], kind="stable")
    step = capacity.sum() / _SAMPLE_UNITS
    picked = order[np.searchsorted(np.cumsum(capacity[order]), step * (np.arange(_SAMPLE_UNITS) + 0.5))]
    return step * np.bincount(picked, minlength=len(capacity)) / np.maximum(capacity, 1e-9)


def _sample_prices(lp: LinearProgram, program: Program, owner: Ints, weights: Floats) -> Floats | None:
    weights = np.append(weights, 1.0)  # at the position SYSTEM
    scale = weights[program.unit]
    shared = lp.rows.take(owner == SYSTEM)
    scaled = Rows(shared.matrix @ sparse.diags_array(scale), shared.lower, shared.upper, shared.sensitivity)
    rows = stack([scaled, lp.rows.take((owner != SYSTEM) & (weights[owner] > 0))])
    kept = scale > 0
    sample = LinearProgram(
        (program.cost * scale)[kept],
        program.lower[kept],
        program.upper[kept],
        rows.on_columns(kept),
        lp.clock,
    )
    return sample.row_duals()[: len(shared)] if sample.solve() else None
