"""Explains an infeasibility that only the solver found, and tries whether fewer outages would end it."""

from __future__ import annotations

import contextlib
from bisect import bisect_left
from dataclasses import replace

import numpy as np

from ccuc_core.case import Case
from ccuc_core.checks.adequacy import fleet_shortfalls
from ccuc_core.checks.bottlenecks import line_names
from ccuc_core.checks.diagnosis import Diagnosis, Overload, Shortfall, Surplus
from ccuc_core.checks.validator import TOLERANCE_MW
from ccuc_core.errors import InputError, TimeLimitError
from ccuc_core.model.options import ModelOptions
from ccuc_core.solver.control import Clock
from ccuc_core.solver.engine import Solver
from ccuc_core.solver.schedule import Schedule
from ccuc_core.uncertainty.requirement import Requirement, forecast_only

ANY_GAP = float("inf")
_ELASTIC_GAP = 0.01
# The shortfalls are known by then, and a proof of the advice should not keep them waiting.
_SECONDS_TO_PROVE = 6.0


def solver_shortfalls(case: Case, options: ModelOptions, requirement: Requirement, clock: Clock) -> list[Shortfall]:
    """What the schedule with the least shortfall lacks."""

    def infeasible(trial: ModelOptions) -> bool:
        return not _feasible(case, trial, requirement, clock)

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
    try:
        schedule = Solver(case, options, elastic=True).solve(requirement, _ELASTIC_GAP, clock)
    except InputError:
        return []  # Too large to write out, which makes the problem no less infeasible.
    if schedule is None:
        return []
    return [
        Shortfall(hour + 1, mw, cause, outage, _binding(case, schedule, hour))
        for hour, mw in _used(schedule, "shortfall", "spinning_shortfall")
    ]


def band_shortfalls(case: Case, options: ModelOptions, requirement: Requirement, clock: Clock) -> list[Shortfall]:
    """The same under an exact balance, where the closest schedule may also have too much, or overload a line."""
    unlimited = replace(options, network="off")
    if options.network != "off" and not _feasible(case, unlimited, requirement, clock):
        options = unlimited
    schedule = Solver(case, options, elastic=True).solve(requirement, _ELASTIC_GAP, clock)
    if schedule is None:
        return []
    return [
        *(Shortfall(hour + 1, mw, "bands") for hour, mw in _used(schedule, "shortfall")),
        *(Shortfall(hour + 1, mw, "spinning reserve") for hour, mw in _used(schedule, "spinning_shortfall")),
        *(Surplus(hour + 1, mw, "backing down") for hour, mw in _used(schedule, "surplus")),
        *(
            Overload(hour + 1, mw, "network", None, _binding(case, schedule, hour))
            for hour, mw in _used(schedule, "overload")
        ),
    ]


def _used(schedule: Schedule, *slacks: str) -> list[tuple[int, float]]:
    return [(hour, mw) for hour, mw in enumerate(schedule.slack_mw(*slacks).tolist()) if mw > TOLERANCE_MW]


def _binding(case: Case, schedule: Schedule, hour: int) -> tuple[str, ...]:
    return () if schedule.line_price is None else line_names(case, np.abs(schedule.line_price[:, hour]) > 1e-7)


def with_outages_tried(
    diagnosis: Diagnosis, case: Case, options: ModelOptions, requirement: Requirement, clock: Clock
) -> Diagnosis:
    """The diagnosis, with what solves with fewer outages prove before the time is up."""
    if not options.outages:
        return diagnosis
    clock = Clock(min(clock.remaining, _SECONDS_TO_PROVE), clock.should_stop)
    named, without = diagnosis.named_outages, replace(options, outages=())
    kept = tuple(k for k in options.outages if case.units[k].name not in named)
    with contextlib.suppress(TimeLimitError):
        diagnosis = replace(diagnosis, feasible_without_outages=_feasible(case, without, requirement, clock))
        if not diagnosis.feasible_without_outages:
            return replace(diagnosis, feasible_for_forecast_alone=_feasible(case, without, forecast_only(case), clock))
        if named and kept and _feasible(case, replace(options, outages=kept), requirement, clock):
            return replace(diagnosis, enough_to_skip=named)
    return diagnosis


def _feasible(case: Case, options: ModelOptions, requirement: Requirement, clock: Clock) -> bool:
    if fleet_shortfalls(case, options, requirement.margin_mw):
        return False
    options = replace(options, outage_weight=0.0, formulation="compact")
    return Solver(case, options).solve(requirement, ANY_GAP, clock) is not None
