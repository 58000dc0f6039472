"""Explains an infeasibility that only the solver found, by solving for the least shortfall."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import replace

from ccuc_core.case import Case
from ccuc_core.checks.bottlenecks import shortfalls_of
from ccuc_core.checks.diagnosis import Shortfall
from ccuc_core.model.options import ModelOptions
from ccuc_core.solver.control import Clock
from ccuc_core.solver.engine import Solver
from ccuc_core.uncertainty.requirement import Requirement

ANY_GAP = float("inf")


def solver_shortfalls(case: Case, options: ModelOptions, requirement: Requirement, clock: Clock) -> list[Shortfall]:
    def infeasible(trial: ModelOptions) -> bool:
        return Solver(case, trial).solve(requirement, ANY_GAP, clock) is None

    options = replace(options, outage_weight=0.0, formulation="compact")
    cause, outage = "network", None
    if options.network == "off" or infeasible(replace(options, network="off")):
        cause = "spinning reserve" if case.spinning_reserve_mw else "ramping"
        options = replace(options, network="off")
    else:
        listed = options.outages
        needed = bisect_left(
            range(len(listed)), True, key=lambda count: infeasible(replace(options, outages=listed[:count]))
        )
        outage = case.units[listed[needed - 1]].name if needed else None
        alone = replace(options, outages=listed[:needed][-1:])
        # Slack reaches the responses only where they are written out.
        options = replace(
            alone if infeasible(alone) else replace(options, outages=listed[:needed]), formulation="extensive"
        )
    closest = Solver(case, options, elastic=True).least_shortfall(requirement, clock)
    if closest is None:
        return []
    schedule, missing_mw = closest
    return shortfalls_of(case, missing_mw, cause, outage, schedule.line_price)
