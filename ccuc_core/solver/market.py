"""A large fleet's LP by column generation (Dantzig and Wolfe, 1960).

Simplex slows down with the square of the fleet, because every pivot touches the system-wide rows. At given prices for
those rows, each unit is a small LP of its own. A master LP mixes the units' offers so far, and its duals are the next
prices. It may also buy and sell at the edges of a box around the best prices so far, which keeps them from swinging.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from highspy import HighsBasis, HighsBasisStatus
from scipy import sparse

from ccuc_core.arrays import Floats, Ints
from ccuc_core.case import Case
from ccuc_core.solver.control import Clock
from ccuc_core.solver.highs import LinearProgram, set_options
from ccuc_core.solver.program import SYSTEM, Program
from ccuc_core.solver.rows import MW_TOLERANCE
from ccuc_core.solver.sampled_prices import sampled_prices

_EITHER_SIMPLEX, _PRIMAL_SIMPLEX = 0, 4
# The box's first half-width, as a share of a typical price.
_FIRST_WIDTH = 0.05
# As multiples of a typical price: a box that does not bind, and one that only an infeasible LP outgrows.
_WIDE, _HOPELESS = 100, 1e6
_MOST_ROUNDS = 200
_LOSSES_KEPT = 10
# Starting HiGHS takes longer than one unit's few pivots, and in a much larger LP each pivot is dear.
_UNITS_PER_LP = 4


class _Sellers:
    """A few units' own LPs, side by side in one."""

    def __init__(self, program: Program, columns: Ints, rows: Ints, clock: Clock) -> None:
        self.columns, self.rows = columns, rows
        own = program.rows.take(rows).on_columns(columns)
        self.lp = LinearProgram(program.cost[columns], program.lower[columns], program.upper[columns], own, clock)
        set_options(self.lp.highs, simplex_strategy=_EITHER_SIMPLEX, presolve="off")


