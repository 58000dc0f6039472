"""The tables of a case and their columns. Reader, writer and template all follow this one list."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

FORMAT_VERSION = 3
BOTH_RAMPS = "ramp_mw_per_h"
MEAN_TIMES = ("mttf_h", "mttr_h")
RAMPS = ("ramp_up_mw_per_h", "ramp_down_mw_per_h")


@dataclass(frozen=True)
class Column:
    """A column of a table, with its meaning as the template gives it."""

    name: str
    meaning: str
    kind: Literal["text", "number", "flag"] = "number"
    required: bool = False


_HOUR = Column("hour", "1, 2, 3 and so on, one row for each hour", required=True)
_BUS = Column("bus", "Where it connects; needed for line limits only", "text")
_OF_UNIT = Column("unit", "A name from generators", "text", required=True)
_CAPACITY = Column("capacity_mw", "Installed capacity; the largest forecast if empty")
_CURTAILABLE = Column("curtailable", "false makes the operator's rules take all of its output; true if empty", "flag")

SCHEMA: dict[str, tuple[Column, ...]] = {
    "about": (
        Column("key", "format_version, name, note, or assumed_outage_rates for a note on them", "text", required=True),
        Column("value", "The version of this format, the name of the case, or a note on it", "text"),
    ),
    "generators": (
        Column("unit", "A unique name", "text", required=True),
        _BUS,
        Column("fuel", "Any label; charts group units by it", "text"),
        Column("pmin_mw", "Smallest output when on; 0 if empty"),
        Column("pmax_mw", "Largest output", required=True),
        Column(BOTH_RAMPS, "Largest change from hour to hour, up or down; no limit if empty"),
        Column(RAMPS[0], "Largest rise, in place of ramp_mw_per_h"),
        Column(RAMPS[1], "Largest fall, in place of ramp_mw_per_h"),
        Column("startup_ramp_mw", "Largest output in the first hour on; the ramp or pmin_mw if empty"),
        Column("shutdown_ramp_mw", "Largest output in the last hour on; the ramp or pmin_mw if empty"),
        Column("min_up_h", "Minimum hours on after a start; 1 if empty"),
        Column("min_down_h", "Minimum hours off after a stop; 1 if empty"),
        Column("no_load_cost", "$ for each hour on; 0 if empty"),
        Column("linear_cost", "$ per MWh; 0 if empty"),
        Column("quadratic_cost", "$ per MW² and hour; 0 if empty"),
        Column("reserve_cost", "$ per MW of reserve and hour; 0 if empty"),
        Column("startup_cost", "$ per start; 0 if empty"),
        Column("shutdown_cost", "$ per stop; 0 if empty"),
        Column("initial_state_h", "Hours on (+) or off (-) before hour 1; hour 1 is free if empty"),
        Column("initial_output_mw", "Output in the hour before hour 1"),
        Column("must_run", "true keeps the unit on in every hour; false if empty", "flag"),
        Column("outage", "false takes the unit off the list of outages to survive; true if empty", "flag"),
        Column("co2_t_per_mwh", "Tonnes of CO2 per MWh of output; 0 if empty"),
        Column("fast_start", "true lets it hold reserve while off, under the operator's rules; false if empty", "flag"),
        Column("mttf_h", "Mean running hours to failure; the unit never fails if empty"),
        Column("mttr_h", "Mean hours to repair; needed with mttf_h"),
        Column("start_failure", "Share of starts that fail, such as 0.02 or 2%; counts with mttf_h only; 0 if empty"),
    ),
    "load": (
        _HOUR,
        Column("load_mw", "Forecast of the whole system's load", required=True),
        Column("spinning_reserve_mw", "Spinning reserve to hold; 0 if empty"),
    ),
    "wind": (_HOUR,),
    "wind_farms": (
        Column("farm", "The name of a column of wind", "text", required=True),
        _BUS,
        _CAPACITY,
        _CURTAILABLE,
    ),
    "profiles": (_HOUR,),
    "profiled_units": (
        Column("unit", "The name of a column of profiles", "text", required=True),
        Column("kind", "solar, hydro or other; other if empty", "text"),
        _BUS,
        _CAPACITY,
        _CURTAILABLE,
    ),
    "minimums": (_HOUR,),
    "storage": (
        Column("unit", "A unique name", "text", required=True),
        Column("power_mw", "Largest power, charging or discharging", required=True),
        Column("energy_mwh", "Energy held when full", required=True),
        Column("efficiency", "Of the round trip, above 0 and at most 1; 0.85 if empty"),
        Column("initial_mwh", "Energy held before hour 1; half of energy_mwh if empty"),
        _BUS,
    ),
    "cost_curves": (
        _OF_UNIT,
        Column("mw", "A point of a convex curve from pmin_mw to pmax_mw", required=True),
        Column("cost", "$ per hour at that output, on top of no_load_cost", required=True),
    ),
    "startup_costs": (
        _OF_UNIT,
        Column("hours_off", "The cost applies after at least this many hours off", required=True),
        Column("cost", "$ per start, in place of startup_cost", required=True),
    ),
    "lines": (
        Column("line", "A unique name", "text", required=True),
        Column("from_bus", "One end", "text", required=True),
        Column("to_bus", "The other end", "text", required=True),
        Column("x_pu", "Reactance, per unit", required=True),
        Column("limit_mw", "Rating; no limit if empty or 0"),
    ),
    "bus_load": (
        Column("bus", "A bus with load", "text", required=True),
        Column("load_weight_mw", "The load is shared among the buses in these proportions", required=True),
    ),
    "bus_positions": (
        Column("bus", "A bus; the map uses these positions if every bus has one", "text", required=True),
        Column("latitude", "Degrees north", required=True),
        Column("longitude", "Degrees east", required=True),
    ),
}
# Columns that take percentages, each with the column or the number that is 100%.
PERCENT_OF: dict[str, str | float] = {
    **dict.fromkeys(("pmin_mw", BOTH_RAMPS, *RAMPS, "startup_ramp_mw", "shutdown_ramp_mw"), "pmax_mw"),
    "initial_output_mw": "pmax_mw",
    "spinning_reserve_mw": "load_mw",
    "initial_mwh": "energy_mwh",
    "efficiency": 1,
    "start_failure": 1,
    "load_weight_mw": 100,
}
REQUIRED_TABLES = ("generators", "load")
# Tables with a column for each source, and the tables that describe those sources.
SERIES_TABLES = {"wind": "wind_farms", "profiles": "profiled_units"}
# What the further columns of a table hold, each under the name of a source.
SOURCE_COLUMNS = {
    **dict.fromkeys(SERIES_TABLES, "Forecast in MW, a column for each source"),
    "minimums": "MW below which a source of wind or profiles cannot be curtailed; 0 without a column",
}
