"""A small filled case to start from, and a table that explains its columns."""

from __future__ import annotations

from dataclasses import replace

from ccuc_core.case import Case, Line, Renewable, Storage, Unit
from ccuc_core.formats.sheets.sheet import Cell
from ccuc_core.formats.tables.schema import REQUIRED_TABLES, SCHEMA, SOURCE_COLUMNS

_LOAD_MW: tuple[int, ...] = (310, 295, 285, 280, 290, 320, 370, 420, 450, 465, 475, 480)
_LOAD_MW += (475, 470, 465, 470, 490, 520, 530, 510, 470, 420, 370, 330)
_WIND_MW = (60, 62, 65, 64, 60, 55, 50, 44, 38, 34, 30, 28, 28, 30, 33, 36, 40, 45, 50, 54, 57, 60, 62, 61)
_SOLAR_MW = (0,) * 6 + (4, 12, 22, 31, 37, 40, 40, 37, 31, 22, 12, 4) + (0,) * 6
_CO2_T_PER_MWH = {"Coal": 0.95, "Gas CC": 0.37, "Gas CT": 0.55}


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
    return Unit(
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


def column_guide() -> list[list[Cell]]:
    rows: list[list[Cell]] = [["table", "column", "needed", "meaning"]]
    for table, columns in SCHEMA.items():
        needed = "always" if table in REQUIRED_TABLES else "if the table is given"
        rows += [[table, c.name, needed if c.required else "no", c.meaning] for c in columns]
        if table in SOURCE_COLUMNS:
            rows.append([table, "(any name)", "no", SOURCE_COLUMNS[table]])
    return rows
