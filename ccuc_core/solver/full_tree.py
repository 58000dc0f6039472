"""Branch and bound on the whole program: the last step, and the only one sure to close the gap."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ccuc_core.arrays import Floats
from ccuc_core.solver.branch import PLAIN, Listener, Mip, branch_and_bound
from ccuc_core.solver.relaxation import INTEGRALITY, UNTIL_EXACT, commitment_of
from ccuc_core.solver.rows import Rows, stack
from ccuc_core.solver.stage import Stage


def search_full_tree(stage: Stage, plain: bool) -> None:
    """Again and again, since its solutions bring new rows to light.

    A pass that brings none would repeat itself. Its commitment is then priced exactly, and left out from there on. With
    groups the search ends instead, as their counts can tell no more.
    """
    record, lp, switches = stage.record, stage.relaxation.lp, stage.relaxation.program.switches
    exclusions: list[Rows] = []
    while not record.finished:
        rows_known = len(lp.rows)
        mip, valid_up_to = _settled_by_reduced_costs(stage, stage.mip())

        def on_bound(bound: float, ceiling: float = valid_up_to) -> None:
            record.raise_bound(min(bound, ceiling))

        listener = Listener(lambda: record.finished, lambda values: stage.offer(values[switches]), on_bound)
        mip = replace(mip, rows=stack([mip.rows, *exclusions]))
        found = branch_and_bound(mip, lp.clock, listener, 0.999 * stage.relaxation.gap, **(PLAIN if plain else {}))
        if record.finished:
            return
        lp.clock.check()
        if len(lp.rows) == rows_known and stage.groups:
            return
        if len(lp.rows) == rows_known and found is not None:
            stage.offer(found[switches], UNTIL_EXACT)
            exclusions.append(_anything_but(stage, np.round(found[switches]).ravel()))


def _anything_but(stage: Stage, commitment: Floats) -> Rows:
    program = stage.relaxation.program
    flipped = np.zeros((1, len(program.cost)))
    flipped[0, program.switches.ravel()] = 1 - 2 * commitment
    no_prices = sparse.csr_array((1, program.rows.sensitivity.shape[1]))
    return Rows(sparse.csr_array(flipped), np.array([1 - commitment.sum()]), np.array([np.inf]), no_prices)


def _settled_by_reduced_costs(stage: Stage, mip: Mip) -> tuple[Mip, float]:
    """Holds the choices that no schedule cheaper than the returned cost can make differently."""
    if stage.record.best is None or mip.start is None:
        return mip, np.inf
    cost, root, program = stage.record.best.cost, stage.root, stage.relaxation.program
    enough, best = cost - 0.999 * stage.relaxation.gap * abs(cost), np.round(mip.start[program.switches])
    settled = np.abs(root.reduced_costs[program.switches]) > enough - root.cost + 1e-6
    settled &= np.abs(commitment_of(program, root.values) - best) < INTEGRALITY
    return mip.held(program.switches[settled], best[settled]), enough
