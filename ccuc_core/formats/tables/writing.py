"""A case to rows of cells."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import astuple, fields

from ccuc_core.case import Case, Unit
from ccuc_core.formats.sheets.sheet import Cell
from ccuc_core.formats.tables.schema import BOTH_RAMPS, FORMAT_VERSION, RAMPS, SCHEMA

_UNIT_DEFAULTS = {field.name: field.default for field in fields(Unit)}
_USUAL_COLUMNS = ("unit", "pmin_mw", "pmax_mw", "linear_cost")


def case_rows(case: Case, all_columns: bool = False) -> dict[str, list[list[Cell]]]:
    """Each table with its header first. Unless `all_columns`, unused tables and columns are left out."""
    wind = case.wind_farms
    others = [source for source in case.renewables if source.kind != "wind"]
    none = (0.0,) * case.n_hours
    about = [("format_version", str(FORMAT_VERSION)), ("name", case.name), *(("note", n) for n in case.notes)]
    tables = {
        "about": _headed("about", about),
        "generators": _generators(case.units, all_columns),
        "load": _load(case, all_columns),
        "wind": _by_hour({farm.name: farm.forecast_mw for farm in wind}),
        "wind_farms": _headed("wind_farms", [(s.name, s.bus, s.capacity_mw, s.curtailable) for s in wind]),
        "profiles": _by_hour({source.name: source.forecast_mw for source in others}),
        "profiled_units": _headed(
            "profiled_units", [(s.name, s.kind, s.bus, s.capacity_mw, s.curtailable) for s in others]
        ),
        "minimums": _by_hour({s.name: s.minimum_mw or none for s in case.renewables if s.minimum_mw or all_columns}),
        "storage": _headed("storage", [astuple(store) for store in case.storage]),
        "cost_curves": _headed("cost_curves", [(u.name, *point) for u in case.units for point in u.cost_curve]),
        "startup_costs": _headed(
            "startup_costs", [(unit.name, *tier) for unit in case.units for tier in unit.startup_tiers]
        ),
        "lines": _headed("lines", [(x.name, x.from_bus, x.to_bus, x.x_pu, x.limit_mw) for x in case.lines]),
        "bus_load": _headed("bus_load", case.bus_load),
        "bus_positions": _headed("bus_positions", case.bus_positions),
    }
    return {name: rows for name, rows in tables.items() if all_columns or len(rows) > 1}


def _headed(table: str, rows: Sequence[Sequence[Cell]]) -> list[list[Cell]]:
    return [[column.name for column in SCHEMA[table]], *map(list, rows)]


def _generators(units: Sequence[Unit], all_columns: bool) -> list[list[Cell]]:
    records = [_unit_record(unit) for unit in units]
    names = [
        column.name
        for column in SCHEMA["generators"]
        if all_columns
        or column.name in _USUAL_COLUMNS
        or any(record[column.name] != _UNIT_DEFAULTS.get(column.name) for record in records)
    ]
    return [list(names), *([record[name] for name in names] for record in records)]


def _unit_record(unit: Unit) -> dict[str, Cell]:
    record = {name: getattr(unit, name) for name in _UNIT_DEFAULTS} | {"unit": unit.name, BOTH_RAMPS: None}
    if unit.ramp_up_mw_per_h == unit.ramp_down_mw_per_h:
        record |= {BOTH_RAMPS: unit.ramp_up_mw_per_h, **dict.fromkeys(RAMPS)}
    return record


def _load(case: Case, all_columns: bool) -> list[list[Cell]]:
    spinning = case.spinning_reserve_mw or (0.0,) * case.n_hours
    rows = _headed("load", list(zip(range(1, case.n_hours + 1), case.load_mw, spinning, strict=True)))
    return rows if all_columns or case.spinning_reserve_mw else [row[:2] for row in rows]


def _by_hour(series: Mapping[str, Sequence[float]]) -> list[list[Cell]]:
    return [["hour", *series], *([hour, *mw] for hour, mw in enumerate(zip(*series.values(), strict=True), 1))]
