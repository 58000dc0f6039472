"""MATPOWER cases, as defined by caseformat.m of https://matpower.org."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ccuc_core.case import Case, Line, Unit
from ccuc_core.case.rules import Place
from ccuc_core.errors import InputError
from ccuc_core.formats.foreign import conventions
from ccuc_core.formats.foreign.conventions import within
from ccuc_core.formats.foreign.matlab import MatrixRow, Script, parse_script
from ccuc_core.formats.naming import fuel_from_name
from ccuc_core.notes import Notes
from ccuc_core.text import quoted

# Counted from 1, as in the manual.
_COLUMNS = {
    "bus": {"BUS_I": 1, "BUS_TYPE": 2, "PD": 3, "GS": 5},
    "gen": {"GEN_BUS": 1, "GEN_STATUS": 8, "PMAX": 9, "PMIN": 10, "RAMP_AGC": 17, "RAMP_10": 18, "RAMP_30": 19},
    "branch": {"F_BUS": 1, "T_BUS": 2, "BR_X": 4, "RATE_A": 6, "TAP": 9, "SHIFT": 10, "BR_STATUS": 11},
    "gencost": {"MODEL": 1, "STARTUP": 2, "SHUTDOWN": 3, "NCOST": 4},
}
# A made-up working day, in per cent of its peak.
_LOAD_SHAPE = (68, 64, 62, 61, 62, 66, 75, 85, 91, 94, 95, 95, 94, 93, 92, 93, 96, 100, 100, 97, 93, 87, 79, 72)
_ISOLATED = 4
_LEAST_REACTANCE = 1e-5
_READ = ("bus", "gen", "branch", "gencost", "gen_name", "genfuel", "gentype")
_IRRELEVANT = ("version", "baseMVA", "areas", "bus_name")
_PIECEWISE, _POLYNOMIAL = 1, 2
_CHORDS = 8
_RAMPS_PER_HOUR = {"RAMP_30": 2, "RAMP_10": 6, "RAMP_AGC": 60}


@dataclass(frozen=True)
class Record:
    """A row of a matrix, by MATPOWER's column names. Errors give the line of the file as the row."""

    matrix: str
    row: MatrixRow

    def error(self, column: str | None, cause: str) -> InputError:
        return InputError(cause, table=self.matrix, row=self.row.line, column=column)

    def __getitem__(self, column: str) -> float:
        return self._number(_COLUMNS[self.matrix][column], column)

    def limit(self, column: str) -> float:
        """A limit, or 0 where there is none: the column is then 0, Inf or absent."""
        cells = self.row.cells[_COLUMNS[self.matrix][column] - 1 :]
        return self[column] if cells and cells[0].lower() != "inf" else 0.0

    def bus(self, column: str) -> str:
        return f"{self[column]:.15g}"

    def cost_terms(self, count: int) -> list[float]:
        first = _COLUMNS["gencost"]["NCOST"] + 1
        return [self._number(position, "COST") for position in range(first, first + count)]

    def _number(self, position: int, column: str) -> float:
        if position > len(self.row.cells):
            raise self.error(column, f"the row ends after {len(self.row.cells)} columns")
        return Place(self.matrix, self.row.line).number(column, self.row.cells[position - 1], -np.inf)


def _records(script: Script, matrix: str) -> list[Record]:
    if matrix not in script.variables:
        raise InputError(f"mpc.{matrix} is missing; a case needs bus, gen, branch and gencost")
    found = [Record(matrix, row) for row in script.variables[matrix]]
    # A lost number would shift the rest of its row. Cost rows state their own length.
    for record in found if matrix != "gencost" else ():
        width, usual = len(record.row.cells), len(found[0].row.cells)
        if width != usual:
            raise record.error(None, f"has {width} columns, but the first row has {usual}")
    return found


