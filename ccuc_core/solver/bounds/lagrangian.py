"""A Lagrangian bound (Geoffrion, 1974) that splits the horizon into parts, each branched on alone.

In one tree, the choices at one day's peak multiply those at the next. So the rows that couple two parts are priced at
the LP's duals instead. The parts' LPs then add up to the whole LP, and what integrality adds to each part's optimum
adds to the bound.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ccuc_core.arrays import Bools, Floats
from ccuc_core.solver.highs import PLAIN, Mip, MipCallbacks, solve_mip
from ccuc_core.solver.state import SearchContext

# The share of the gap to which a part is searched.
_CLOSENESS = 0.05


def lagrangian_bound(context: SearchContext, part_hours: int, nodes: int) -> None:
    """Raise the bound. Only the number of running units of each size is integer: single units gain far less."""
    if (best := context.incumbent_values) is None:
        return
    root, counts, hour = context.root, context.classes.counts, context.relaxation.program.hour
    whole = replace(context.mip(), rows=root.rows).integer_in_sums(counts)
    parts = _parts(root.regret(best, hour), part_hours)
    hour = np.append(hour, np.arange(counts.shape[0]) % context.case.n_hours)
    duals, at_root = np.append(root.duals, np.zeros(counts.shape[0])), np.append(root.values, counts @ root.values)
    proven = root.cost
    for part in parts:
        if context.state.finished:
            return
        inside = np.isin(hour, part)
        mip = _subproblem(whole, duals, inside)
        proven = _raised(context, mip, proven, float(mip.cost @ at_root[inside]), nodes)


def _raised(context: SearchContext, part: Mip, proven: float, part_at_root: float, nodes: int) -> float:
    """The bound `proven`, plus what branching in this part gains."""
    bounds = [proven]

    def on_bound(bound: float) -> None:
        if np.isfinite(bound):
            bounds.append(proven + bound - part_at_root)
            context.state.raise_bound(bounds[-1])

    close = _CLOSENESS * context.relaxation.gap * abs(context.root.cost)
    options = PLAIN | {"mip_max_nodes": nodes, "mip_pscost_minreliable": 2, "mip_abs_gap": close}
    callbacks = MipCallbacks(lambda: context.state.finished, on_bound=on_bound)
    solve_mip(part, context.relaxation.lp.clock, callbacks, min(context.relaxation.gap, 1e-6), **options)
    return max(bounds)


def _parts(regret: Floats, part_hours: int) -> list[range]:
    """The horizon, cut where little regret is near. The parts with the most come first."""
    hours = len(regret)
    count, reach = max(1, round(hours / part_hours)), part_hours // 4
    nearby = np.exp(-np.abs(np.subtract.outer(np.arange(hours) - 0.5, np.arange(hours))) / 3) @ regret
    even = (hours * k // count for k in range(1, count))
    cuts = [0, *(hour - reach + int(np.argmin(nearby[hour - reach : hour + reach + 1])) for hour in even), hours]
    return sorted(map(range, cuts, cuts[1:]), key=lambda part: -regret[part].sum())


def _subproblem(mip: Mip, duals: Floats, inside: Bools) -> Mip:
    """A row that reaches outside is priced, and also kept, as loose as the columns outside could make it."""
    rows, outside = mip.rows.on_columns(inside), mip.rows.matrix[:, ~inside]
    lower, upper, rising, falling = mip.lower[~inside], mip.upper[~inside], outside.maximum(0), outside.minimum(0)
    loosened = replace(
        rows, lower=rows.lower - rising @ upper - falling @ lower, upper=rows.upper - rising @ lower - falling @ upper
    )
    return Mip(
        mip.cost[inside] - (duals * (np.diff(outside.indptr) > 0)) @ rows.matrix,
        mip.lower[inside],
        mip.upper[inside],
        loosened.take(np.diff(rows.matrix.indptr) > 0),
        mip.integer[inside],
        None if mip.start is None else mip.start[inside],
    )
