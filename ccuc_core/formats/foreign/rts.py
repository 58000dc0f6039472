"""A day of an RTS-GMLC SourceData folder, as defined by https://github.com/GridMod/RTS-GMLC."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from itertools import count, pairwise, takewhile
from typing import Any

import numpy as np
from dateutil import parser

from ccuc_core.arrays import Floats
from ccuc_core.case import Case, Line, Renewable, Storage, Unit
from ccuc_core.errors import InputError
from ccuc_core.formats.foreign import conventions
from ccuc_core.formats.foreign.rts_files import HOURS, Csv, CsvRow, Files
from ccuc_core.formats.naming import kind_from_name
from ccuc_core.formats.sheets.sheet import key
from ccuc_core.notes import Notes
from ccuc_core.text import quoted

_POINTERS = "timeseries_pointers.csv"
_TONNES_PER_LB = 0.45359237e-3
_FAST_TYPES = ("CT", "GT", "IC")
_MEAN_TIMES = {"mttf_h": "MTTF Hr", "mttr_h": "MTTR Hr"}


def read_rts(files: Files, name: str, day: date | None = None) -> Case:
    """The day-ahead data of `day`, or else of the folder's first day."""
    notes = Notes()
    series = _Series(files, day, notes)
    notes.note("no_contingencies", "RTS-GMLC data lists no contingencies: every unit is on the list of outages")
    parts = list(_generators(files, series, notes))
    load, spinning = _load(files, series, notes), _spinning_reserve(files, series, notes)
    lines = tuple(map(_line, files.rows("branch.csv", "UID")))
    for row in files.rows("dc_branch.csv", "UID"):
        notes.warn("dc_lines", "DC lines are not modelled and were left out", row.text("UID"))
    for row in series.unread.values():
        notes.warn("unread_series", f"series of {quoted(row.text('Parameter'))} were left out", row.text("Object"))
    return Case(
        f"{name}, {series.day}",
        units=tuple(part for part in parts if isinstance(part, Unit)),
        renewables=tuple(part for part in parts if isinstance(part, Renewable)),
        storage=tuple(part for part in parts if isinstance(part, Storage)),
        spinning_reserve_mw=tuple(spinning.round(9).tolist()),
        lines=lines,
        bus_positions=tuple(
            (bus.text("Bus ID"), bus.number("lat"), bus.number("lng"))
            for bus in files.rows("bus.csv", "Bus ID")
            if bus.has("lat") and bus.has("lng")
        ),
        notes=notes.collected(),
        **load,
    )


class _Series:
    """The day-ahead series of one day. `unread` holds the pointers that were never asked for."""

    def __init__(self, files: Files, day: date | None, notes: Notes) -> None:
        self._files = files
        self.unread: dict[tuple[str, str, str], CsvRow] = {}
        for row in files.required(_POINTERS, "Simulation").rows:
            subject = (key(row.text("Category")), row.text("Object"), key(row.text("Parameter")))
            if key(row.text("Simulation")) == "dayahead" and self.unread.setdefault(subject, row) is not row:
                raise row.error("Object", "this series is given twice")
        if not self.unread:
            raise InputError("points to no DAY_AHEAD series", file=_POINTERS)
        self.day, why = (day, "") if day else self._first_day()
        notes.note("day_read", f"The day-ahead series of {self.day} are read{why}: {HOURS} hours, with no look-ahead")

    def _first_day(self) -> tuple[date, str]:
        for row in self._files.rows("simulation_objects.csv", "Simulation_Parameters"):
            if key(row.text("Simulation_Parameters")) == "datefrom":
                text = row.text("DAY_AHEAD")
                try:
                    return parser.parse(text, ignoretz=True).date(), ", the first day of simulation_objects.csv"
                except (ValueError, OverflowError):
                    raise row.error("DAY_AHEAD", f"{quoted(text)} is not a date, such as 2020-01-31") from None
        first = self._file(next(iter(self.unread.values())))
        if not first.days:
            raise first.table.error("has no rows under its header")
        return first.days[0], ", the first day that they hold"

    def _file(self, pointer: CsvRow) -> Csv:
        return self._files.required(pointer.text("Data File"), "Year")

    def take(self, category: str, name: str, parameter: str, column: str | None = None) -> Floats | None:
        pointer = self.unread.pop((key(category), name, key(parameter)), None)
        if pointer is None:
            return None
        file = self._file(pointer)
        return file.hourly(column if column and name not in file else name, self.day)


