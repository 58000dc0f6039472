"""The interface to HiGHS: warm-started LPs, and MIPs with callbacks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus as Status
from scipy import sparse

from ccuc_core.arrays import Bools, Floats, Ints
from ccuc_core.errors import SolverError
from ccuc_core.solver.control import SolveClock, StoppedError
from ccuc_core.solver.program import Rows, stack

INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)
CUT_SHORT = (Status.kTimeLimit, Status.kInterrupt)
_DEVEX, _STEEPEST_EDGE = 1, -1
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
# For a heuristic sub-MIP, whose bound proves nothing.
SUB_MIP = PLAIN | {"mip_max_nodes": 200}
# The share of the gap to which it is searched.
SUB_MIP_GAP_SHARE = 0.1


def new_highs(cost: Floats, lower: Floats, upper: Floats, rows: Rows, integer: Ints | None = None) -> Any:
    """One thread, so that a solve is repeatable and workers do not crowd each other."""
    highs = highspy.Highs()
    set_options(highs, output_flag=False, threads=1)
    integrality = np.zeros(len(cost), np.int32)
    if integer is not None:
        integrality[integer] = 1
    matrix = rows.matrix
    status = highs.passModel(
        len(cost), len(rows), matrix.nnz, int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize),
        0.0, cost, lower, upper, rows.lower, rows.upper,
        matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data, integrality,
    )  # fmt: skip
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model: look for extreme numbers in the case")
    return highs


def set_options(highs: Any, **options: object) -> None:
    """Set HiGHS's options, and raise SolverError if it refuses one."""
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SolverError(f"HiGHS refused the option {name} = {value}")


def run(highs: Any, clock: SolveClock, seconds: float = np.inf) -> Status:
    """Run HiGHS for the time that the clock leaves, or `seconds` if that is less."""
    clock.check()
    # HiGHS counts earlier runs of the same object against its limit.
    set_options(highs, time_limit=highs.getRunTime() + max(0.0, min(clock.remaining, seconds)))
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == Status.kNotset:
        # Other code in this process has started HiGHS with another number of threads.
        set_options(highs, threads=0)
        highs.run()
    return highs.getModelStatus()


class LinearProgram:
    """An LP that is re-solved warm as its bounds change and rows are added."""

    def __init__(self, cost: Floats, lower: Floats, upper: Floats, rows: Rows, clock: SolveClock) -> None:
        self.highs = new_highs(cost, lower, upper, rows)
        self.clock = clock
        self.lower, self.upper = lower.astype(float), upper.astype(float)
        self.values = np.zeros(len(cost))
        self.objective = np.inf
        self._batches = [rows]
        # Steepest-edge weights take longer to set up for a given basis than the re-solve itself.
        set_options(self.highs, simplex_dual_edge_weight_strategy=_DEVEX)
        if should_stop := clock.should_stop:
            self.highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(should_stop()))

    @property
    def rows(self) -> Rows:
        """All rows, in the order in which they were added."""
        if len(self._batches) > 1:
            self._batches = [stack(self._batches)]
        return self._batches[0]

    def use_steepest_edge(self) -> None:
        """For an LP that starts cold, or is re-solved far from its last basis. It then needs half the pivots."""
        set_options(self.highs, simplex_dual_edge_weight_strategy=_STEEPEST_EDGE)

    def solve(self, below: float = np.inf) -> bool:
        """Whether the LP has a solution `below` that cost. If so, `values` and `objective` hold its optimum."""
        set_options(self.highs, objective_bound=float(below))
        status = run(self.highs, self.clock)
        if status not in (Status.kOptimal, Status.kObjectiveBound, *INFEASIBLE, *CUT_SHORT):
            self.highs.clearSolver()
            status = run(self.highs, self.clock)
        if status in (Status.kObjectiveBound, *INFEASIBLE):
            return False
        if status in CUT_SHORT:
            raise StoppedError
        if status != Status.kOptimal:
            raise SolverError(f"HiGHS ended with status {self.highs.modelStatusToString(status)!r}")
        self.values = np.array(self.highs.getSolution().col_value[: len(self.values)])
        self.objective = self.highs.getObjectiveValue()
        return self.objective < below

    def add(self, rows: Rows) -> None:
        """Append rows, and keep the basis."""
        matrix = rows.matrix
        starts, indices = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        self.highs.addRows(len(rows), rows.lower, rows.upper, matrix.nnz, starts, indices, matrix.data)
        self._batches.append(rows)

    def add_columns(self, cost: Floats, upper: float, matrix: sparse.csc_array) -> None:
        """From 0 to `upper`. They stay out of `values`."""
        count, starts, indices = len(cost), matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        self.highs.addCols(
            count, cost, np.zeros(count), np.full(count, upper), matrix.nnz, starts, indices, matrix.data
        )

    def bound_columns(self, columns: Ints, lower: Floats | float, upper: Floats | float) -> None:
        """Set the bounds of these columns."""
        self.lower[columns], self.upper[columns] = lower, upper
        self.highs.changeColsBounds(len(columns), columns.astype(np.int32), self.lower[columns], self.upper[columns])

    def bound_rows(self, lower: Floats, upper: Floats) -> None:
        """Set the bounds of as many of the first rows as are given."""
        self.highs.changeRowsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)

    def set_cost(self, cost: Floats) -> None:
        """Set the cost of as many of the first columns as are given."""
        self.highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)

    def row_duals(self) -> Floats:
        """The duals of the last solve."""
        return np.array(self.highs.getSolution().row_dual)

    def reduced_costs(self) -> Floats:
        """The reduced costs of the last solve."""
        return np.array(self.highs.getSolution().col_dual[: len(self.values)])


@dataclass(frozen=True, eq=False)
class Mip:
    """Minimise `cost · x` with the `integer` columns integral, from the solution `start` if there is one."""

    cost: Floats
    lower: Floats
    upper: Floats
    rows: Rows
    integer: Bools
    start: Floats | None

    def fixed(self, columns: Any, values: Floats) -> Mip:
        """The MIP with these columns fixed at these values."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, lower=lower, upper=upper)

    def integer_in_sums(self, sums: sparse.csr_array) -> Mip:
        """A relaxation in which only these sums of columns are integer. Each gets a column, at the end."""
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
class MipCallbacks:
    """Called with each better solution and each bound. `satisfied` ends the search."""

    satisfied: Callable[[], bool]
    on_solution: Callable[[Floats], None] = lambda values: None
    on_bound: Callable[[float], None] = lambda bound: None


def solve_mip(mip: Mip, clock: SolveClock, callbacks: MipCallbacks, gap: float, **options: object) -> Floats | None:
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
        callbacks.on_bound(event.data_out.mip_dual_bound)
        clock.check()
        event.interrupt(bool(raised) or callbacks.satisfied())

    highs.cbMipInterrupt.subscribe(guarded(poll))
    highs.cbMipImprovingSolution.subscribe(
        guarded(lambda event: callbacks.on_solution(np.array(event.data_out.mip_solution)))
    )
    status = run(highs, clock)
    if raised:
        raise raised[0]
    if status in INFEASIBLE:
        callbacks.on_bound(np.inf)
        return None
    if status not in (Status.kOptimal, Status.kSolutionLimit, Status.kObjectiveTarget, *CUT_SHORT):
        raise SolverError(f"HiGHS ended with status {highs.modelStatusToString(status)!r}")
    callbacks.on_bound(highs.getInfo().mip_dual_bound)
    if not highs.getSolution().value_valid:
        return None
    found = np.array(highs.getSolution().col_value)
    if not callbacks.satisfied():
        callbacks.on_solution(found)
    return found
