"""A case as rows of cells, and the small filled case that a user starts from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import astuple, fields, replace

from ccuc_core.case import Case, Line, Renewable, Storage, Unit
from ccuc_core.case.fuels import ASSUMED_RATES, with_typical_rates
from ccuc_core.formats.sheets.sheet import Cell
from ccuc_core.formats.tables.schema import BOTH_RAMPS, FORMAT_VERSION, RAMPS, REQUIRED_TABLES, SCHEMA, SOURCE_COLUMNS

_UNIT_DEFAULTS = {field.name: field.default for field in fields(Unit)}
_USUAL_COLUMNS = ("unit", "pmin_mw", "pmax_mw", "linear_cost")
_LOAD_MW: tuple[int, ...] = (310, 295, 285, 280, 290, 320, 370, 420, 450, 465, 475, 480)
_LOAD_MW += (475, 470, 465, 470, 490, 520, 530, 510, 470, 420, 370, 330)
_WIND_MW = (60, 62, 65, 64, 60, 55, 50, 44, 38, 34, 30, 28, 28, 30, 33, 36, 40, 45, 50, 54, 57, 60, 62, 61)
_SOLAR_MW = (0,) * 6 + (4, 12, 22, 31, 37, 40, 40, 37, 31, 22, 12, 4) + (0,) * 6
_CO2_T_PER_MWH = {"Coal": 0.95, "Gas CC": 0.37, "Gas CT": 0.55}


def case_rows(case: Case, all_columns: bool = False) -> dict[str, list[list[Cell]]]:
    """Each table with its header first. Unless `all_columns`, unused tables and columns are left out."""
    wind = case.wind_farms
    others = [source for source in case.renewables if source.kind != "wind"]
    profiled = [(s.name, s.kind, s.bus, s.capacity_mw, s.curtailable) for s in others]
    none = (0.0,) * case.n_hours
    # The reader looks for stray buses anew.
    kept = [own for own in case.notes if own.code != "stray_buses"]
    notes = [(own.code if own.code == ASSUMED_RATES else "note", str(own)) for own in kept]
    tables = {
        "about": _headed("about", [("format_version", str(FORMAT_VERSION)), ("name", case.name), *notes]),
        "generators": _generators(case.units, all_columns),
        "load": _load(case, all_columns),
        "wind": _by_hour({farm.name: farm.forecast_mw for farm in wind}),
        "wind_farms": _headed("wind_farms", [(s.name, s.bus, s.capacity_mw, s.curtailable) for s in wind]),
        "profiles": _by_hour({source.name: source.forecast_mw for source in others}),
        "profiled_units": _headed("profiled_units", profiled),
        "minimums": _by_hour({s.name: s.minimum_mw or none for s in case.renewables if s.minimum_mw or all_columns}),
        "storage": _headed("storage", [astuple(store) for store in case.storage]),
        "cost_curves": _headed("cost_curves", [(u.name, *point) for u in case.units for point in u.cost_curve]),
        "startup_costs": _headed("startup_costs", [(u.name, *tier) for u in case.units for tier in u.startup_tiers]),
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


def example_case() -> Case:
    """Made-up numbers that fill every table, with enough capacity to lose any unit."""
    coal = _unit("Coal 1", "North", "Coal", 80, 250, cost=20, hours=6)
    combined = _unit("Gas 1", "South", "Gas CC", 50, 200, cost=30, hours=3)
    return Case(
        "My system",
        units=(
            replace(coal, startup_tiers=((12, 4000),), initial_state_h=24, initial_output_mw=180),
            replace(combined, linear_cost=0, cost_curve=((50, 1400), (130, 3720), (200, 5960))),
            _unit("Gas 2", "South", "Gas CC", 50, 200, cost=33, hours=3),
            _unit("Peaker 1", "City", "Gas CT", 20, 150, cost=55, hours=1),
            _unit("Peaker 2", "City", "Gas CT", 10, 100, cost=70, hours=1),
        ),
        load_mw=_LOAD_MW,
        renewables=(
            Renewable("Ridge wind", forecast_mw=_WIND_MW, minimum_mw=(10,) * 24, capacity_mw=100, bus="North"),
            Renewable("Valley solar", forecast_mw=_SOLAR_MW, capacity_mw=50, kind="solar", bus="South"),
        ),
        lines=tuple(
            Line(f"{start} to {end}", from_bus=start, to_bus=end, x_pu=0.1, limit_mw=300)
            for start, end in (("North", "South"), ("North", "City"), ("South", "City"))
        ),
        bus_load=(("North", 20), ("South", 20), ("City", 60)),
        bus_positions=(("North", 52.6, 13.1), ("South", 51.9, 13.0), ("City", 52.3, 13.9)),
        storage=(Storage("City battery", power_mw=30, energy_mwh=120, bus="City"),),
    )


def _unit(name: str, bus: str, fuel: str, pmin: int, pmax: int, *, cost: int, hours: int) -> Unit:
    unit = Unit(
        name,
        bus=bus,
        fuel=fuel,
        pmin_mw=pmin,
        pmax_mw=pmax,
        ramp_up_mw_per_h=100,
        ramp_down_mw_per_h=100,
        min_up_h=hours,
        min_down_h=hours,
        no_load_cost=2 * pmax,
        linear_cost=cost,
        reserve_cost=cost / 10,
        startup_cost=400 * hours,
        co2_t_per_mwh=_CO2_T_PER_MWH[fuel],
        fast_start=fuel == "Gas CT",
    )
    return with_typical_rates(unit)


def column_guide() -> list[list[Cell]]:
    """The template's table that explains every column."""
    rows: list[list[Cell]] = [["table", "column", "needed", "meaning"]]
    for table, columns in SCHEMA.items():
        needed = "always" if table in REQUIRED_TABLES else "if the table is given"
        rows += [[table, c.name, needed if c.required else "no", c.meaning] for c in columns]
        if table in SOURCE_COLUMNS:
            rows.append([table, "(any name)", "no", SOURCE_COLUMNS[table]])
    return rows
