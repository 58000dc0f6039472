"""Finds the causes of an infeasibility that takes a solver to see: congestion, ramps and reserves."""

from __future__ import annotations

import contextlib
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.case.ptdf import ptdf
from ccuc_core.checks.adequacy import fleet_shortfalls, output_range_mw
from ccuc_core.checks.diagnosis import Curtailment, Diagnosis, Overload, Shortfall, Surplus
from ccuc_core.checks.hourly_dispatch import HourlyDispatch, line_names
from ccuc_core.checks.validator import TOLERANCE_MW
from ccuc_core.errors import InputError, TimeLimitError
from ccuc_core.model.limits import sheddable_load_mw, unit_flow_bounds
from ccuc_core.model.options import NO_OUTAGE, ModelOptions
from ccuc_core.model.size import check_size
from ccuc_core.solver.control import SolveClock
from ccuc_core.solver.engine import Solver
from ccuc_core.solver.schedule import Schedule
from ccuc_core.uncertainty.requirement import Requirement, forecast_only

ANY_GAP = float("inf")
_ELASTIC_GAP = 0.01
# The shortfalls are known by then, and a proof of the advice should not keep them waiting.
_SECONDS_TO_PROVE = 6.0
# The penalty for a MW of each slack, from the first resort to the last.
_CURTAILED, _BELOW_MINIMUM, _SHED, _OVERLOAD = 1.0, 10.0, 1e3, 1e6


def solver_shortfalls(
    case: Case, options: ModelOptions, requirement: Requirement, clock: SolveClock
) -> list[Shortfall]:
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
        # Slack reaches the post-contingency dispatches only where they are written out.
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


def band_shortfalls(case: Case, options: ModelOptions, requirement: Requirement, clock: SolveClock) -> list[Shortfall]:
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
    diagnosis: Diagnosis, case: Case, options: ModelOptions, requirement: Requirement, clock: SolveClock
) -> Diagnosis:
    """The diagnosis, with what solves with fewer outages prove before the time is up."""
    if not options.outages:
        return diagnosis
    clock = SolveClock(min(clock.remaining, _SECONDS_TO_PROVE), clock.should_stop)
    named, without = diagnosis.named_outages, replace(options, outages=())
    kept = tuple(k for k in options.outages if case.units[k].name not in named)
    with contextlib.suppress(TimeLimitError):
        diagnosis = replace(diagnosis, feasible_without_outages=_feasible(case, without, requirement, clock))
        if not diagnosis.feasible_without_outages:
            return replace(diagnosis, feasible_for_forecast_alone=_feasible(case, without, forecast_only(case), clock))
        if named and kept and _feasible(case, replace(options, outages=kept), requirement, clock):
            return replace(diagnosis, enough_to_skip=named)
    return diagnosis


def _feasible(case: Case, options: ModelOptions, requirement: Requirement, clock: SolveClock) -> bool:
    if fleet_shortfalls(case, options, requirement.margin_mw):
        return False
    options = replace(options, outage_weight=0.0, formulation="compact")
    return Solver(case, options).solve(requirement, ANY_GAP, clock) is not None


def network_shortfalls(
    case: Case, options: ModelOptions, requirement: Requirement, clock: SolveClock
) -> list[Shortfall]:
    """The load that must be shed and the output that must be curtailed. Any at all proves infeasibility."""
    check_size(case, options)
    grid = _Grid(case, requirement, clock)
    if found := list(grid.shortfalls(NO_OUTAGE)):
        return found
    return [shortfall for k in options.outages if options.limits_lines(k) for shortfall in grid.shortfalls(k)]


class _Grid:
    def __init__(self, case: Case, requirement: Requirement, clock: SolveClock) -> None:
        self._case, self._clock, self._factors = case, clock, ptdf(case)
        self._bounds = unit_flow_bounds(case, requirement)
        self._level = case.net_load_mw + requirement.margin_mw
        self._range = output_range_mw(case)
        self._loaded, self._sheddable = sheddable_load_mw(case, requirement)
        self._units = HourlyDispatch(self._factors.of_unit, self._bounds, np.zeros(len(case.units)), 1.0, clock)

    @cached_property
    def _with_slacks(self) -> HourlyDispatch:
        """The units, then load shed at each bus, then output taken off each renewable and each unit's minimum."""
        factors = self._factors
        parts = (factors.of_unit, factors.of_bus[:, self._loaded], factors.of_renewable, factors.of_unit)
        cost = np.repeat([0.0, _SHED, -_CURTAILED, -_BELOW_MINIMUM], [part.shape[1] for part in parts])
        return HourlyDispatch(np.hstack(parts), self._bounds, cost, _OVERLOAD, self._clock)

    def shortfalls(self, event: int) -> Iterator[Shortfall]:
        """An hour fails under the model's rules, surplus and all. Its MW are those of an exact balance."""
        case, level = self._case, self._level
        lowest, highest = self._range * (np.arange(len(case.units)) != event)[:, None]
        least = np.minimum(level, highest.sum(axis=0))
        overload = self._units.solve(lowest, highest, least, np.full(case.n_hours, np.inf)).overload_mw
        failing = np.flatnonzero(np.maximum(overload, level - least) > TOLERANCE_MW).tolist()
        if not failing:
            return
        spare = np.vstack([case.renewable_mw, lowest])
        lower = np.vstack([lowest, 0 * self._sheddable, -spare])
        relaxed = self._with_slacks.solve(lower, np.vstack([highest, self._sheddable, 0 * spare]), level, level)
        _, shed, taken = np.split(relaxed.mw, np.cumsum([len(lowest), len(self._sheddable)]))
        outage = None if event == NO_OUTAGE else case.units[event].name
        for hour in failing:
            place = ("network", outage, line_names(case, relaxed.binding[:, hour]))
            if (missing := float(shed[:, hour].sum())) > TOLERANCE_MW:
                yield Shortfall(hour + 1, missing, *place)
            if (excess := -float(taken[:, hour].sum())) > TOLERANCE_MW:
                yield Curtailment(hour + 1, excess, *place, sources=self._sources(-taken[:, hour]))
            if relaxed.overload_mw[hour] > TOLERANCE_MW:
                yield Curtailment(hour + 1, float(relaxed.overload_mw[hour]), *place)

    def _sources(self, mw: Floats) -> tuple[str, ...]:
        sources = (*self._case.renewables, *self._case.units)
        largest = [s for s in np.argsort(-mw, kind="stable") if mw[s] > TOLERANCE_MW / len(mw)]
        return tuple(f"{sources[s].name} at bus {sources[s].bus}" for s in largest)