class Market:
    """It keeps the largest-loss rows of the largest units only. Leaving out the rest can only lower the bound."""

    def __init__(self, case: Case, program: Program, clock: Clock) -> None:
        self._program, self._clock = program, clock
        rows, owner = program.rows, program.row_owners
        holder = np.where(np.isfinite(program.lower), program.unit, SYSTEM)
        on_loss = (abs(rows.matrix) @ (holder == SYSTEM) > 0) & (owner != SYSTEM)
        largest = sorted(np.unique(owner[on_loss]), key=lambda i: -case.units[i].pmax_mw)[:_LOSSES_KEPT]
        self._shared = np.flatnonzero((owner == SYSTEM) | (on_loss & np.isin(owner, largest)))
        self._boxed = ~on_loss[self._shared]
        self._centre = np.zeros(len(self._shared))
        self._centre[self._boxed] = sampled_prices(case, program, owner, clock)
        self._gives, self._holder = rows.matrix[self._shared].tocsc(), holder
        self._system, self._units = np.flatnonzero(holder == SYSTEM), np.arange(program.shape[0])
        of_column, of_row = holder // _UNITS_PER_LP, np.where(on_loss, SYSTEM, owner) // _UNITS_PER_LP
        self._sellers = [
            _Sellers(program, np.flatnonzero(of_column == n), np.flatnonzero(of_row == n), clock)
            for n in range(of_column.max() + 1)
        ]
        self._offers: list[sparse.csc_array] = []

    def clear(self, gap: float, on_bound: Callable[[float], None]) -> Floats | None:
        """A solution of the LP within `gap`, or None if none was found. Each round proves a bound."""
        if (plans := self._cheapest_plans(self._net_cost(self._centre))) is None:
            return None
        master, count = self._master(), len(self._shared)
        self._add_offers(master, plans, self._units)
        known = np.abs(self._centre[np.abs(self._centre) > 1e-9])
        typical = float(np.median(known)) if len(known) else 1.0
        # The first round only values the first prices.
        best, width = -np.inf, np.where(self._boxed, 1e-6, _WIDE * typical)
        for _ in range(_MOST_ROUNDS):
            master.set_cost(np.append(self._centre + width, width - self._centre))
            if width.max() > _HOPELESS * typical or not master.solve():
                return None
            traded = master.values[: 2 * count].sum()
            close = master.objective - best <= gap * abs(master.objective)
            if close and traded < MW_TOLERANCE:
                return self._mixture(master)
            prices, worth = np.split(master.row_duals(), [count])
            net_cost = self._net_cost(prices)
            if (plans := self._cheapest_plans(net_cost)) is None:
                return None
            gains = worth - np.bincount(self._holder - SYSTEM, net_cost * plans, len(worth) + 1)[1:]
            bound = master.objective - np.maximum(gains, 0).sum()
            better = np.flatnonzero(gains > 1e-9 * np.abs(worth) + 1e-6)
            binds = np.abs(prices - self._centre) > 0.999 * width
            if close:  # Only the trades are in the way, and a narrow box makes them too cheap to give up.
                width = np.where(binds, 4 * width, width)
            if bound > best or not len(better):
                width = np.maximum(np.where(binds, 2 * width, width), _FIRST_WIDTH * typical)
                best, self._centre = max(best, bound), prices
                on_bound(bound)
            self._add_offers(master, plans, better)
        return None

    def hand_over(self, lp: LinearProgram) -> None:
        """Start the whole LP from the units' bases at the best prices, with the trades basic but held at 0."""
        if self._cheapest_plans(self._net_cost(self._centre)) is None:
            return
        count, basis = len(self._shared), HighsBasis()
        columns = np.full(len(self._program.cost) + count, HighsBasisStatus.kLower, object)
        rows = np.full(len(lp.rows), HighsBasisStatus.kBasic, object)
        columns[-count:], rows[self._shared] = HighsBasisStatus.kBasic, HighsBasisStatus.kLower
        for sellers in self._sellers:
            own = sellers.lp.highs.getBasis()
            columns[sellers.columns], rows[sellers.rows] = own.col_status, own.row_status
        trades = sparse.csc_array((np.ones(count), self._shared, np.arange(count + 1)))
        lp.add_columns(self._centre, 0.0, trades)
        basis.col_status, basis.row_status, basis.valid, basis.alien = list(columns), list(rows), True, False
        lp.highs.setBasis(basis)

    def _net_cost(self, prices: Floats) -> Floats:
        """Each column's cost less its earnings."""
        return np.asarray(self._program.cost - prices @ self._gives)

    def _cheapest_plans(self, net_cost: Floats) -> Floats | None:
        """Every unit's plan of least net cost, in the program's columns. None if a unit has no plan."""
        plans = np.zeros(len(self._holder))
        for sellers in self._sellers:
            sellers.lp.set_cost(net_cost[sellers.columns])
            if not sellers.lp.solve():
                return None
            plans[sellers.columns] = sellers.lp.values
        return plans

    def _master(self) -> LinearProgram:
        """Columns to buy and to sell, then the system's own. Below the shared rows, a unit's shares sum to 1."""
        program, count, ones = self._program, len(self._shared), np.ones(len(self._units))
        shared, trades = program.rows.take(self._shared), sparse.eye_array(count)
        matrix = sparse.hstack([trades, -trades, shared.matrix[:, self._system]], format="csr")
        matrix.resize(count + len(ones), matrix.shape[1])
        rows = replace(shared, matrix=matrix, lower=np.append(shared.lower, ones), upper=np.append(shared.upper, ones))
        cost, lower, upper = (
            np.append(np.full(2 * count, of_a_trade), of_columns[self._system])
            for of_a_trade, of_columns in ((0.0, program.cost), (0.0, program.lower), (np.inf, program.upper))
        )
        master = LinearProgram(cost, lower, upper, rows, self._clock)
        set_options(master.highs, simplex_strategy=_PRIMAL_SIMPLEX, presolve="off")
        return master

    def _add_offers(self, master: LinearProgram, plans: Floats, units: Ints) -> None:
        used = np.flatnonzero((plans != 0) & np.isin(self._holder, units))
        places = (used, np.searchsorted(units, self._holder[used]))
        offers = sparse.csc_array((plans[used], places), shape=(len(plans), len(units)))
        shares = sparse.eye_array(len(self._units), format="csc")[:, units]
        master.add_columns(self._program.cost @ offers, np.inf, sparse.vstack([self._gives @ offers, shares], "csc"))
        self._offers.append(offers)

    def _mixture(self, master: LinearProgram) -> Floats:
        shares = np.array(master.highs.getSolution().col_value[len(master.values) :])
        values: Floats = sparse.hstack(self._offers) @ shares
        values[self._system] = master.values[2 * len(self._shared) :]
        return values
