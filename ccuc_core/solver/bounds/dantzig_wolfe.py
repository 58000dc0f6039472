"""A large fleet's LP by Dantzig-Wolfe decomposition (Dantzig and Wolfe, 1960).

Simplex slows down with the square of the fleet, because every pivot touches the system-wide rows. At given prices for
those rows, each unit is a small subproblem. The master LP combines the units' proposals so far, and its duals are the
next prices. Priced slacks keep them in a box around the best prices so far (Marsten, Hogan and Blankenship, 1975).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from highspy import HighsBasis, HighsBasisStatus
from scipy import sparse

from ccuc_core.arrays import Floats, Ints
from ccuc_core.case import Case
from ccuc_core.solver.control import SolveClock
from ccuc_core.solver.highs import LinearProgram, set_options
from ccuc_core.solver.program import MW_TOLERANCE, SYSTEM, Program, Rows, stack

_EITHER_SIMPLEX, _PRIMAL_SIMPLEX = 0, 4
# The box's first half-width, as a share of a typical price.
_FIRST_WIDTH = 0.05
# As multiples of a typical price: a box that does not bind, and one that only an infeasible LP outgrows.
_WIDE, _HOPELESS = 100, 1e6
_MOST_ROUNDS = 200
_LOSSES_KEPT = 10
# Starting HiGHS takes longer than one unit's few pivots, and in a much larger LP each pivot is expensive.
_UNITS_PER_LP = 4
_SAMPLE_UNITS = 60


class _Subproblem:
    """A few units' own LPs, side by side in one."""

    def __init__(self, program: Program, columns: Ints, rows: Ints, clock: SolveClock) -> None:
        self.columns, self.rows = columns, rows
        own = program.rows.take(rows).on_columns(columns)
        self.lp = LinearProgram(program.cost[columns], program.lower[columns], program.upper[columns], own, clock)
        set_options(self.lp.highs, simplex_strategy=_EITHER_SIMPLEX, presolve="off")