def read_matpower(text: str, name: str) -> Case:
    """The case in the text of an .m file, over an assumed day of 24 hours."""
    script = parse_script(text)
    notes = Notes()
    notes.note(
        "assumed_day",
        "MATPOWER holds one moment: its load is taken as the peak of an assumed day that falls to "
        f"{min(_LOAD_SHAPE)}% at night. Minimum times are 1 h, the first hour is free, and ramps are "
        "unlimited unless the file gives them",
    )
    notes.warn("ac_data", "resistance, reactive power, emergency ratings and voltage and angle limits are left out")
    _check_extras(script, notes)
    buses = _records(script, "bus")
    isolated = {bus.bus("BUS_I") for bus in buses if bus["BUS_TYPE"] == _ISOLATED}
    bus_load = _bus_load(buses, notes)
    peak = sum(mw for _, mw in bus_load)
    if peak <= 0:
        raise InputError(f"the loads add up to {peak:g} MW", table="bus", column="PD")
    units = _read_units(script, isolated, notes)
    lines = [_line(str(at), branch, isolated, notes) for at, branch in enumerate(_records(script, "branch"), 1)]
    return Case(
        name,
        units=tuple(units),
        load_mw=tuple(round(peak * share / 100, 6) for share in _LOAD_SHAPE),
        lines=tuple(filter(None, lines)),
        bus_load=tuple(bus_load),
        notes=notes.collected(),
    )


def _check_extras(script: Script, notes: Notes) -> None:
    for line, code in script.code_lines.items():
        if re.search(r"\b(?:bus|gen|branch|gencost)\b[^=]{0,200}=", code):
            advice = "load the case in MATPOWER and write it out with savecase"
            raise InputError(f"{quoted(code)} computes data, and MATLAB code is not run: {advice}", row=line)
        notes.warn("code_skipped", "MATLAB code is not run, so these lines were skipped", str(line))
    for variable, rows in script.variables.items():
        if rows and variable not in (*_READ, *_IRRELEVANT):
            notes.warn("unread_fields", "fields that are not modelled were left out", f"mpc.{variable}")


def _bus_load(buses: list[Record], notes: Notes) -> list[tuple[str, float]]:
    loads = []
    for bus in buses:
        if bus["BUS_TYPE"] == _ISOLATED:
            notes.warn("isolated_buses", "isolated buses were left out", bus.bus("BUS_I"))
        elif bus["PD"]:
            loads.append((bus.bus("BUS_I"), bus["PD"]))
        if bus["GS"]:
            notes.warn("shunts", "the power that shunts draw was left out at these buses", bus.bus("BUS_I"))
    return loads


def _line(name: str, branch: Record, isolated: set[str], notes: Notes) -> Line | None:
    start, end = branch.bus("F_BUS"), branch.bus("T_BUS")
    if branch["BR_STATUS"] <= 0 or {start, end} & isolated:
        notes.warn("out_of_service", "branches out of service were left out", name)
        return None
    if branch["SHIFT"]:
        notes.warn("shifters", "phase shifters are not modelled, so the angles of these branches were set to 0", name)
    if not branch["BR_X"]:
        notes.warn("zero_reactance", f"branches without reactance were given {_LEAST_REACTANCE:g} p.u.", name)
    # In the DC approximation a tap ratio scales the reactance. A ratio of 0 marks a line.
    reactance = (branch["BR_X"] or _LEAST_REACTANCE) * (branch["TAP"] or 1.0)
    with within("branch", branch.row.line):
        return Line(name, from_bus=start, to_bus=end, x_pu=reactance, limit_mw=branch.limit("RATE_A"))


def _read_units(script: Script, isolated: set[str], notes: Notes) -> list[Unit]:
    generators, costs = _records(script, "gen"), _records(script, "gencost")
    # Twice as many rows hold the costs of reactive power too.
    if len(costs) not in (len(generators), 2 * len(generators)):
        raise InputError(f"has {len(costs)} rows for {len(generators)} generators", table="gencost")
    names = _labels(script, "gen_name", len(generators))
    fuels, types = _labels(script, "genfuel", len(generators)), _labels(script, "gentype", len(generators))
    units = []
    for at, (generator, cost) in enumerate(zip(generators, costs, strict=False)):
        name = names[at] or f"G{at + 1}"
        if generator["GEN_STATUS"] <= 0 or generator.bus("GEN_BUS") in isolated:
            notes.warn("out_of_service", "generators out of service were left out", name)
        elif generator["PMAX"] <= 0:
            notes.warn("no_real_power", "dispatchable loads and generators without real power were left out", name)
        else:
            fuel = fuel_from_name(f"{fuels[at]} {types[at]} {generator.row.comment} {name}")
            units.append(_unit(name, fuel, generator, cost, notes))
    return units


def _labels(script: Script, variable: str, count: int) -> list[str]:
    rows = script.variables.get(variable, [])
    labels = rows[0].cells if len(rows) == 1 < count else [row.cells[0] for row in rows]
    if rows and len(labels) != count:
        raise InputError(f"has {len(labels)} entries for {count} generators", table=variable)
    return labels or [""] * count


