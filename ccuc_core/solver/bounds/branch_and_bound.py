"""Branch and bound (Land and Doig, 1960) on the whole program: the only step that is sure to close the gap."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ccuc_core.arrays import Floats
from ccuc_core.solver.highs import PLAIN, Mip, MipCallbacks, solve_mip
from ccuc_core.solver.program import Rows, stack
from ccuc_core.solver.relaxation import INTEGRALITY, UNTIL_EXACT, commitment_of
from ccuc_core.solver.state import SearchContext


def branch_and_bound(context: SearchContext, plain: bool) -> None:
    """Solve the MIP, and again for as long as its solutions add lazy rows.

    A pass that adds none would repeat itself. Its commitment is then priced exactly, and left out from there on. With
    groups the search ends instead, as their counts can tell no more.
    """
    state, lp, switches = context.state, context.relaxation.lp, context.relaxation.program.switches
    exclusions: list[Rows] = []
    while not state.finished:
        rows_known = len(lp.rows)
        mip, valid_up_to = _reduced_cost_fixing(context, context.mip())

        def on_bound(bound: float, ceiling: float = valid_up_to) -> None:
            state.raise_bound(min(bound, ceiling))

        callbacks = MipCallbacks(lambda: state.finished, lambda values: context.offer(values[switches]), on_bound)
        mip = replace(mip, rows=stack([mip.rows, *exclusions]))
        found = solve_mip(mip, lp.clock, callbacks, 0.999 * context.relaxation.gap, **(PLAIN if plain else {}))
        if state.finished:
            return
        lp.clock.check()
        if len(lp.rows) == rows_known and context.groups:
            return
        if len(lp.rows) == rows_known and found is not None:
            context.offer(found[switches], UNTIL_EXACT)
            exclusions.append(_no_good_cut(context, np.round(found[switches]).ravel()))


def _no_good_cut(context: SearchContext, commitment: Floats) -> Rows:
    program = context.relaxation.program
    flipped = np.zeros((1, len(program.cost)))
    flipped[0, program.switches.ravel()] = 1 - 2 * commitment
    no_prices = sparse.csr_array((1, program.rows.sensitivity.shape[1]))
    return Rows(sparse.csr_array(flipped), np.array([1 - commitment.sum()]), np.array([np.inf]), no_prices)


def _reduced_cost_fixing(context: SearchContext, mip: Mip) -> tuple[Mip, float]:
    """Fix the binaries that no schedule cheaper than the returned cost can set differently."""
    if context.state.incumbent is None or mip.start is None:
        return mip, np.inf
    cost, root, program = context.state.incumbent.cost, context.root, context.relaxation.program
    enough, best = cost - 0.999 * context.relaxation.gap * abs(cost), np.round(mip.start[program.switches])
    settled = np.abs(root.reduced_costs[program.switches]) > enough - root.cost + 1e-6
    settled &= np.abs(commitment_of(program, root.values) - best) < INTEGRALITY
    return mip.fixed(program.switches[settled], best[settled]), enough
