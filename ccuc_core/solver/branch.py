"""Branch and bound in HiGHS, over a whole program or a part of it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from ccuc_core.arrays import Bools, Floats
from ccuc_core.errors import SolverError
from ccuc_core.solver.control import Clock
from ccuc_core.solver.highs import CUT_SHORT, INFEASIBLE, Status, new_highs, run, set_options
from ccuc_core.solver.rows import Rows

_HIGHS_TOLERANCE = 1e-6
# Where nodes are cheap or a good schedule is known, whatever is done to save nodes takes longer than they do.
PLAIN = {
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 1,
}
# A look around a known schedule, which proves nothing.
NEARBY = PLAIN | {"mip_max_nodes": 200}
# The share of the gap to which it is searched.
NEARBY_CLOSENESS = 0.1


@dataclass(frozen=True, eq=False)
class Mip:
    """Minimise `cost · x` with the `integer` columns whole, from the solution `start` if there is one."""

    cost: Floats
    lower: Floats
    upper: Floats
    rows: Rows
    integer: Bools
    start: Floats | None

    def held(self, columns: Any, values: Floats) -> Mip:
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, lower=lower, upper=upper)

    def whole_in_sums(self, sums: sparse.csr_array) -> Mip:
        """A relaxation in which only these sums of columns are whole. Each gets a column, at the end."""
        rows, zeros = self.rows, np.zeros(sums.shape[0])
        matrix = sparse.block_array([[rows.matrix, None], [sums, -sparse.eye_array(len(zeros))]], format="csr")
        no_prices = sparse.csr_array((matrix.shape[0], 0))
        return Mip(
            np.append(self.cost, zeros),
            np.append(self.lower, sums @ self.lower),
            np.append(self.upper, sums @ self.upper),
            Rows(matrix, np.append(rows.lower, zeros), np.append(rows.upper, zeros), no_prices),
            np.arange(matrix.shape[1]) >= len(self.cost),
            None if self.start is None else np.append(self.start, sums @ self.start),
        )


@dataclass(frozen=True)
class Listener:
    """Hears of each better solution and each bound, and says when that is enough."""

    satisfied: Callable[[], bool]
    on_solution: Callable[[Floats], None] = lambda values: None
    on_bound: Callable[[float], None] = lambda bound: None


def branch_and_bound(mip: Mip, clock: Clock, listener: Listener, gap: float, **options: object) -> Floats | None:
    """The best solution found. `options` are HiGHS's."""
    highs = new_highs(mip.cost, mip.lower, mip.upper, mip.rows, np.flatnonzero(mip.integer))
    set_options(
        highs,
        mip_rel_gap=gap,
        mip_find_analytic_centre=False,
        mip_heuristic_run_feasibility_jump=mip.start is None,
        mip_heuristic_run_root_reduced_cost=mip.start is None,
        **options,
    )
    if gap < _HIGHS_TOLERANCE:
        # At its default, HiGHS's bound can fall short of the true optimum by more than such a gap.
        set_options(highs, mip_feasibility_tolerance=_HIGHS_TOLERANCE / 100)
    if mip.start is not None:
        solution = highspy.HighsSolution()
        solution.col_value = mip.start.tolist()
        highs.setSolution(solution)
    raised: list[BaseException] = []

    def guarded(handle: Callable[[Any], None]) -> Callable[[Any], None]:
        """An exception must not unwind through HiGHS: keep it for after the run."""

        def callback(event: Any) -> None:
            try:
                handle(event)
            except BaseException as error:
                raised.append(error)

        return callback

    def poll(event: Any) -> None:
        event.interrupt(True)
        listener.on_bound(event.data_out.mip_dual_bound)
        clock.check()
        event.interrupt(bool(raised) or listener.satisfied())

    highs.cbMipInterrupt.subscribe(guarded(poll))
    highs.cbMipImprovingSolution.subscribe(
        guarded(lambda event: listener.on_solution(np.array(event.data_out.mip_solution)))
    )
    status = run(highs, clock)
    if raised:
        raise raised[0]
    if status in INFEASIBLE:
        listener.on_bound(np.inf)
        return None
    if status not in (Status.kOptimal, Status.kSolutionLimit, Status.kObjectiveTarget, *CUT_SHORT):
        raise SolverError(f"HiGHS ended with status {highs.modelStatusToString(status)!r}")
    listener.on_bound(highs.getInfo().mip_dual_bound)
    if not highs.getSolution().value_valid:
        return None
    found = np.array(highs.getSolution().col_value)
    if not listener.satisfied():
        listener.on_solution(found)
    return found
