"""What a trip costs when it comes unannounced.

Under the paper's rules an outage is known from hour 1, so the survivors may ramp up ahead of the need. A real trip
finds them at their base dispatch.
"""

from __future__ import annotations

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.formats.notes import WARNING, counted
from ccuc_core.model.options import ModelOptions
from ccuc_core.solver.schedule import NOTICEABLE_MW, Schedule
from ccuc_core.uncertainty.requirement import Requirement

# Of the peak load. Less is a note, not a warning.
_ALARMING_SHARE = 0.002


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


def late_trip_warnings(case: Case, options: ModelOptions, requirement: Requirement, schedule: Schedule) -> list[str]:
    missing = late_trip_shortfall_mw(case, options, requirement, schedule)
    if not missing.any():
        return []
    opening = f"{WARNING}as" if missing.max() > _ALARMING_SHARE * max(case.load_mw) else "As"
    return [
        f"{opening} in the paper, each outage is taken to be known from hour 1. After an unannounced trip, the other "
        f"units cannot ramp up to the requirement in {counted(len(missing.nonzero()[0]), 'hour')}: "
        f"at worst the plan is {missing.max():,.1f} MW short, in hour {missing.argmax() + 1}."
    ]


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
