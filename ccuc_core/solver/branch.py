"""Branch and bound in HiGHS, over the whole commitment or a part of it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.errors import SolverError
from ccuc_core.solver.highs import CUT_SHORT, INFEASIBLE, Status, new_highs, run, set_options
from ccuc_core.solver.relaxation import Relaxation

_HIGHS_TOLERANCE = 1e-6
# Up to this many units × hours, nodes are so cheap that whatever is done to save some takes longer than they do.
SMALL_TREE = 200


@dataclass(frozen=True)
class Listener:
    """Hears of each better commitment and each bound, and says when that is enough."""

    on_commitment: Callable[[Floats], None]
    on_bound: Callable[[float], None]
    satisfied: Callable[[], bool]


def branch_and_bound(
    relaxation: Relaxation,
    fixed: Floats,
    start: Floats | None,
    listener: Listener,
    gap: float,
    max_nodes: int | None = None,
    excluded: Sequence[Floats] = (),
) -> Floats | None:
    """The best commitment under the rows known so far, held at `fixed` wherever that is not NaN."""
    program, clock = relaxation.program, relaxation.lp.clock
    on = program.switches
    lower, upper, held = program.lower.copy(), program.upper.copy(), ~np.isnan(fixed)
    lower[on[held]] = upper[on[held]] = fixed[held]
    # Starts and stops are whole anyway. Saying so lets HiGHS cut on them.
    integer = np.concatenate([on.ravel(), program.columns["start"], program.columns["stop"]])
    highs = new_highs(program.cost, lower, upper, relaxation.lp.rows, integer)
    for commitment in excluded:
        flipped = 1.0 - 2 * commitment.ravel()
        highs.addRow(1 - commitment.sum(), np.inf, on.size, on.ravel().astype(np.int32), flipped)
    set_options(
        highs,
        mip_rel_gap=gap,
        mip_find_analytic_centre=False,
        mip_heuristic_run_feasibility_jump=start is None,
        mip_heuristic_run_root_reduced_cost=start is None,
    )
    if on.size <= SMALL_TREE:
        set_options(
            highs,
            mip_pscost_minreliable=0,
            mip_heuristic_run_rins=False,
            mip_heuristic_run_rens=False,
            mip_allow_restart=False,
            mip_allow_cut_separation_at_nodes=False,
            mip_pool_soft_limit=1,
        )
    if gap < _HIGHS_TOLERANCE:
        # At its default, HiGHS's bound can fall short of the true optimum by more than such a gap.
        set_options(highs, mip_feasibility_tolerance=_HIGHS_TOLERANCE / 100)
    if max_nodes is not None:
        set_options(highs, mip_max_nodes=max_nodes)
    if start is not None:
        solution = highspy.HighsSolution()
        solution.col_value = start.tolist()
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
        guarded(lambda event: listener.on_commitment(np.asarray(event.data_out.mip_solution)[on]))
    )
    status = run(highs, clock)
    if raised:
        raise raised[0]
    if status in INFEASIBLE:
        listener.on_bound(np.inf)
        return None
    if status not in (Status.kOptimal, Status.kSolutionLimit, *CUT_SHORT):
        raise SolverError(f"HiGHS ended with status {highs.modelStatusToString(status)!r}")
    listener.on_bound(highs.getInfo().mip_dual_bound)
    if not highs.getSolution().value_valid:
        return None
    found = np.round(np.array(highs.getSolution().col_value)[on])
    if not listener.satisfied():
        listener.on_commitment(found)
    return found