class DantzigWolfe:
    """The decomposition by unit. It keeps the largest-loss rows of the largest units only, which is a relaxation."""

    def __init__(self, case: Case, program: Program, clock: SolveClock) -> None:
        self._program, self._clock = program, clock
        rows, owner = program.rows, program.row_owners
        unit_of = np.where(np.isfinite(program.lower), program.unit, SYSTEM)
        on_loss = (abs(rows.matrix) @ (unit_of == SYSTEM) > 0) & (owner != SYSTEM)
        largest = sorted(np.unique(owner[on_loss]), key=lambda i: -case.units[i].pmax_mw)[:_LOSSES_KEPT]
        self._shared = np.flatnonzero((owner == SYSTEM) | (on_loss & np.isin(owner, largest)))
        self._boxed = ~on_loss[self._shared]
        self._centre = np.zeros(len(self._shared))
        self._centre[self._boxed] = _sampled_prices(case, program, owner, clock)
        self._coupling, self._unit_of = rows.matrix[self._shared].tocsc(), unit_of
        self._system, self._units = np.flatnonzero(unit_of == SYSTEM), np.arange(program.shape[0])
        of_column, of_row = unit_of // _UNITS_PER_LP, np.where(on_loss, SYSTEM, owner) // _UNITS_PER_LP
        self._subproblems = [
            _Subproblem(program, np.flatnonzero(of_column == n), np.flatnonzero(of_row == n), clock)
            for n in range(of_column.max() + 1)
        ]
        self._proposals: list[sparse.csc_array] = []

    def solve(self, gap: float, on_bound: Callable[[float], None]) -> Floats | None:
        """A solution of the LP within `gap`, or None if none was found. Each round proves a bound."""
        if (plans := self._solve_subproblems(self._net_cost(self._centre))) is None:
            return None
        master, count = self._master(), len(self._shared)
        self._add_proposals(master, plans, self._units)
        known = np.abs(self._centre[np.abs(self._centre) > 1e-9])
        typical = float(np.median(known)) if len(known) else 1.0
        # The first round only values the first prices.
        best, width = -np.inf, np.where(self._boxed, 1e-6, _WIDE * typical)
        for _ in range(_MOST_ROUNDS):
            master.set_cost(np.append(self._centre + width, width - self._centre))
            if width.max() > _HOPELESS * typical or not master.solve():
                return None
            slack_mw = master.values[: 2 * count].sum()
            close = master.objective - best <= gap * abs(master.objective)
            if close and slack_mw < MW_TOLERANCE:
                return self._convex_combination(master)
            prices, convexity_duals = np.split(master.row_duals(), [count])
            net_cost = self._net_cost(prices)
            if (plans := self._solve_subproblems(net_cost)) is None:
                return None
            gains = (
                convexity_duals - np.bincount(self._unit_of - SYSTEM, net_cost * plans, len(convexity_duals) + 1)[1:]
            )
            bound = master.objective - np.maximum(gains, 0).sum()
            better = np.flatnonzero(gains > 1e-9 * np.abs(convexity_duals) + 1e-6)
            binds = np.abs(prices - self._centre) > 0.999 * width
            if close:  # Only the slacks are in the way, and a narrow box makes them too cheap to give up.
                width = np.where(binds, 4 * width, width)
            if bound > best or not len(better):
                width = np.maximum(np.where(binds, 2 * width, width), _FIRST_WIDTH * typical)
                best, self._centre = max(best, bound), prices
                on_bound(bound)
            self._add_proposals(master, plans, better)
        return None

    def warm_start(self, lp: LinearProgram) -> None:
        """Start the whole LP from the units' bases at the best prices, with the slacks basic but held at 0."""
        if self._solve_subproblems(self._net_cost(self._centre)) is None:
            return
        count, basis = len(self._shared), HighsBasis()
        columns = np.full(len(self._program.cost) + count, HighsBasisStatus.kLower, object)
        rows = np.full(len(lp.rows), HighsBasisStatus.kBasic, object)
        columns[-count:], rows[self._shared] = HighsBasisStatus.kBasic, HighsBasisStatus.kLower
        for subproblem in self._subproblems:
            own = subproblem.lp.highs.getBasis()
            columns[subproblem.columns], rows[subproblem.rows] = own.col_status, own.row_status
        slacks = sparse.csc_array((np.ones(count), self._shared, np.arange(count + 1)))
        lp.add_columns(self._centre, 0.0, slacks)
        basis.col_status, basis.row_status, basis.valid, basis.alien = list(columns), list(rows), True, False
        lp.highs.setBasis(basis)

    def _net_cost(self, prices: Floats) -> Floats:
        """Each column's cost less its earnings."""
        return np.asarray(self._program.cost - prices @ self._coupling)

    def _solve_subproblems(self, net_cost: Floats) -> Floats | None:
        """Every unit's plan of least net cost, in the program's columns. None if a unit has no plan."""
        plans = np.zeros(len(self._unit_of))
        for subproblem in self._subproblems:
            subproblem.lp.set_cost(net_cost[subproblem.columns])
            if not subproblem.lp.solve():
                return None
            plans[subproblem.columns] = subproblem.lp.values
        return plans

    def _master(self) -> LinearProgram:
        """Two slacks for each coupling row, then the system's columns. The convexity rows come last."""
        program, count, ones = self._program, len(self._shared), np.ones(len(self._units))
        shared, slacks = program.rows.take(self._shared), sparse.eye_array(count)
        matrix = sparse.hstack([slacks, -slacks, shared.matrix[:, self._system]], format="csr")
        matrix.resize(count + len(ones), matrix.shape[1])
        rows = replace(shared, matrix=matrix, lower=np.append(shared.lower, ones), upper=np.append(shared.upper, ones))
        cost, lower, upper = (
            np.append(np.full(2 * count, of_a_slack), of_columns[self._system])
            for of_a_slack, of_columns in ((0.0, program.cost), (0.0, program.lower), (np.inf, program.upper))
        )
        master = LinearProgram(cost, lower, upper, rows, self._clock)
        set_options(master.highs, simplex_strategy=_PRIMAL_SIMPLEX, presolve="off")
        return master

    def _add_proposals(self, master: LinearProgram, plans: Floats, units: Ints) -> None:
        used = np.flatnonzero((plans != 0) & np.isin(self._unit_of, units))
        places = (used, np.searchsorted(units, self._unit_of[used]))
        proposals = sparse.csc_array((plans[used], places), shape=(len(plans), len(units)))
        shares = sparse.eye_array(len(self._units), format="csc")[:, units]
        master.add_columns(
            self._program.cost @ proposals, np.inf, sparse.vstack([self._coupling @ proposals, shares], "csc")
        )
        self._proposals.append(proposals)

    def _convex_combination(self, master: LinearProgram) -> Floats:
        shares = np.array(master.highs.getSolution().col_value[len(master.values) :])
        values: Floats = sparse.hstack(self._proposals) @ shares
        values[self._system] = master.values[2 * len(self._shared) :]
        return values


def _sampled_prices(case: Case, program: Program, owner: Ints, clock: SolveClock) -> Floats:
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
