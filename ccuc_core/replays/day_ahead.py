"""A day's plan under the operator's rules, which comes as close to its margin as the fleet can."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ccuc_core.arrays import Bools, Floats
from ccuc_core.case import Case
from ccuc_core.checks.adequacy import fleet_shortfalls
from ccuc_core.checks.validator import validate
from ccuc_core.errors import SolverError, TimeLimitError
from ccuc_core.model.options import ALL_SLACKS, DOWNWARD_SLACKS, ModelOptions
from ccuc_core.solver.control import SolveClock
from ccuc_core.solver.engine import Solver
from ccuc_core.solver.schedule import Schedule
from ccuc_core.solver.state import SEARCHED_IN_FULL
from ccuc_core.uncertainty.requirement import Requirement


@dataclass(frozen=True, eq=False)
class Plan:
    """By unit, store or renewable, and hour. `top_mw` includes what a fast start offers while it is off.

    `unheld_mw` is what the fleet lacks, by side (upward, downward) and hour. A plan `ignores_lines` if none keeps them.
    """

    on: Bools
    bottom_mw: Floats
    output_mw: Floats
    top_mw: Floats
    storage_bottom_mw: Floats
    storage_mw: Floats
    storage_top_mw: Floats
    curtailed_mw: Floats
    unheld_mw: Floats
    gap: float
    ignores_lines: bool

    def cover_mw(self, case: Case) -> Floats:
        """By side and hour, the largest error that the bands answer while no unit trips."""
        top = self.top_mw.sum(axis=0) + self.storage_top_mw.sum(axis=0)
        bottom = self.bottom_mw.sum(axis=0) + self.storage_bottom_mw.sum(axis=0)
        return np.stack([top - case.net_load_mw, case.load_mw - case.must_take_mw.sum(axis=0) - bottom])


def plan(case: Case, options: ModelOptions, margin_mw: Floats, gap: float, clock: SolveClock) -> Plan:
    """`margin_mw` is by side and hour. Every plan passes the validator."""
    requirement = Requirement(margin_mw[0], margin_down_mw=margin_mw[1])
    # The upward slacks slow the search, so they are left out unless they are needed.
    choices = [ALL_SLACKS] if fleet_shortfalls(case, options, margin_mw[0]) else [DOWNWARD_SLACKS, ALL_SLACKS]
    for network, slacks in product(dict.fromkeys((options.network, "off")), choices):
        tried = replace(options, network=network, slacks=slacks)
        schedule = _solve(case, tried, requirement, gap, clock.for_next_solve())
        if schedule and (slacks == ALL_SLACKS or not _lacking_mw(schedule, "spilled").any()):
            validate(case, tried, margin_mw[0], schedule, (), margin_mw[1])
            return _plan_of(schedule, network != options.network)
    raise SolverError("no schedule keeps the limits of the units, even with load shed")


def _solve(
    case: Case, options: ModelOptions, requirement: Requirement, gap: float, clock: SolveClock
) -> Schedule | None:
    """A small fleet that uses a slack is solved again, until the gap also holds for the cost without the penalty."""
    solver, is_small = Solver(case, options), len(case.units) * case.n_hours <= SEARCHED_IN_FULL
    found = solver.solve(requirement, gap, clock)
    if found and is_small and found.gap <= gap < _gap(found) and _lacking_mw(found, *ALL_SLACKS).any():
        with contextlib.suppress(TimeLimitError):
            return solver.solve(requirement, gap * abs(1 - found.penalty / found.cost), clock) or found
    return found


def _lacking_mw(schedule: Schedule, *slacks: str) -> Floats:
    return np.maximum(schedule.slack_mw(*slacks), 0.0).round(3)


def _gap(schedule: Schedule) -> float:
    """As a share of the cost without the penalty, or a large penalty would hide a wasteful plan."""
    return min(1.0, (schedule.cost - schedule.lower_bound) / max(abs(schedule.cost - schedule.penalty), 1.0))


def _plan_of(schedule: Schedule, ignores_lines: bool) -> Plan:
    balancing, output = schedule.balancing, schedule.generation_mw
    sides = (("unserved", "upward_deficit"), ("spilled", "downward_deficit"))
    return Plan(
        on=schedule.commitment == 1,
        bottom_mw=output - balancing.reserve_down_mw,
        output_mw=output,
        top_mw=output + schedule.reserve_mw,
        storage_bottom_mw=balancing.storage_mw - balancing.storage_down_mw,
        storage_mw=balancing.storage_mw,
        storage_top_mw=balancing.storage_mw + balancing.storage_up_mw,
        curtailed_mw=balancing.curtailed_mw,
        unheld_mw=np.array([_lacking_mw(schedule, *slacks) for slacks in sides]),
        gap=_gap(schedule),
        ignores_lines=ignores_lines,
    )
