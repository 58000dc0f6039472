"""The cheapest way to meet one hour's load from a table of offers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ccuc_core.arrays import Bools, Floats, Ints
from ccuc_core.errors import SolverError
from ccuc_core.solver.control import SolveClock
from ccuc_core.solver.highs import INFEASIBLE, Status, new_highs, run, set_options
from ccuc_core.solver.program import MW_TOLERANCE, Rows

_WHOLE = 1e-9


@dataclass(frozen=True, eq=False)
class Offers:
    """Each source gives `least_mw`, and then the steps that name it in `source`, whose prices rise.

    One that `is_optional` may give nothing instead, and save its `running_cost`.
    """

    least_mw: Floats
    is_optional: Bools
    running_cost: Floats
    source: Ints
    step_mw: Floats
    price: Floats

    @classmethod
    def of(cls, points_mw: Floats, prices: Floats | float, running_cost: Floats | None = None) -> Offers:
        """A row of rising points for each source. It is optional where it has a running cost that is not NaN."""
        steps = np.diff(points_mw, axis=1)
        cost = np.full(len(steps), np.nan) if running_cost is None else running_cost
        used = steps > 0
        price = np.broadcast_to(prices, steps.shape)[used]
        return cls(points_mw[:, 0], ~np.isnan(cost), np.nan_to_num(cost), np.nonzero(used)[0], steps[used], price)

    @classmethod
    def joined(cls, parts: Sequence[Offers]) -> Offers:
        columns = {field.name: np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)}
        firsts = np.cumsum([0, *(len(part.least_mw) for part in parts)])
        columns["source"] += np.repeat(firsts[:-1], [len(part.source) for part in parts])
        return cls(**columns)


class Cleared(NamedTuple):
    """By source. `surplus_mw` is the part of its least output that nothing takes."""

    output_mw: Floats
    runs: Bools
    surplus_mw: Floats


class Clearing:
    """`factors` is by line and source. A line gets a row once it has been overloaded, and keeps it.

    The choice of what runs costs at most `gap_cost` more than the best.
    """

    def __init__(
        self, factors: Floats, limit_mw: Floats, surplus_price: float, gap_cost: float, clock: SolveClock
    ) -> None:
        self._factors, self._limit_mw, self._clock = factors, limit_mw, clock
        self._surplus_price, self._gap_cost = surplus_price, gap_cost
        self._watched = np.zeros(len(limit_mw), bool)

    def clear(self, offers: Offers, load_mw: float) -> Cleared | None:
        """None if the load cannot be met."""
        while found := self._within_watched_lines(offers, load_mw):
            flow = self._factors @ (found.output_mw - found.surplus_mw)
            overloaded = (np.abs(flow) > self._limit_mw + MW_TOLERANCE) & ~self._watched
            if not overloaded.any():
                break
            self._watched |= overloaded
        return found

    def _within_watched_lines(self, offers: Offers, load_mw: float) -> Cleared | None:
        """The columns are the steps, each source's surplus, and whether each optional source runs."""
        optional, forced = np.flatnonzero(offers.is_optional), np.flatnonzero(offers.least_mw > 0)
        source, size = np.r_[offers.source, forced], np.r_[offers.step_mw, offers.least_mw[forced]]
        signs = np.r_[np.ones(len(offers.source)), -np.ones(len(forced))]
        shares = np.vstack([np.ones(len(offers.least_mw)), self._factors[self._watched]])
        taken, limit = shares @ (offers.least_mw * ~offers.is_optional), self._limit_mw[self._watched]
        own = optional[:, None] == source
        matrix = np.block(
            [[shares[:, source] * signs, shares[:, optional] * offers.least_mw[optional]], [own, -np.diag(own @ size)]]
        )
        rows = Rows(
            sparse.csr_array(matrix),
            np.r_[np.r_[load_mw, -limit] - taken, np.full(len(optional), -np.inf)],
            np.r_[np.r_[load_mw, limit] - taken, np.zeros(len(optional))],
            sparse.csr_array((len(matrix), 0)),
        )
        cost = np.r_[offers.price, np.full(len(forced), self._surplus_price), offers.running_cost[optional]]
        switches = len(source) + np.arange(len(optional))
        values = self._solve(cost, np.r_[size, np.ones(len(optional))], rows, switches)
        if values is None:
            return None
        runs = ~offers.is_optional
        runs[optional] = values[switches] > 0.5
        added, lost = (np.bincount(source, values[: len(source)] * (signs == sign), len(runs)) for sign in (1, -1))
        return Cleared((offers.least_mw + added) * runs, runs, np.where(runs, lost, 0.0))

    def _solve(self, cost: Floats, upper: Floats, rows: Rows, switches: Ints) -> Floats | None:
        """In most hours the LP already starts nothing, or whole units."""
        lower = np.zeros(len(cost))
        values = self._optimum(cost, lower, upper, rows)
        if values is None or (np.abs(values[switches] - values[switches].round()) < _WHOLE).all():
            return values
        if (values := self._optimum(cost, lower, upper, rows, switches)) is None:
            return None
        # A unit that is on by a millionth must give nothing.
        lower[switches] = upper[switches] = values[switches].round()
        return self._optimum(cost, lower, upper, rows)

    def _optimum(
        self, cost: Floats, lower: Floats, upper: Floats, rows: Rows, integer: Ints | None = None
    ) -> Floats | None:
        highs = new_highs(cost, lower, upper, rows, integer)
        set_options(highs, primal_feasibility_tolerance=MW_TOLERANCE / 10)
        if integer is None:
            set_options(highs, presolve="off")
        else:
            set_options(
                highs,
                mip_rel_gap=0.0,
                mip_abs_gap=self._gap_cost,
                mip_heuristic_run_feasibility_jump=False,
                mip_heuristic_run_rins=False,
                mip_heuristic_run_rens=False,
                mip_heuristic_run_root_reduced_cost=False,
                mip_allow_restart=False,
            )
        status = run(highs, self._clock)
        if status in INFEASIBLE:
            return None
        if status != Status.kOptimal:
            raise SolverError(f"an hour's dispatch ended with status {highs.modelStatusToString(status)!r}")
        return np.clip(highs.getSolution().col_value, lower, upper)
