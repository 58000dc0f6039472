"""Line limits that hold only because the model lets the loads absorb a surplus.

Power that nobody uses can push against a flow. So each dispatch is backed down to what it has to meet, in the way that
suits the lines best. If a line is overloaded even then, the surplus was hiding it.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.case.shift_factors import shift_factors
from ccuc_core.checks.bottlenecks import line_names
from ccuc_core.checks.hourly_dispatch import Dispatch, HourlyDispatch
from ccuc_core.formats.notes import WARNING, listed
from ccuc_core.model.flow_bounds import unit_flow_bounds
from ccuc_core.model.options import NO_OUTAGE, ModelOptions
from ccuc_core.solver.control import Clock
from ccuc_core.solver.schedule import NOTICEABLE_MW, Schedule
from ccuc_core.uncertainty.requirement import Requirement, forecast_only


def surplus_warnings(case: Case, options: ModelOptions, requirement: Requirement, schedule: Schedule) -> list[str]:
    """One sentence for the hours with no unit out, and one for the outages that add others."""
    if options.network == "off":
        return []
    found = list(_hidden_overloads(case, options, requirement, schedule))
    intact = [pair for pair in found if pair[0] == NO_OUTAGE]
    known = np.max([np.zeros(case.n_hours), *(dispatch.overload_mw for _, dispatch in intact)], axis=0)
    in_outages = [pair for pair in found if (pair[1].overload_mw > known + NOTICEABLE_MW).any()]
    return [_sentence(case, group) for group in (intact, in_outages) if group]


def _hidden_overloads(
    case: Case, options: ModelOptions, requirement: Requirement, schedule: Schedule
) -> Iterator[tuple[int, Dispatch]]:
    """On the forecast day the margin is surplus too. With the errors, only what lies beyond it is."""
    minimum = np.array([[unit.pmin_mw] for unit in case.units]) * schedule.commitment
    base, band_top = schedule.generation_mw, schedule.generation_mw + schedule.reserve_mw
    forecast, factors = forecast_only(case), shift_factors(case).of_unit
    for day in (forecast, requirement) if requirement.margin_mw.any() or _has_flows(requirement) else (forecast,):
        lp = HourlyDispatch(factors, unit_flow_bounds(case, day), np.zeros(len(factors.T)), 1.0, Clock(np.inf))
        # A response is free within the reserve band, so it does not matter which one the solver happened to return.
        highest = {event: band_top for event in options.responses if options.limits_lines(event)}
        if day is forecast or options.cover_rule.base_meets_errors:
            highest[NO_OUTAGE] = base
        for event, upper in highest.items():
            alive = (np.arange(len(base)) != event)[:, None]
            dispatch = _backed_down(lp, minimum * alive, upper * alive, case.net_load_mw + day.margin_mw)
            if dispatch.overload_mw.max() > NOTICEABLE_MW:
                yield event, dispatch


def _has_flows(requirement: Requirement) -> bool:
    return requirement.line_margin_mw is not None and bool(requirement.line_margin_mw.any())


def _backed_down(lp: HourlyDispatch, minimum: Floats, upper: Floats, level: Floats) -> Dispatch:
    """Units keep their minimum output, except in hours when that alone is a surplus."""
    total = np.clip(level, 0.0, upper.sum(axis=0))
    return lp.solve(minimum * (minimum.sum(axis=0) <= total), upper, total, total)


def _sentence(case: Case, found: list[tuple[int, Dispatch]]) -> str:
    overload = np.max([dispatch.overload_mw for _, dispatch in found], axis=0)
    hours = (np.flatnonzero(overload > NOTICEABLE_MW) + 1).tolist()
    held = np.any([d.binding[:, d.overload_mw > NOTICEABLE_MW].any(axis=1) for _, d in found], axis=0)
    lines = line_names(case, held)
    outages = list(dict.fromkeys(case.units[event].name for event, _ in found if event != NO_OUTAGE))
    return (
        f"{WARNING}surplus hides congestion{f' after the outage of {listed(outages)}' if outages else ''}. "
        f"In hour{'s' * (len(hours) > 1)} {listed(hours)}, the limit of line{'s' * (len(lines) > 1)} {listed(lines)} "
        "holds only because the loads are taken to absorb power that they do not need. Without that surplus a line "
        f"is up to {overload.max():,.1f} MW over its limit, so the flows and the risk shown are too low: "
        "output must be curtailed or moved."
    )