@contextmanager
def _at(row: CsvRow) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise (error if error.file else row.error(error.column, error.cause)) from None


def _generators(files: Files, series: _Series, notes: Notes) -> Iterator[Unit | Renewable | Storage]:
    rows = files.required("gen.csv", "GEN UID").rows
    volumes = files.rows("storage.csv", "GEN UID")
    heads = {row.text("GEN UID"): row for row in volumes if key(row.text("position", "head")) == "head"}
    initial = files.rows("initial_status.csv", None)
    for row in rows:
        name, kind = row.text("GEN UID"), row.text("Unit Type")
        with _at(row):
            if not row.number("PMax MW"):
                notes.note("zero_capacity", "Units of 0 MW, such as synchronous condensers, are left out", name)
            elif key(kind) == "storage" and name in heads:
                yield _storage(row, heads[name], notes)
            elif key(kind) == "storage":
                notes.warn("storage_left_out", "storage without a volume in storage.csv was left out", name)
            elif kind_from_name(kind) or not row.has("HR_avg_0"):
                yield _renewable(row, heads.get(name), series, notes)
            else:
                yield _unit(row, initial, notes)


def _storage(row: CsvRow, head: CsvRow, notes: Notes) -> Storage:
    discharge, percent = row.number("PMax MW"), row.number("Storage Roundtrip Efficiency")
    if not 1 < percent <= 100:
        raise row.error("Storage Roundtrip Efficiency", f"must be a percentage, such as 85, not {percent:g}")
    full, initial = (1000 * head.number(f"{which} Volume GWh") for which in ("Max", "Initial"))
    mw, one_way = (row.number("Pump Load MW", 0) or discharge, discharge), (percent / 100) ** 0.5
    return conventions.store(row.text("GEN UID"), row.text("Bus ID"), mw, (one_way, one_way), full, initial, notes)


def _renewable(row: CsvRow, head: CsvRow | None, series: _Series, notes: Notes) -> Renewable:
    name, pmax, kind = row.text("GEN UID"), row.number("PMax MW"), kind_from_name(row.text("Unit Type"))
    most, least = (series.take("Generator", name, f"P{limit} MW") for limit in ("Max", "Min"))
    if head:
        notes.warn("reservoirs", "reservoirs and heat stores were left out, so these plants follow their series", name)
        inflow = series.take("Generator", head.text("Storage"), "Natural_Inflow", name) if most is None else None
        if inflow is not None:
            most = np.minimum(inflow, pmax)
    if most is None and not kind:
        raise row.error("HR_avg_0", "the unit has neither a heat rate nor a series of PMax MW")
    if most is None:
        notes.warn("no_series", "renewables without a series give their PMax in every hour", name)
        most = np.full(HOURS, pmax)
    if row.number("VOM", 0):
        notes.warn("profile_costs", "the costs of profiled units were left out, so their energy is free", name)
    if least is None and row.number("PMin MW", 0):
        notes.warn("no_series", "renewables without a series of PMin MW can be curtailed to 0", name)
    minimum = [0.0] * HOURS if least is None else least.tolist()
    fields = {"capacity_mw": max(pmax, most.max()), "kind": kind or "other", "bus": row.text("Bus ID")}
    return conventions.profile(name, most.tolist(), minimum, notes, **fields)


