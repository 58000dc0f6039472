"""What a reader of a result should know about its data and its limits."""

from __future__ import annotations

from ccuc_core.case import Case
from ccuc_core.case.unit import QUADRATIC_SEGMENTS
from ccuc_core.planning.settings import Settings
from ccuc_core.uncertainty import Errors, FittedErrors, RecordedErrors
from ccuc_core.uncertainty.diagnostics import history_warnings


def notes_for(case: Case, errors: Errors, settings: Settings) -> tuple[str, ...]:
    notes = list(case.notes)
    if any(unit.quadratic_cost for unit in case.units):
        worst = sum(u.quadratic_cost * ((u.pmax_mw - u.pmin_mw) / QUADRATIC_SEGMENTS) ** 2 / 4 for u in case.units)
        notes.append(
            f"Quadratic costs are replaced by {QUADRATIC_SEGMENTS} chords each, which overstate the cost by "
            f"at most ${worst * case.n_hours:,.0f}. The gap is proven for the chords."
        )
    recorded = errors.history if isinstance(errors, FittedErrors) else errors
    if isinstance(recorded, RecordedErrors):
        notes += [*recorded.notes, *history_warnings(recorded)]
        if settings.network != "off" and not recorded.sites:
            notes.append(
                "The errors are totals, with no place on the grid. They are assumed to spread over the "
                "buses as the load does, so they load no line."
            )
    return tuple(notes)