def _unit(name: str, fuel: str, generator: Record, cost: Record, notes: Notes) -> Unit:
    pmin, pmax = max(generator["PMIN"], 0.0), generator["PMAX"]
    if generator["PMIN"] < 0:
        notes.warn("negative_minimum", "units cannot consume power, so negative minimum outputs were raised to 0", name)
    if pmin > pmax:
        raise generator.error("PMIN", f"{pmin:g} MW is above PMAX, {pmax:g} MW")
    if fuel in ("Wind", "Solar"):
        notes.warn("no_forecast", "wind and solar plants have no forecast here and count as dispatchable units", name)
    with within("gencost", cost.row.line):
        fields = _cost_fields(name, cost, pmin, pmax, notes)
        fields |= {"startup_cost": cost["STARTUP"], "shutdown_cost": cost["SHUTDOWN"]}
        Unit(name, **fields)  # Alone, so that an error in a cost names its own row.
    ramp = _hourly_ramp(name, generator, pmax - pmin, notes)
    bus = generator.bus("GEN_BUS")
    with within("gen", generator.row.line):
        return Unit(name, bus=bus, fuel=fuel, ramp_up_mw_per_h=ramp, ramp_down_mw_per_h=ramp, **fields)


def _hourly_ramp(name: str, generator: Record, range_mw: float, notes: Notes) -> float | None:
    """The columns hold MW in 30 minutes, in 10 and in one. Some files copy one rate into all of them."""
    given = {column: mw for column in _RAMPS_PER_HOUR if (mw := generator.limit(column))}
    copied = len(given) > 1 and len(set(given.values())) == 1
    if copied and "RAMP_AGC" in given:
        notes.warn("ramps", "ramp columns that all repeat RAMP_AGC were read as MW per minute, as that one is", name)
        return _RAMPS_PER_HOUR["RAMP_AGC"] * given["RAMP_AGC"]
    ramp = next((_RAMPS_PER_HOUR[column] * mw for column, mw in given.items()), None)
    if copied and ramp and ramp < range_mw:
        notes.warn("ramps", "RAMP_10 equals RAMP_30, which was read as MW in 30 minutes, not as MW per minute", name)
    return ramp


def _cost_fields(name: str, cost: Record, pmin: float, pmax: float, notes: Notes) -> dict[str, Any]:
    count = int(cost["NCOST"])
    if cost["MODEL"] not in (_PIECEWISE, _POLYNOMIAL):
        raise cost.error("MODEL", f"must be 1 (piecewise linear) or 2 (polynomial), not {cost['MODEL']:g}")
    if cost["MODEL"] == _PIECEWISE:
        return conventions.curve_fields(name, _piecewise(cost, count, pmin, pmax), notes)
    terms = cost.cost_terms(count)
    *higher, quadratic, linear, constant = [0.0, 0.0, 0.0, *terms]
    if any(higher) or quadratic < 0:
        notes.warn("cost_chords", f"cubic, higher and concave costs were replaced by {_CHORDS} chords", name)
        levels = np.linspace(pmin, pmax, _CHORDS + 1)
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.polyval(terms, levels)
        if not np.isfinite(values).all():
            raise cost.error("COST", "the polynomial overflows")
        return conventions.curve_fields(name, list(zip(levels.tolist(), values.tolist(), strict=True)), notes)
    return {
        "pmin_mw": pmin,
        "pmax_mw": pmax,
        "no_load_cost": constant,
        "linear_cost": linear,
        "quadratic_cost": quadratic,
        "reserve_cost": conventions.reserve_cost(linear + quadratic * (pmin + pmax), notes),
    }


def _piecewise(cost: Record, count: int, pmin: float, pmax: float) -> list[conventions.Point]:
    """The curve from pmin to pmax. As in MATPOWER, its first and last segments go on past their ends."""
    terms = cost.cost_terms(2 * count)
    mw, dollars = terms[::2], terms[1::2]
    if count < 2 or (np.diff(mw) <= 0).any():
        raise cost.error("COST", "a piecewise linear cost needs two or more points in rising order of MW")

    def cost_at(level: float) -> float:
        right = min(max(int(np.searchsorted(mw, level)), 1), count - 1)
        slope = (dollars[right] - dollars[right - 1]) / (mw[right] - mw[right - 1])
        return dollars[right] + slope * (level - mw[right])

    return [(level, cost_at(level)) for level in (pmin, *(x for x in mw if pmin < x < pmax), pmax)]
