"""Notes on a valid schedule: unannounced trips, congestion hidden by surplus, and fast starts that overshoot."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.case.ptdf import ptdf
from ccuc_core.checks.hourly_dispatch import Dispatch, HourlyDispatch, line_names
from ccuc_core.checks.validator import TOLERANCE_MW
from ccuc_core.model.covers import downward_mw
from ccuc_core.model.limits import unit_flow_bounds
from ccuc_core.model.options import NO_OUTAGE, ModelOptions
from ccuc_core.notes import Note, note, warning
from ccuc_core.solver.control import SolveClock
from ccuc_core.solver.schedule import NOTICEABLE_MW, Schedule
from ccuc_core.text import counted, listed
from ccuc_core.uncertainty.requirement import Requirement, forecast_only

_ROUGH_PRICES = warning(
    "rough_prices", "the prices are approximate, since the solve has not priced each outage exactly."
)
# Of the peak load. Less is a note, not a warning.
_ALARMING_SHARE = 0.002


def schedule_warnings(case: Case, options: ModelOptions, requirement: Requirement, schedule: Schedule) -> list[Note]:
    """All notes on a schedule that its formulation calls for."""
    if options.is_operator:
        return fast_start_notes(case, options, requirement, schedule)
    return [
        *surplus_warnings(case, options, requirement, schedule),
        *late_trip_warnings(case, options, requirement, schedule),
        *([] if schedule.exact_prices else [_ROUGH_PRICES]),
    ]


def late_trip_shortfall_mw(case: Case, options: ModelOptions, requirement: Requirement, schedule: Schedule) -> Floats:
    """By hour, what the requirement lacks after the worst listed trip in that hour.

    Each survivor rises from its base output of the hour before as far as its ramp and its limits allow, whatever
    reserve it was paid for.
    """
    if not options.outages:
        return np.zeros(case.n_hours)
    reach = _reach_mw(case, schedule)
    left = reach.sum(axis=0) - reach[list(options.outages)].max(axis=0)
    missing = case.net_load_mw + requirement.margin_mw - left
    return np.where(missing > NOTICEABLE_MW, missing, 0.0)


def late_trip_warnings(case: Case, options: ModelOptions, requirement: Requirement, schedule: Schedule) -> list[Note]:
    """A note if a trip without warning would leave an hour short. The paper's rules know of it from hour 1."""
    missing = late_trip_shortfall_mw(case, options, requirement, schedule)
    if not missing.any():
        return []
    text = (
        "in the paper, each outage is taken to be known from hour 1. After an unannounced trip, the other "
        f"units cannot ramp up to the requirement in {counted(len(missing.nonzero()[0]), 'hour')}: "
        f"at worst the plan is {missing.max():,.1f} MW short, in hour {missing.argmax() + 1}."
    )
    is_large = missing.max() > _ALARMING_SHARE * max(case.load_mw)
    return [warning("late_trip", f"as {text}") if is_large else note("late_trip", f"As {text}")]


def _reach_mw(case: Case, schedule: Schedule) -> Floats:
    def column(name: str) -> Floats:
        return np.array([[getattr(unit, name)] for unit in case.units], dtype=float)

    on, state = schedule.commitment == 1, column("initial_state_h")
    # NaN where nothing is known of the hour before, which then limits nothing.
    before = np.hstack([column("initial_output_mw"), schedule.generation_mw[:, :-1]])
    was_off = np.hstack([state < 0, ~on[:, :-1]])
    ramped = np.where(was_off, column("startup_limit"), before + column("ramp_up"))
    stops_next = np.hstack([~on[:, 1:], np.zeros((len(on), 1), bool)])
    return np.fmin(ramped, np.where(stops_next, column("shutdown_limit"), column("pmax_mw"))) * on


def surplus_warnings(case: Case, options: ModelOptions, requirement: Requirement, schedule: Schedule) -> list[Note]:
    """Line limits that hold only because surplus pushes against a flow: with no unit out, and in the outages.

    Each dispatch is backed down to what it has to meet, in the way that suits the lines best. If a line is then
    overloaded, the surplus was hiding it.
    """
    if options.network == "off":
        return []
    found = list(_hidden_overloads(case, options, requirement, schedule))
    intact = [pair for pair in found if pair[0] == NO_OUTAGE]
    known = np.max([np.zeros(case.n_hours), *(dispatch.overload_mw for _, dispatch in intact)], axis=0)
    in_outages = [pair for pair in found if (pair[1].overload_mw > known + NOTICEABLE_MW).any()]
    return [_congestion_warning(case, group) for group in (intact, in_outages) if group]


def _hidden_overloads(
    case: Case, options: ModelOptions, requirement: Requirement, schedule: Schedule
) -> Iterator[tuple[int, Dispatch]]:
    """On the forecast day the margin is surplus too. With the errors, only what lies beyond it is."""
    minimum = np.array([[unit.pmin_mw] for unit in case.units]) * schedule.commitment
    base, band_top = schedule.generation_mw, schedule.generation_mw + schedule.reserve_mw
    forecast, factors = forecast_only(case), ptdf(case).of_unit
    for day in (forecast, requirement) if requirement.margin_mw.any() or _has_flows(requirement) else (forecast,):
        lp = HourlyDispatch(factors, unit_flow_bounds(case, day), np.zeros(len(factors.T)), 1.0, SolveClock(np.inf))
        # A post-contingency dispatch is free within the reserve band, whichever one the solver returned.
        highest = {event: band_top for event in options.contingencies if options.limits_lines(event)}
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


