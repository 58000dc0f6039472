"""How a schedule responds to errors and outages, and how often it fails out of sample."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ccuc_core.arrays import Bools, Floats
from ccuc_core.case import Case
from ccuc_core.case.ptdf import ptdf
from ccuc_core.checks.validator import TOLERANCE_MW
from ccuc_core.guarantees import binomial_interval
from ccuc_core.model.options import ModelOptions
from ccuc_core.solver.schedule import Schedule
from ccuc_core.uncertainty.days import Days
from ccuc_core.uncertainty.requirement import site_factors


@dataclass(frozen=True)
class Risk:
    """Counts over `days` test days. A day fails if any hour is short, or any line over, in any outage.

    Under the operator's rules it also fails with a surplus that the plan cannot back down for.

    `unserved_mwh` is the mean energy missing per test day, in each hour's worst outage.
    """

    days: int
    failures: int
    shortfalls: int
    overloads: int
    failures_by_hour: tuple[int, ...]
    unserved_mwh: float
    surpluses: int = 0

    @property
    def rate(self) -> float:
        """The share of test days that failed."""
        return self.failures / self.days

    @property
    def interval(self) -> tuple[float, float]:
        """The exact 95% binomial interval of the rate."""
        return binomial_interval(self.failures, self.days)

    @property
    def days_per_year(self) -> float:
        """Failing horizons among 365."""
        return 365 * self.rate


def exposed_dispatches(options: ModelOptions, schedule: Schedule, on_lines: bool = False) -> Iterable[Floats]:
    """The dispatches that have to hold up against errors."""
    if options.cover_rule.base_meets_errors or (on_lines and options.is_operator):
        yield schedule.generation_mw
    for event in options.contingencies:
        if not on_lines or options.limits_lines(event):
            yield schedule.response(event)


def headroom_mw(case: Case, options: ModelOptions, schedule: Schedule) -> Floats:
    """By hour, the largest error that the schedule covers whichever unit fails."""
    supply = [output.sum(axis=0) for output in exposed_dispatches(options, schedule)]
    stores = schedule.balancing.storage_mw + schedule.balancing.storage_up_mw
    return np.min(supply, axis=0) + stores.sum(axis=0) - case.net_load_mw


def footroom_mw(case: Case, schedule: Schedule) -> Floats:
    """By hour, the largest surplus that the schedule can back down for, with all curtailed that may be."""
    plan = schedule.balancing
    lowest = (schedule.generation_mw - plan.reserve_down_mw, plan.storage_mw - plan.storage_down_mw, case.must_take_mw)
    return case.load_mw - np.vstack(lowest).sum(axis=0)


def line_headroom_mw(case: Case, options: ModelOptions, schedule: Schedule) -> Floats:
    """By direction, line and hour, the flow that errors may add before a limit is broken."""
    factors, plan = ptdf(case), schedule.balancing
    taken = factors.of_renewable @ (case.renewable_mw - plan.curtailed_mw) + factors.of_storage @ plan.storage_mw
    worst = np.full((2, *taken.shape), -np.inf)
    for output in exposed_dispatches(options, schedule, on_lines=True):
        flow = factors.of_unit @ output + taken
        worst = np.maximum(worst, [flow, -flow])
    return factors.limit_mw[:, None] - worst


def measure_risk(case: Case, options: ModelOptions, schedule: Schedule, test: Iterable[Days]) -> Risk | None:
    """Count the failures on the test days. None if there are no such days."""
    headroom = headroom_mw(case, options, schedule)
    footroom = footroom_mw(case, schedule)
    on_lines = options.network != "off" and not options.is_operator
    line_headroom = line_headroom_mw(case, options, schedule) if on_lines else None
    counts, by_hour, unserved = np.zeros(5, int), np.zeros(case.n_hours, int), 0.0
    for days in test:
        missing = days.net - headroom
        short = missing > TOLERANCE_MW
        over = np.zeros_like(short) if line_headroom is None else _overloads(case, line_headroom, days)
        long = days.downward(case) - footroom > TOLERANCE_MW if options.is_operator else np.zeros_like(short)
        failed = short | over | long
        counts += [len(days), *(kind.any(axis=1).sum() for kind in (failed, short, over, long))]
        by_hour += failed.sum(axis=0)
        unserved += missing[short].sum()
    total, failures, shortfalls, overloads, surpluses = counts.tolist()
    if not total:
        return None
    return Risk(total, failures, shortfalls, overloads, tuple(by_hour.tolist()), float(unserved / total), surpluses)


def _overloads(case: Case, line_headroom: Floats, days: Days) -> Bools:
    over = np.zeros(days.net.shape, bool)
    if days.located is None:
        return over
    factors = site_factors(case, days)
    within_reach = np.abs(factors) @ np.abs(days.located).max(axis=0) > line_headroom.min(axis=0)
    for hour, lines in enumerate(within_reach.T):
        added = days.located[:, :, hour] @ factors[lines].T
        forward, backward = line_headroom[:, lines, hour] + TOLERANCE_MW
        over[:, hour] = ((added > forward) | (-added > backward)).any(axis=1)
    return over


@dataclass(frozen=True, eq=False)
class Supply:
    """MW by unit, renewable or store, and hour."""

    units: Floats
    renewables: Floats
    storage: Floats


def planned_supply(case: Case, schedule: Schedule, output_mw: Floats) -> Supply:
    """The units at `output_mw`, and all else as on the forecast."""
    return Supply(output_mw, case.renewable_mw - schedule.balancing.curtailed_mw, schedule.balancing.storage_mw)


def redispatched(case: Case, schedule: Schedule, error_mw: Floats, event: int) -> Supply:
    """Curtailed output comes first, then spinning reserve and storage pro rata, then fast starts in merit order."""
    plan, alive = schedule.balancing, (np.arange(len(case.units)) != event)[:, None]
    running = schedule.commitment * alive
    planned = planned_supply(case, schedule, schedule.generation_mw * alive)
    mw = np.vstack([planned.units, planned.renewables, planned.storage])
    ends = np.cumsum([len(case.units), len(case.renewables)])
    level = case.load_mw + error_mw

    def move(units: Floats | float, renewables: Floats | float, storage: Floats | float, sign: int) -> None:
        room = np.zeros_like(mw)
        for part, allowed in zip(np.split(room, ends), (units, renewables, storage), strict=True):
            part[:] = allowed
        share = sign * (level - mw.sum(axis=0)) / np.maximum(room.sum(axis=0), 1e-9)
        mw[:] += sign * np.clip(share, 0.0, 1.0) * room

    move(0.0, plan.curtailed_mw, 0.0, 1)
    move(schedule.reserve_mw * running, 0.0, plan.storage_up_mw, 1)
    standby = schedule.reserve_mw * (alive - running)
    for i in sorted(np.flatnonzero(standby.any(axis=1)), key=lambda i: case.units[i].full_load_cost):
        missing = level - mw.sum(axis=0)
        called = (missing > TOLERANCE_MW) & (standby[i] > 0)
        mw[i] += called * np.maximum(np.minimum(missing, standby[i]), case.units[i].pmin_mw)
    # The last unit to start may overshoot with its minimum output.
    units, renewables, storage = np.split(mw, ends)
    lowest = schedule.generation_mw - plan.reserve_down_mw
    move((units - lowest) * running, 0.0, storage - plan.storage_mw + plan.storage_down_mw, -1)
    move(np.maximum(units - [[unit.pmin_mw] for unit in case.units], 0.0) * (alive - running), 0.0, 0.0, -1)
    move(0.0, renewables - case.must_take_mw, 0.0, -1)
    return Supply(units, renewables, storage)