def _load(files: Files, series: _Series, notes: Notes) -> dict[str, Any]:
    """The buses of an area or zone share its series in proportion to their MW Load."""
    csv = files.required("bus.csv", "Bus ID")
    buses = csv.rows
    if not buses:
        raise csv.table.error("has no rows under its header")
    weights = np.array([bus.number("MW Load", 0) for bus in buses])
    loads, constant = np.outer(weights, np.ones(HOURS)), weights != 0
    for category, column in (("Area", "Area"), ("Zone", "Zone"), ("Bus", "Bus ID")):
        groups = np.array([bus.text(column, "") for bus in buses])
        for group in dict.fromkeys(groups.tolist()):
            if (mw := series.take(category, group, "MW Load")) is not None:
                own = groups == group
                shares = weights[own] if weights[own].sum() else np.ones(own.sum())
                loads[own], constant[own] = np.outer(shares / shares.sum(), mw), False
    for at in np.flatnonzero(constant):
        notes.warn("no_series", "buses without a series keep their MW Load in every hour", buses[at].text("Bus ID"))
    return conventions.load_fields([bus.text("Bus ID") for bus in buses], loads, notes)


def _spinning_reserve(files: Files, series: _Series, notes: Notes) -> Floats:
    fixed = {row.text("Reserve Product"): row for row in files.rows("reserves.csv", "Reserve Product")}
    total = np.zeros(HOURS)
    for name in dict.fromkeys([*(name for category, name, _ in series.unread if category == "reserve"), *fixed]):
        if key(name).startswith("spinup"):
            notes.note("reserve_sum", "These reserves add up to one spinning reserve, which any unit may hold", name)
            mw = series.take("Reserve", name, "Requirement")
            total += mw if mw is not None else fixed[name].number("Requirement (MW)") if name in fixed else 0
        else:
            series.unread.pop(("reserve", name, "requirement"), None)
            notes.warn("reserves", "reserves other than spinning are not modelled and were left out", name)
    return total


def _line(row: CsvRow) -> Line:
    with _at(row):
        return Line(
            row.text("UID"),
            from_bus=row.text("From Bus"),
            to_bus=row.text("To Bus"),
            x_pu=row.number("X") * (row.number("Tr Ratio", 0) or 1),
            limit_mw=row.number("Cont Rating", 0),
        )


def _unit(row: CsvRow, initial: list[CsvRow], notes: Notes) -> Unit:
    """`initial` holds the rows of initial_status.csv: the hours on or off, and then the output."""
    name, price, variable = row.text("GEN UID"), row.number("Fuel Price $/MMBTU"), row.number("VOM", 0)
    heat = _heat_curve(row, notes)
    fields = conventions.curve_fields(name, [(mw, price * mmbtu + variable * mw) for mw, mmbtu in heat], notes)
    up, down = (row.number(f"Min {way} Time Hr", 1) for way in ("Up", "Down"))
    if up % 1 or down % 1:
        notes.note("times_rounded", "Minimum times are rounded up to whole hours", name)
    fields |= conventions.startup_fields(name, _starts(row, price, math.ceil(down)), notes)
    ramp = round(60 * row.number("Ramp Rate MW/Min"), 9) if row.has("Ramp Rate MW/Min") else None
    notes.note("switch_limits", "As in Prescient, a unit is at its minimum output in its first and last hour on")
    notes.note("unit_data", "CO2 rates are those at full output, and combustion turbines and engines have a fast start")
    if not row.has("Emissions CO2 Lbs/MMBTU"):
        notes.warn("no_co2_rate", "these units have no CO2 rate, so it is taken as 0", name)
    pmax, full_heat = heat[-1]
    return Unit(
        name,
        bus=row.text("Bus ID"),
        fuel=row.text("Category", row.text("Fuel", "")),
        min_up_h=math.ceil(up),
        min_down_h=math.ceil(down),
        ramp_up_mw_per_h=ramp,
        ramp_down_mw_per_h=ramp,
        startup_ramp_mw=fields["pmin_mw"],
        shutdown_ramp_mw=fields["pmin_mw"],
        shutdown_cost=row.number("Non Fuel Shutdown Cost $", 0),
        co2_t_per_mwh=round(row.number("Emissions CO2 Lbs/MMBTU", 0) * _TONNES_PER_LB * full_heat / pmax, 6),
        fast_start=row.text("Unit Type").upper() in _FAST_TYPES,
        **fields | _initial_state(name, initial, fields, notes) | _outage_rates(row, notes),
    )