def _named(noun: str, items: Sequence[object]) -> str:
    return f"{noun}s {listed(items)}" if len(items) > 1 else f"{noun} {listed(items)}"


def _congestion_warning(case: Case, found: list[tuple[int, Dispatch]]) -> Note:
    overload = np.max([dispatch.overload_mw for _, dispatch in found], axis=0)
    hours = (np.flatnonzero(overload > NOTICEABLE_MW) + 1).tolist()
    held = np.any([d.binding[:, d.overload_mw > NOTICEABLE_MW].any(axis=1) for _, d in found], axis=0)
    lines = line_names(case, held)
    outages = list(dict.fromkeys(case.units[event].name for event, _ in found if event != NO_OUTAGE))
    return warning(
        "hidden_congestion",
        f"surplus hides congestion{f' after the outage of {listed(outages)}' if outages else ''}. "
        f"In {_named('hour', hours)}, the limit of {_named('line', lines)} "
        "holds only because the loads are taken to absorb power that they do not need. Without that surplus a line "
        f"is up to {overload.max():,.1f} MW over its limit, so the flows and the risk shown are too low: "
        "output must be curtailed or moved.",
    )


def fast_start_notes(case: Case, options: ModelOptions, requirement: Requirement, schedule: Schedule) -> list[Note]:
    """What the guarantee leaves out when units that are off hold reserve."""
    offering = np.flatnonzero((schedule.reserve_mw * (1 - schedule.commitment) > TOLERANCE_MW).any(axis=1))
    if not len(offering):
        return []
    text = (
        "Fast-start units hold reserve while they are off. The cost of such a start is not counted, and what a unit's "
        "minimum up and down times do after it is outside the proof: they can keep it running when it is not needed."
    )
    notes = [note("fast_start_reserve", text)]
    overshoot = overshoot_mw(case, options, requirement, schedule)
    if hours := (np.flatnonzero(overshoot) + 1).tolist():
        text = (
            f"in {_named('hour', hours)}, a fast start can overshoot: its minimum output "
            f"is up to {overshoot.max():,.1f} MW more than is needed and the other units can back down for. "
            "The risk does not count that surplus."
        )
        notes.append(warning("fast_start_overshoot", text))
    return notes


def overshoot_mw(case: Case, options: ModelOptions, requirement: Requirement, schedule: Schedule) -> Floats:
    """By hour, the most by which the best choice of starts can exceed a covered need, after any listed trip or none.

    A fast start gives nothing or at least its minimum output, so some levels within the bands cannot be met exactly.
    """
    plan, on = schedule.balancing, schedule.commitment
    bottom, width = schedule.generation_mw - plan.reserve_down_mw, (schedule.reserve_mw + plan.reserve_down_mw) * on
    lowest = bottom.sum(axis=0) + (plan.storage_mw - plan.storage_down_mw).sum(axis=0)
    widest = width.sum(axis=0) + (plan.storage_up_mw + plan.storage_down_mw).sum(axis=0)
    # On a covered day there is a use for this much, and no need for more than that much.
    usable = case.load_mw - case.must_take_mw.sum(axis=0) - downward_mw(requirement)
    needed = case.net_load_mw + requirement.margin_mw
    pmin, offered = np.array([unit.pmin_mw for unit in case.units]), schedule.reserve_mw * (1 - on)
    overshoot = np.zeros(case.n_hours)
    for t in range(case.n_hours):
        ready = sorted(np.flatnonzero(offered[:, t] > 0), key=pmin.__getitem__)
        for k in (None, *(k for k in options.outages if on[k, t] or offered[k, t])) if ready else ():
            floor, room = (lowest[t], widest[t]) if k is None else (lowest[t] - bottom[k, t], widest[t] - width[k, t])
            if room < pmin[ready[-1]]:
                starts = [(pmin[i], max(pmin[i], offered[i, t])) for i in ready if i != k]
                overshoot[t] = max(overshoot[t], _widest_gap(room, starts, usable[t] - floor, needed[t] - floor))
    return np.where(overshoot > NOTICEABLE_MW, overshoot, 0.0)


def _widest_gap(room: float, starts: list[tuple[float, float]], usable: float, needed: float) -> float:
    """Of the gaps between the outputs within reach that begin below `needed`, the most that lies above `usable`."""
    low, high = np.array([0.0]), np.array([room])
    for least, most in starts:
        if len(low) == 1 and least <= high[0]:
            high += most
            continue
        order = np.argsort(low := np.r_[low, low + least])
        low, high = low[order], np.maximum.accumulate(np.r_[high, high + most][order])
        apart = np.flatnonzero((low[1:] > high[:-1] + NOTICEABLE_MW) & (high[:-1] < needed - TOLERANCE_MW))
        low, high = low[np.r_[0, apart + 1]], high[np.r_[apart, -1]]
    return float((low[1:] - np.maximum(high[:-1], usable)).max(initial=0.0))
