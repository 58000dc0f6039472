"""How often a schedule fails on days that it has not seen."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ccuc_core.arrays import Bools, Floats
from ccuc_core.case import Case
from ccuc_core.case.shift_factors import shift_factors
from ccuc_core.checks.validator import TOLERANCE_MW
from ccuc_core.guarantees import binomial_interval
from ccuc_core.model.options import ModelOptions
from ccuc_core.solver.schedule import Schedule
from ccuc_core.uncertainty.days import Days
from ccuc_core.uncertainty.requirement import site_factors


@dataclass(frozen=True)
class Risk:
    """Counts over `days` test days. A day fails if any hour is short, or any line over, in any outage.

    `unserved_mwh` is the mean energy missing per test day, in each hour's worst outage.
    """

    days: int
    failures: int
    shortfalls: int
    overloads: int
    failures_by_hour: tuple[int, ...]
    unserved_mwh: float

    @property
    def rate(self) -> float:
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
    if options.cover_rule.base_meets_errors:
        yield schedule.generation_mw
    for event in options.responses:
        if not on_lines or options.limits_lines(event):
            yield schedule.response(event)


def headroom_mw(case: Case, options: ModelOptions, schedule: Schedule) -> Floats:
    """By hour, the largest error that the schedule covers whichever unit fails."""
    supply = [output.sum(axis=0) for output in exposed_dispatches(options, schedule)]
    return np.min(supply, axis=0) - case.net_load_mw


def line_headroom_mw(case: Case, options: ModelOptions, schedule: Schedule) -> Floats:
    """By direction, line and hour, the flow that errors may add before a limit is broken."""
    factors = shift_factors(case)
    taken = factors.of_renewable @ case.renewable_mw
    worst = np.full((2, *taken.shape), -np.inf)
    for output in exposed_dispatches(options, schedule, on_lines=True):
        flow = factors.of_unit @ output + taken
        worst = np.maximum(worst, [flow, -flow])
    return factors.limit_mw[:, None] - worst


def measure_risk(case: Case, options: ModelOptions, schedule: Schedule, test: Iterable[Days]) -> Risk | None:
    headroom = headroom_mw(case, options, schedule)
    line_headroom = None if options.network == "off" else line_headroom_mw(case, options, schedule)
    counts, by_hour, unserved = np.zeros(4, int), np.zeros(case.n_hours, int), 0.0
    for days in test:
        missing = days.net - headroom
        short = missing > TOLERANCE_MW
        over = np.zeros_like(short) if line_headroom is None else _overloads(case, line_headroom, days)
        failed = short | over
        counts += [len(days), *(kind.any(axis=1).sum() for kind in (failed, short, over))]
        by_hour += failed.sum(axis=0)
        unserved += missing[short].sum()
    total, failures, shortfalls, overloads = counts.tolist()
    if not total:
        return None
    return Risk(total, failures, shortfalls, overloads, tuple(by_hour.tolist()), float(unserved / total))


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
