"""Why a requirement has no schedule."""

from __future__ import annotations

import contextlib

from ccuc_core.case import Case
from ccuc_core.checks.adequacy import fleet_shortfalls, fleet_surpluses
from ccuc_core.checks.diagnosis import Diagnosis, Shortfall
from ccuc_core.checks.infeasibility import band_shortfalls, network_shortfalls, solver_shortfalls, with_outages_tried
from ccuc_core.errors import TimeLimitError
from ccuc_core.model.covers import downward_mw
from ccuc_core.model.options import ModelOptions
from ccuc_core.solver.control import SolveClock, StoppedError
from ccuc_core.uncertainty.requirement import Requirement


def evident_shortfalls(
    case: Case, options: ModelOptions, requirement: Requirement, clock: SolveClock
) -> list[Shortfall]:
    """Those that take no search to prove."""
    shortfalls = fleet_shortfalls(case, options, requirement.margin_mw)
    if options.is_operator:
        return shortfalls + fleet_surpluses(case, options, downward_mw(requirement))
    if options.network == "off" or shortfalls:
        return shortfalls
    try:
        return network_shortfalls(case, options, requirement, clock)
    except StoppedError:
        raise clock.no_schedule() from None


def diagnose(
    case: Case, options: ModelOptions, requirement: Requirement, shortfalls: list[Shortfall], clock: SolveClock
) -> Diagnosis:
    if not shortfalls:
        with contextlib.suppress(TimeLimitError):
            explain = band_shortfalls if options.is_operator else solver_shortfalls
            shortfalls = explain(case, options, requirement, clock)
    blocking = tuple(dict.fromkeys(s.outage for s in shortfalls if s.cause == "network" and s.outage))
    return with_outages_tried(
        Diagnosis(tuple(shortfalls), blocking_outages=blocking), case, options, requirement, clock
    )
