"""The horizon in parts. What a schedule loses against the LP sits in a few peaks, which barely affect each other."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ccuc_core.arrays import Bools, Floats, Ints
from ccuc_core.solver.branch import Mip
from ccuc_core.solver.rows import Rows

# A part of the horizon that is bounded on its own is about this long.
PART_HOURS = 24


@dataclass(frozen=True, eq=False)
class Root:
    """The LP's optimum, with the duals of the rows that it had then."""

    cost: float
    values: Floats
    commitment: Floats
    reduced_costs: Floats
    duals: Floats
    rows: Rows

    def regret(self, values: Floats, hour: Ints) -> Floats:
        """By hour, shares of what a solution costs more than the LP's. None is negative."""
        change, matrix = values - self.values, self.rows.matrix
        entries = matrix.tocoo()
        last_hour = np.zeros(len(self.rows), int)
        np.maximum.at(last_hour, entries.row, hour[entries.col])
        of_rows = np.bincount(last_hour, self.duals * (matrix @ change), hour.max() + 1)
        return np.bincount(hour, self.reduced_costs * change) + of_rows


def worst_window(regret: Floats, hours: int, tried: list[int]) -> int:
    """The first hour of the window with the most regret near its middle, away from those tried."""
    weight = np.sqrt(np.minimum(np.arange(hours) + 1, hours - np.arange(hours)))
    score = np.convolve(regret, weight, "valid")
    for first in tried:
        score *= np.clip(np.abs(np.arange(len(score)) - first) / (0.7 * hours) - 0.3, 0, 1)
    return int(np.argmax(score))


def parts(regret: Floats) -> list[range]:
    """The horizon, cut where the regret is least. The parts with the most come first."""
    hours = len(regret)
    count, reach = max(1, round(hours / PART_HOURS)), PART_HOURS // 4
    distance = np.abs(np.subtract.outer(np.arange(hours) - 0.5, np.arange(hours)))
    nearby = np.exp(-distance / 3) @ regret
    even = (hours * k // count for k in range(1, count))
    cuts = [0, *(hour - reach + int(np.argmin(nearby[hour - reach : hour + reach + 1])) for hour in even), hours]
    return sorted(map(range, cuts, cuts[1:]), key=lambda part: -regret[part].sum())


def on_its_own(mip: Mip, duals: Floats, inside: Bools) -> Mip:
    """Some columns alone. A row that reaches outside is priced at its dual, and kept as loose as the others could make it.

    With the LP's optimal duals, the parts' LPs add up to the whole LP. So what whole numbers add to each part's optimum
    adds to the bound (a Lagrangian relaxation).
    """
    rows, outside = mip.rows.on_columns(inside), mip.rows.matrix[:, ~inside]
    reaches_out = np.diff(outside.indptr) > 0
    lower, upper, rising, falling = mip.lower[~inside], mip.upper[~inside], outside.maximum(0), outside.minimum(0)
    loosened = replace(
        rows, lower=rows.lower - rising @ upper - falling @ lower, upper=rows.upper - rising @ lower - falling @ upper
    )
    return Mip(
        mip.cost[inside] - (duals * reaches_out) @ rows.matrix,
        mip.lower[inside],
        mip.upper[inside],
        loosened.take(np.diff(rows.matrix.indptr) > 0),
        mip.integer[inside],
        None if mip.start is None else mip.start[inside],
    )
