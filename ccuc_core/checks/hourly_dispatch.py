"""A dispatch over the grid in which each hour stands alone, for questions about the lines."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ccuc_core.arrays import Bools, Floats, Ints
from ccuc_core.case import Case
from ccuc_core.errors import SolverError
from ccuc_core.solver.control import SolveClock
from ccuc_core.solver.highs import LinearProgram
from ccuc_core.solver.line_limits import worst_overloads
from ccuc_core.solver.program import Rows


@dataclass(frozen=True, eq=False)
class Dispatch:
    """`mw` is by source and hour, and `overload_mw` by hour. `binding` marks, by line and hour, what holds it back."""

    mw: Floats
    overload_mw: Floats
    binding: Bools


class HourlyDispatch:
    """The cheapest output of some sources, where a MW over the limit on an hour's worst line costs `overload_cost`.

    `factors` is by line and source. `flow_bounds` holds the least and the most that they may cause, by line and hour.
    """

    def __init__(
        self, factors: Floats, flow_bounds: tuple[Floats, Floats], cost: Floats, overload_cost: float, clock: SolveClock
    ) -> None:
        self._factors, (self._lowest, self._highest) = factors, flow_bounds
        self._hours = hours = self._lowest.shape[1]
        costs = np.repeat(np.append(cost, overload_cost), hours)
        totals = self._rows(np.ones((hours, len(cost))), np.zeros(hours), np.arange(hours), 0.0, 0.0)
        self._lp = LinearProgram(costs, np.zeros(len(costs)), np.full(len(costs), np.inf), totals, clock)
        self._added = np.zeros((2, *self._lowest.shape), bool)
        self._row_places = np.empty((2, 0), int)

    def solve(self, lower: Floats, upper: Floats, least: Floats, most: Floats) -> Dispatch:
        """Each source keeps within its bounds, which must let each hour's total lie from `least` to `most`."""
        lp = self._lp
        lp.bound_columns(np.arange(lower.size), lower.ravel(), upper.ravel())
        lp.bound_rows(least, most)
        while True:
            if not lp.solve():
                raise SolverError("an hourly dispatch could not be solved")
            values = lp.values.reshape(-1, self._hours)
            mw, overload = values[:-1], values[-1]
            flow = self._factors @ mw
            chosen = worst_overloads(np.stack([flow - self._highest, self._lowest - flow]) - overload, self._added)
            if not chosen.any():
                break
            self._add(chosen)
        binding = np.zeros(self._lowest.shape, bool)
        line, hour = self._row_places[:, np.abs(lp.row_duals()[self._hours :]) > 1e-7]
        binding[line, hour] = True
        return Dispatch(mw, overload, binding)

    def _add(self, chosen: Bools) -> None:
        self._added |= chosen
        backward, line, hour = np.nonzero(chosen)
        lower = np.where(backward, self._lowest[line, hour], -np.inf)
        upper = np.where(backward, np.inf, self._highest[line, hour])
        self._lp.add(self._rows(self._factors[line], np.where(backward, 1.0, -1.0), hour, lower, upper))
        self._row_places = np.hstack([self._row_places, [line, hour]])

    def _rows(self, shares: Floats, slack: Floats, hour: Ints, lower: Floats | float, upper: Floats | float) -> Rows:
        data = np.column_stack([shares, slack])
        (count, width), (row, source) = data.shape, np.nonzero(data)
        places = (row, source * self._hours + hour[row])
        matrix = sparse.csr_array((data[row, source], places), shape=(count, width * self._hours))
        return Rows(matrix, np.zeros(count) + lower, np.zeros(count) + upper, sparse.csr_array((count, 0)))


def line_names(case: Case, chosen: Bools) -> tuple[str, ...]:
    """The names of the chosen lines."""
    return tuple(case.lines[line].name for line in np.flatnonzero(chosen))
