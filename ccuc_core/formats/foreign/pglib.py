"""pglib-uc JSON, as defined by MODEL.tex and uc_model.py of https://github.com/power-grid-lib/pglib-uc."""

from __future__ import annotations

from typing import Any

from ccuc_core.case import Case, Renewable, Unit
from ccuc_core.formats.foreign import conventions
from ccuc_core.formats.foreign.json_file import Entry
from ccuc_core.limits import MAX_HOURS, MAX_RENEWABLES, MAX_UNITS
from ccuc_core.notes import Notes

_MW_ROUNDING = 1e-4


def read_pglib(root: Entry, name: str) -> Case:
    """The case in a parsed file."""
    notes = Notes()
    notes.note("no_contingencies", "pglib-uc has no grid and no contingencies: every unit is on the list of outages")
    hours = root.number("time_periods")
    if not hours.is_integer() or not 1 <= hours <= MAX_HOURS:
        raise root.error("time_periods", f"is {hours:g}; a case takes 1 to {MAX_HOURS:,} whole hours")
    n_hours = int(hours)
    load, reserves = root.series("demand", n_hours), root.series("reserves", n_hours, 0.0)
    units = [_unit(entry, notes) for entry in root.section("thermal_generators").members(MAX_UNITS)]
    profiles = root.section("renewable_generators").members(MAX_RENEWABLES)
    renewables = [_renewable(entry, n_hours, notes) for entry in profiles]
    root.warn_of_unread(notes)
    return Case(
        name,
        units=tuple(units),
        load_mw=tuple(load),
        spinning_reserve_mw=tuple(reserves),
        renewables=tuple(renewables),
        notes=notes.collected(),
    )


def _unit(entry: Entry, notes: Notes) -> Unit:
    name = entry.name
    with conventions.within("thermal_generators", name):
        fields = conventions.curve_fields(name, _cost_points(entry), notes)
        starts = [(start.number("lag"), start.number("cost")) for start in entry.entries("startup")]
        fields |= conventions.startup_fields(name, starts, notes)
        fields |= _ramps(entry, fields, notes) | _initial_state(entry, fields, notes)
        fields |= {
            "min_up_h": entry.number("time_up_minimum"),
            "min_down_h": entry.number("time_down_minimum"),
            "must_run": _flag(entry, "must_run"),
        }
        entry.skip("name")
        entry.warn_of_unread(notes)
        return Unit(name, fuel=conventions.fuel_of(name, notes), **fields)


def _flag(entry: Entry, key: str) -> bool:
    value = entry.number(key)
    if value not in (0, 1):
        raise entry.error(key, f"must be 0 or 1, not {value:g}")
    return bool(value)


def _cost_points(entry: Entry) -> list[conventions.Point]:
    points = [(point.number("mw"), point.number("cost")) for point in entry.entries("piecewise_production")]
    pmin, pmax = entry.number("power_output_minimum"), entry.number("power_output_maximum")
    if not points or max(abs(points[0][0] - pmin), abs(points[-1][0] - pmax)) > _MW_ROUNDING:
        raise entry.error("piecewise_production", f"the curve must run from {pmin:g} to {pmax:g} MW")
    return [(pmin, points[0][1]), *points[1:-1], (pmax, points[-1][1])]


def _ramps(entry: Entry, fields: dict[str, Any], notes: Notes) -> dict[str, float]:
    ramps = {}
    for direction, switch in (("up", "startup"), ("down", "shutdown")):
        ramp = entry.number(f"ramp_{direction}_limit")
        # The format ramps the output above the minimum, so its ramps bind across a start and a stop too.
        limit = min(entry.number(f"ramp_{switch}_limit"), fields["pmin_mw"] + ramp)
        ramps[f"ramp_{direction}_mw_per_h"] = ramp
        ramps[f"{switch}_ramp_mw"] = conventions.switch_limit(entry.name, limit, fields, notes)
    return ramps


def _initial_state(entry: Entry, fields: dict[str, Any], notes: Notes) -> dict[str, float]:
    is_on = _flag(entry, "unit_on_t0")
    hours = entry.number("time_up_t0" if is_on else "time_down_t0")
    entry.skip("time_up_t0", "time_down_t0")
    if hours < 1:
        notes.warn("initial_time", "units with no time in their initial state were given one hour in it", entry.name)
    output = conventions.initial_output(entry.name, entry.number("power_output_t0"), is_on, fields, notes)
    return {"initial_state_h": max(hours, 1) * (1 if is_on else -1), "initial_output_mw": output}


def _renewable(entry: Entry, n_hours: int, notes: Notes) -> Renewable:
    most, least = (entry.series("power_output_maximum", n_hours), entry.series("power_output_minimum", n_hours, 0))
    entry.skip("name")
    entry.warn_of_unread(notes)
    with conventions.within("renewable_generators", entry.name):
        return conventions.profiled_source(entry.name, most, least, None, notes)
