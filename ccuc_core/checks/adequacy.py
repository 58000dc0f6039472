"""Whether the fleet can meet a requirement at all.

The most that the fleet can give is every unit as early and as high as it can run, which a fast start cannot beat.
The least is every unit as low as it can go. A requirement beyond either is infeasible, with no solver.
"""

from __future__ import annotations

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case, Unit
from ccuc_core.checks.diagnosis import Shortfall, Surplus
from ccuc_core.model.options import ModelOptions

_ROUNDING_MW = 1e-6


def _reach(unit: Unit, n_hours: int) -> Floats:
    """The unit's highest output by hour: at pmax, once it may run, and once it has ramped up too."""
    hours = np.arange(n_hours)
    state, full = unit.initial_state_h or 0, np.full(n_hours, unit.pmax_mw)
    if state < 0:
        first = max(0, unit.min_down_h + state)
        allowed = hours >= first
        ramped = np.minimum(full, unit.startup_limit + unit.ramp_up * (hours - first))
        return np.array([full, full * allowed, ramped * allowed])
    start = unit.pmax_mw if unit.initial_output_mw is None else unit.initial_output_mw
    steady = start + unit.ramp_up * (hours + 1)
    # A slow unit may get higher by stopping and starting again.
    since_restart = hours - unit.min_down_h
    restarted = (unit.startup_limit + unit.ramp_up * since_restart) * (since_restart >= 0)
    return np.array([full, full, np.minimum(full, np.maximum(steady, restarted))])


def _floor(unit: Unit, n_hours: int) -> Floats:
    """The unit's lowest output by hour: above 0 for as long as it cannot stop."""
    hours, state = np.arange(n_hours), unit.initial_state_h or 0
    held = np.full(n_hours, unit.must_run)
    before = np.zeros(n_hours)
    if state > 0:
        before = (unit.initial_output_mw or 0.0) - unit.ramp_down * hours
        held |= (hours < unit.min_up_h - state) | (before > unit.shutdown_limit + _ROUNDING_MW)
    return np.maximum(unit.pmin_mw, before - unit.ramp_down) * held


def output_range_mw(case: Case) -> Floats:
    """The least and the most that any schedule could take from a unit, by unit and hour."""
    highest = np.array([_reach(unit, case.n_hours)[-1] for unit in case.units])
    return np.stack([np.minimum([_floor(unit, case.n_hours) for unit in case.units], highest), highest])


def _firm_mw(case: Case, options: ModelOptions) -> tuple[Floats, Floats]:
    reach = np.array([_reach(unit, case.n_hours) for unit in case.units])
    lost = reach[list(options.outages)].max(axis=0, initial=0.0)
    return reach.sum(axis=0) - lost + _storage_range_mw(case, options)[1], reach[:, -1]


def _storage_range_mw(case: Case, options: ModelOptions) -> Floats:
    """The most that all stores could charge and discharge, by hour, had they prepared since hour 1."""
    most = np.zeros((2, case.n_hours))
    for store in case.storage if options.is_operator else ():
        one_way, moved = store.efficiency**0.5, store.power_mw * np.arange(case.n_hours)
        room = store.energy_mwh - np.maximum(store.initial_mwh - moved / one_way, 0.0)
        held = np.minimum(store.initial_mwh + moved * one_way, store.energy_mwh)
        most += np.minimum([room / one_way, held * one_way], store.power_mw)
    return most


def largest_margin_mw(case: Case, options: ModelOptions) -> Floats:
    """By hour, the largest error that any schedule could cover."""
    return _firm_mw(case, options)[0][-1] - case.net_load_mw + _ROUNDING_MW


def largest_margin_down_mw(case: Case, options: ModelOptions) -> Floats:
    """By hour, the largest surplus that any schedule could back down for."""
    unavoidable = output_range_mw(case)[0].sum(axis=0) + case.must_take_mw.sum(axis=0)
    return np.array(case.load_mw) - unavoidable + _storage_range_mw(case, options)[0] + _ROUNDING_MW


def fleet_shortfalls(case: Case, options: ModelOptions, margin_mw: Floats) -> list[Shortfall]:
    """The hours in which no schedule can cover the upward margin, N-1 included."""
    firm, reach = _firm_mw(case, options)
    missing = case.net_load_mw + margin_mw - firm
    shortfalls = []
    for hour in np.flatnonzero(missing[-1] > _ROUNDING_MW).tolist():
        cause = ("capacity", "initial conditions", "ramping")[np.argmax(missing[:, hour] > _ROUNDING_MW)]
        listed = list(options.outages)
        outage = case.units[listed[reach[listed, hour].argmax()]].name if listed else None
        shortfalls.append(Shortfall(hour + 1, float(missing[-1, hour]), cause, outage))
    return shortfalls


def fleet_surpluses(case: Case, options: ModelOptions, margin_down_mw: Floats) -> list[Shortfall]:
    """The hours in which no schedule can back down for the downward margin."""
    excess = margin_down_mw - largest_margin_down_mw(case, options)
    floor, must_take = output_range_mw(case)[0], case.must_take_mw
    surpluses: list[Shortfall] = []
    names = [source.name for source in case.renewables] + case.unit_names
    for hour in np.flatnonzero(excess > 0).tolist():
        by_renewables = excess[hour] > floor[:, hour].sum()
        mw = np.r_[must_take[:, hour], floor[:, hour]]
        sources = tuple(names[s] for s in np.argsort(-mw, kind="stable") if mw[s] > 0)
        cause = "must-take" if by_renewables else "minimum output"
        surpluses.append(Surplus(hour + 1, float(excess[hour] + _ROUNDING_MW), cause, sources=sources))
    return surpluses
