"""The best response to one event for a given plan, and what its duals say about all other plans."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ccuc_core.arrays import Bools, Floats, Ints
from ccuc_core.errors import SolverError
from ccuc_core.solver.control import Clock
from ccuc_core.solver.highs import LinearProgram, set_options
from ccuc_core.solver.line_rows import LineRows
from ccuc_core.solver.program import Program
from ccuc_core.solver.rows import Rows, stack

PLAN_VARIABLES = ("on", "start", "stop", "above", "reserve")


@dataclass(frozen=True, eq=False)
class Outcome:
    """The response to `plan`. Its hours fall into stretches that no binding ramp joins.

    For any plan x, the value of stretch s is at least `value[s] + slope[s] · (x - plan)`. The slope is a weighted sum
    of `terms`, and is worked out only for a cut.
    """

    plan: Floats
    above_mw: Floats
    hourly_value: Floats
    stretch_of_hour: Ints
    terms: Rows
    term_hours: Ints
    weights: Floats

    @cached_property
    def value(self) -> Floats:
        return np.bincount(self.stretch_of_hour, self.hourly_value).astype(float)

    def slopes(self, stretches: Bools) -> tuple[sparse.csr_array, sparse.csr_array]:
        """Of these stretches: in the plan, and in the inputs of the prices."""
        stretch = self.stretch_of_hour[self.term_hours]
        used = np.flatnonzero((np.abs(self.weights) > 1e-9) & stretches[stretch])
        used = used[np.argsort(stretch[used], kind="stable")]
        starts = np.append(np.searchsorted(stretch[used], np.flatnonzero(stretches)), len(used))
        sums = sparse.csr_array((self.weights[used], used, starts), shape=(len(starts) - 1, len(stretch)))
        slope, sensitivity = sums @ self.terms.matrix, sums @ self.terms.sensitivity
        sensitivity.data *= -1
        return slope, sensitivity


class ResponseLp:
    """The compiled response model, with the plan's columns moved to the right-hand side.

    Rows left with one column, the reserve band above all, become bounds of that column.
    """

    def __init__(self, program: Program, lines: LineRows | None, clock: Clock) -> None:
        self._program, self._lines, self._cost = program, lines, program.cost
        self._n_plan = n = sum(len(program.columns[name]) for name in PLAN_VARIABLES)
        self._slack = program.columns["response.shortfall"] - n
        own = program.rows.matrix[:, n:]
        single = (np.diff(own.indptr) == 1) & np.isinf(program.rows.lower)
        self._bounds = program.rows.take(single)
        self._bounded, self._factor = own[single].indices, own[single].data
        self._rows = program.rows.take(~single)
        self._lp = LinearProgram(
            program.cost[n:], program.lower[n:], program.upper[n:], self._own_part(self._rows), clock
        )
        # The plan meets its own rows only to HiGHS's default tolerance.
        set_options(self._lp.highs, primal_feasibility_tolerance=1e-6, presolve="off")
        self._index_rows()

    def least_shortfall(self, plan: Floats) -> Outcome:
        cost = np.zeros(len(self._program.cost))
        cost[self._n_plan + self._slack] = 1.0
        return self._solve(plan, cost, np.inf)

    def least_cost(self, plan: Floats, shortfall: Floats) -> Outcome:
        return self._solve(plan, self._program.cost, shortfall)

    def _solve(self, plan: Floats, cost: Floats, slack_limit: Floats | float) -> Outcome:
        lp, n = self._lp, self._n_plan
        limits = (self._bounds.upper - self._bounds_on_plan @ plan) / self._factor
        lower, upper = self._program.lower[n:].copy(), self._program.upper[n:].copy()
        upper[self._slack] = slack_limit
        caps = self._factor > 0
        np.minimum.at(upper, self._bounded[caps], limits[caps])
        np.maximum.at(lower, self._bounded[~caps], limits[~caps])
        least = np.minimum(lower, upper)
        moved = np.flatnonzero((least != lp.lower) | (upper != lp.upper))
        lp.bound_columns(moved, least[moved], upper[moved])
        if cost is not self._cost:
            self._cost = cost
            lp.set_cost(cost[n:])
        while True:
            shift = self._rows_on_plan @ plan
            lp.bound_rows(self._rows.lower - shift, self._rows.upper - shift)
            if not lp.solve():
                raise SolverError("the response to an outage could not be solved")
            values = np.concatenate([plan, lp.values])
            broken = self._lines.broken(values) if self._lines else None
            if broken is None:
                break
            lp.add(self._own_part(broken))
            self._rows = stack([self._rows, broken])
            self._index_rows()
        binding = np.abs(limits - np.where(caps, upper[self._bounded], lower[self._bounded])) < 1e-9
        return self._outcome(values, cost, self._bound_duals(np.flatnonzero(binding)))

    def _bound_duals(self, binding: Ints) -> Floats:
        """Credit each column's reduced cost to the first row that holds it back."""
        duals = self._lp.reduced_costs()[self._bounded] / self._factor
        holding = binding[duals[binding] < -1e-9]
        first = holding[np.unique(self._bounded[holding], return_index=True)[1]]
        credited = np.zeros(len(duals))
        credited[first] = duals[first]
        return credited

    def _outcome(self, values: Floats, cost: Floats, bound_duals: Floats) -> Outcome:
        program, n = self._program, self._n_plan
        row_duals = self._lp.row_duals()
        joined = np.zeros(program.shape[1], bool)
        joined[self._last_hour[(np.abs(row_duals) > 1e-9) & self._spans_hours]] = True
        return Outcome(
            plan=values[:n],
            above_mw=values[program.grid("response.above")],
            hourly_value=np.bincount(program.hour, cost * values).astype(float),
            stretch_of_hour=np.cumsum(~joined) - 1,
            terms=self._terms,
            term_hours=self._term_hours,
            weights=np.concatenate([cost[:n], -row_duals, -bound_duals]),
        )

    def _own_part(self, rows: Rows) -> Rows:
        return rows.on_columns(slice(self._n_plan, None))

    def _index_rows(self) -> None:
        n, hour = self._n_plan, self._program.hour
        self._rows_on_plan = self._rows.matrix[:, :n]
        self._bounds_on_plan = self._bounds.matrix[:, :n]
        own = self._rows.matrix[:, n:]
        hours = hour[n + own.indices]
        self._last_hour = np.maximum.reduceat(hours, own.indptr[:-1])
        self._spans_hours = np.minimum.reduceat(hours, own.indptr[:-1]) < self._last_hour
        no_prices = sparse.csr_array((n, self._rows.sensitivity.shape[1]))
        direct = Rows(sparse.eye_array(n, format="csr"), np.zeros(n), np.zeros(n), no_prices)
        self._terms = stack([direct, *(rows.on_columns(slice(n)) for rows in (self._rows, self._bounds))])
        self._term_hours = np.concatenate([hour[:n], self._last_hour, hour[n + self._bounded]])
