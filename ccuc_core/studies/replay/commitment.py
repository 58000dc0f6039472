"""A day's plan under the operator's rules, which comes as close to its margin as the fleet can."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass, replace

import numpy as np

from ccuc_core.arrays import Bools, Floats
from ccuc_core.case import Case
from ccuc_core.checks.adequacy import fleet_shortfalls
from ccuc_core.checks.validator import validate
from ccuc_core.errors import SolverError, TimeLimitError
from ccuc_core.model.options import ModelOptions
from ccuc_core.solver.control import Clock
from ccuc_core.solver.engine import Solver
from ccuc_core.solver.schedule import Schedule
from ccuc_core.studies.replay.relief import Relief
from ccuc_core.uncertainty.requirement import Requirement

# Units × hours up to which a fleet that lacks some margin is still searched to the gap.
_SEARCHED_IN_FULL = 400
# Relief on a grid is sized by the lowest load.
_LEAST_LOAD_SHARE = 0.01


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


def plan(case: Case, options: ModelOptions, margin_mw: Floats, gap: float, clock: Clock) -> Plan:
    """`margin_mw` is by side and hour. Every plan passes the validator."""
    has_load = min(case.load_mw) > _LEAST_LOAD_SHARE * max(case.load_mw)
    for network in dict.fromkeys((options.network if has_load else "off", "off")):
        tried = replace(options, network=network)
        # Upward relief slows the search, so it is left out unless it is needed.
        for upward in (True,) if fleet_shortfalls(case, tried, margin_mw[0]) else (False, True):
            relief = Relief(case, tried, margin_mw, upward)
            schedule = _search(relief, tried, margin_mw, gap, clock.for_next_solve())
            if schedule and (upward or not relief.takes_forecast(schedule)):
                validate(relief.case, tried, margin_mw[0], schedule, (), margin_mw[1])
                return _plan_of(case, schedule, relief, network != options.network)
    raise SolverError("no schedule keeps the limits of the units, even with load shed")


def _search(relief: Relief, options: ModelOptions, margin_mw: Floats, gap: float, clock: Clock) -> Schedule | None:
    """A large fleet that lacks some margin may not close its gap in minutes. To stop by the clock is not repeatable."""
    solver, requirement = Solver(relief.case, options), Requirement(margin_mw[0], margin_down_mw=margin_mw[1])
    is_large = len(relief.case.units) * relief.case.n_hours > _SEARCHED_IN_FULL

    def will_do(best: Schedule, last_call: bool) -> bool:
        """A bound above the fleet's own cost says that the LP lacks some margin too. Else more search may hold it."""
        hopeless = last_call or best.lower_bound > (1 + gap) * relief.own_cost(best)
        return is_large and hopeless and bool(relief.unheld_mw(best).any())

    found = solver.solve(requirement, gap, clock, will_do=will_do)
    if found and not is_large and found.gap <= gap < relief.gap(found) and relief.unheld_mw(found).any():
        with contextlib.suppress(TimeLimitError):
            return solver.solve(requirement, gap * abs(relief.own_cost(found) / found.cost), clock) or found
    return found


def _plan_of(case: Case, schedule: Schedule, relief: Relief, ignores_lines: bool) -> Plan:
    balancing, own = schedule.balancing, slice(len(case.units))
    output = schedule.generation_mw[own]
    return Plan(
        on=schedule.commitment[own] == 1,
        bottom_mw=output - balancing.reserve_down_mw[own],
        output_mw=output,
        top_mw=output + schedule.reserve_mw[own],
        storage_bottom_mw=balancing.storage_mw - balancing.storage_down_mw,
        storage_mw=balancing.storage_mw,
        storage_top_mw=balancing.storage_mw + balancing.storage_up_mw,
        curtailed_mw=balancing.curtailed_mw[: len(case.renewables)],
        unheld_mw=relief.unheld_mw(schedule),
        gap=relief.gap(schedule),
        ignores_lines=ignores_lines,
    )
