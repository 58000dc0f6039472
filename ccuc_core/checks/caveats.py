"""What is true of a valid schedule, and would still surprise its reader."""

from __future__ import annotations

from ccuc_core.case import Case
from ccuc_core.checks.fast_starts import fast_start_notes
from ccuc_core.checks.late_trips import late_trip_warnings
from ccuc_core.checks.surplus import surplus_warnings
from ccuc_core.formats.notes import WARNING
from ccuc_core.model.options import ModelOptions
from ccuc_core.solver.schedule import Schedule
from ccuc_core.uncertainty.requirement import Requirement

_ROUGH_PRICES = f"{WARNING}the prices are approximate, since the solve has not priced each outage exactly."


def schedule_warnings(case: Case, options: ModelOptions, requirement: Requirement, schedule: Schedule) -> list[str]:
    if options.cover_rule.exact_balance:
        return fast_start_notes(case, options, requirement, schedule)
    return [
        *surplus_warnings(case, options, requirement, schedule),
        *late_trip_warnings(case, options, requirement, schedule),
        *([] if schedule.exact_prices else [_ROUGH_PRICES]),
    ]
