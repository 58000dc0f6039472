"""What a reader of a result should know about its data and its limits."""

from __future__ import annotations

from collections.abc import Iterator

from ccuc_core.case import Case
from ccuc_core.case.unit import QUADRATIC_SEGMENTS
from ccuc_core.formats.notes import WARNING, listed
from ccuc_core.model.covers import COVERS
from ccuc_core.planning.settings import Settings
from ccuc_core.uncertainty import Errors, FittedErrors, RecordedErrors
from ccuc_core.uncertainty.diagnostics import history_warnings


def notes_for(case: Case, errors: Errors, settings: Settings) -> tuple[str, ...]:
    notes, cover = [*case.notes, *_left_out(case, settings)], COVERS[settings.cover]
    if any(unit.quadratic_cost for unit in case.units):
        worst = sum(u.quadratic_cost * ((u.pmax_mw - u.pmin_mw) / QUADRATIC_SEGMENTS) ** 2 / 4 for u in case.units)
        notes.append(
            f"Quadratic costs are replaced by {QUADRATIC_SEGMENTS} chords each, which overstate the cost by "
            f"at most ${worst * case.n_hours:,.0f}. The gap is proven for the chords."
        )
    recorded = errors.history if isinstance(errors, FittedErrors) else errors
    if isinstance(recorded, RecordedErrors):
        notes += [*recorded.notes, *history_warnings(recorded)]
        if settings.network != "off" and not cover.is_operator and not recorded.sites:
            notes.append(
                "The errors are totals, with no place on the grid. They are assumed to spread over the "
                "buses as the load does, so they load no line."
            )
    return tuple(dict.fromkeys(notes))


def _left_out(case: Case, settings: Settings) -> Iterator[str]:
    cover = COVERS[settings.cover]
    if case.storage and not cover.is_operator:
        yield (
            f"{WARNING}the paper's rules leave out storage ({listed([store.name for store in case.storage])}). "
            "The operator's rules use it: --cover operator."
        )
    if settings.carbon_price and not any(unit.co2_t_per_mwh for unit in case.units):
        yield f"{WARNING}the carbon price changes nothing, since no unit has a CO2 rate (co2_t_per_mwh)."
    if settings.network != "off" and cover.is_operator:
        yield (
            "Line limits hold for the forecast dispatch. So ε covers the system's balance, not the flows: reserve and "
            "curtailed output count wherever they are, and an error or a trip may overload a line."
        )
