"""What the proof leaves out when a unit that is off holds reserve.

Such a unit gives nothing, or at least its minimum output. So between the bottom and the top of the fleet's bands there
can be levels that no choice of starts meets exactly.
"""

from __future__ import annotations

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.checks.validator import TOLERANCE_MW
from ccuc_core.formats.notes import WARNING, listed
from ccuc_core.model.covers import downward_mw
from ccuc_core.model.options import ModelOptions
from ccuc_core.solver.schedule import NOTICEABLE_MW, Schedule
from ccuc_core.uncertainty.requirement import Requirement


def fast_start_notes(case: Case, options: ModelOptions, requirement: Requirement, schedule: Schedule) -> list[str]:
    offering = np.flatnonzero((schedule.reserve_mw * (1 - schedule.commitment) > TOLERANCE_MW).any(axis=1))
    if not len(offering):
        return []
    notes = [
        "Fast-start units hold reserve while they are off. The cost of such a start is not counted, and what a unit's "
        "minimum up and down times do after it is outside the proof: they can keep it running when it is not needed."
    ]
    overshoot = overshoot_mw(case, options, requirement, schedule)
    if hours := (np.flatnonzero(overshoot) + 1).tolist():
        notes.append(
            f"{WARNING}in hour{'s' * (len(hours) > 1)} {listed(hours)}, a fast start can overshoot: its minimum output "
            f"is up to {overshoot.max():,.1f} MW more than is needed and the other units can back down for. "
            "The risk does not count that surplus."
        )
    return notes


def overshoot_mw(case: Case, options: ModelOptions, requirement: Requirement, schedule: Schedule) -> Floats:
    """By hour, the most by which the best choice of starts can exceed a covered need, after any listed trip or none."""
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