def _outage_rates(row: CsvRow, notes: Notes) -> dict[str, Any]:
    """An MTTF of 0 means none. Rates decide no schedule, so bad ones are no reason to refuse the fleet."""
    try:
        if not row.number("MTTF Hr", 0):
            return {}
        hours = {field: row.number(column) for field, column in _MEAN_TIMES.items()}
        for field, column in _MEAN_TIMES.items():
            if hours[field] < 1:
                raise row.error(column, f"must be at least 1 hour, not {hours[field]:g}")
    except InputError as error:
        notes.warn("bad_outage_rates", "outage rates that could not be read were left out", str(error))
        return {}
    return hours


def _heat_curve(row: CsvRow, notes: Notes) -> list[conventions.Point]:
    """(MW, MMBTU/h) points from the minimum output to the maximum. Heat rates are in BTU/kWh."""
    pmin, pmax = row.number("PMin MW"), row.number("PMax MW")
    if pmin > pmax:
        raise row.error("PMin MW", f"{pmin:g} MW is above PMax MW, {pmax:g} MW")
    later = takewhile(row.has, (f"Output_pct_{point}" for point in count(1)))
    levels = [pmax * row.number(column) for column in ("Output_pct_0", *later)]
    heat = [levels[0] * row.number("HR_avg_0") / 1000]
    for point, (low, high) in enumerate(pairwise(levels), 1):
        if high < low:
            raise row.error(f"Output_pct_{point}", "the points of the heat rate curve must be in rising order")
        heat.append(heat[-1] + (high - low) * row.number(f"HR_incr_{point}") / 1000)
    if max(abs(levels[0] - pmin), abs(levels[-1] - pmax)) > 1e-3 * pmax:
        notes.warn("heat_rates", "heat rate curves were cut or extended to run from PMin to PMax", row.text("GEN UID"))
    points = list(dict(zip(levels, heat, strict=True)).items())
    inner = [round(mw, 6) for mw in levels if pmin + 1e-3 * pmax < mw < pmax - 1e-3 * pmax]
    return [(mw, _along(points, mw)) for mw in (pmin, *inner, pmax)]


def _along(points: list[conventions.Point], mw: float) -> float:
    """The curve at an output, with its end segments continued. A single point has one heat rate throughout."""
    segments = list(pairwise(points)) or [((0.0, 0.0), points[0])]
    (left, low), (right, high) = next((segment for segment in segments if mw <= segment[1][0]), segments[-1])
    return low + (high - low) * (mw - left) / (right - left) if right > left else low


def _starts(row: CsvRow, price: float, min_down_h: int) -> list[conventions.Point]:
    """Of the starts that are due by the same hour, the coldest counts."""
    fixed, starts = row.number("Non Fuel Start Cost $", 0), {}
    for state in ("Hot", "Warm", "Cold"):
        heat = next(filter(row.has, (f"Start Heat {state} {unit}" for unit in ("MBTU", "MMBTU"))), None)
        if heat and row.has(f"Start Time {state} Hr"):
            hours = max(math.ceil(row.number(f"Start Time {state} Hr")), min_down_h, 1)
            starts[hours] = round(fixed + price * row.number(heat), 6)
    return list(starts.items()) or [(1, fixed)]


def _initial_state(name: str, initial: list[CsvRow], fields: dict[str, Any], notes: Notes) -> dict[str, Any]:
    if not initial or not initial[0].has(name):
        text = "Units that no initial_status.csv lists have a free first hour"
        notes.note("free_first_hour", text, name if initial else None)
        return {}
    hours = initial[0].number(name)
    state: dict[str, Any] = {"initial_state_h": math.copysign(math.ceil(abs(hours)), hours)}
    if len(initial) > 1 and initial[1].has(name):
        mw = initial[1].number(name)
        state["initial_output_mw"] = conventions.initial_output(name, mw, hours > 0, fields, notes)
    return state
