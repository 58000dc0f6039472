"""MATPOWER cases, as defined by caseformat.m of https://matpower.org."""

from __future__ import annotations

import re

from ccuc_core.case import Case, Line
from ccuc_core.errors import InputError
from ccuc_core.formats.foreign.conventions import within
from ccuc_core.formats.foreign.matlab import Script, parse_script
from ccuc_core.formats.foreign.matpower_matrix import Record, records
from ccuc_core.formats.foreign.matpower_units import read_units
from ccuc_core.formats.notes import Remarks, quoted

# A made-up working day, in per cent of its peak.
_LOAD_SHAPE = (
    68,
    64,
    62,
    61,
    62,
    66,
    75,
    85,
    91,
    94,
    95,
    95,
    94,
    93,
    92,
    93,
    96,
    100,
    100,
    97,
    93,
    87,
    79,
    72,
)
_ISOLATED = 4
_LEAST_REACTANCE = 1e-5
_READ = ("bus", "gen", "branch", "gencost", "gen_name", "genfuel", "gentype")
_IRRELEVANT = ("version", "baseMVA", "areas", "bus_name")


def read_matpower(text: str, name: str) -> Case:
    script = parse_script(text)
    remarks = Remarks()
    remarks.note(
        "MATPOWER holds one moment: its load is taken as the peak of an assumed day that falls to "
        f"{min(_LOAD_SHAPE)}% at night. Minimum times are 1 h, the first hour is free, and ramps are "
        "unlimited unless the file gives them"
    )
    remarks.warn("resistance, reactive power, emergency ratings and voltage and angle limits are left out")
    _check_extras(script, remarks)
    buses = records(script, "bus")
    isolated = {bus.bus("BUS_I") for bus in buses if bus["BUS_TYPE"] == _ISOLATED}
    bus_load = _bus_load(buses, remarks)
    peak = sum(mw for _, mw in bus_load)
    if peak <= 0:
        raise InputError(f"the loads add up to {peak:g} MW", table="bus", column="PD")
    units = read_units(script, isolated, remarks)
    lines = [_line(str(at), branch, isolated, remarks) for at, branch in enumerate(records(script, "branch"), 1)]
    return Case(
        name,
        units=tuple(units),
        load_mw=tuple(round(peak * share / 100, 6) for share in _LOAD_SHAPE),
        lines=tuple(filter(None, lines)),
        bus_load=tuple(bus_load),
        notes=remarks.as_notes(),
    )


def _check_extras(script: Script, remarks: Remarks) -> None:
    for line, code in script.code_lines.items():
        if re.search(r"\b(?:bus|gen|branch|gencost)\b[^=]{0,200}=", code):
            raise InputError(
                f"{quoted(code)} computes data, and MATLAB code is not run: load the case in MATPOWER and "
                "write it out with savecase",
                row=line,
            )
        remarks.warn("MATLAB code is not run, so these lines were skipped", str(line))
    for variable, rows in script.variables.items():
        if rows and variable not in (*_READ, *_IRRELEVANT):
            remarks.warn("fields that are not modelled were left out", f"mpc.{variable}")


def _bus_load(buses: list[Record], remarks: Remarks) -> list[tuple[str, float]]:
    loads = []
    for bus in buses:
        if bus["BUS_TYPE"] == _ISOLATED:
            remarks.warn("isolated buses were left out", bus.bus("BUS_I"))
        elif bus["PD"]:
            loads.append((bus.bus("BUS_I"), bus["PD"]))
        if bus["GS"]:
            remarks.warn("the power that shunts draw was left out at these buses", bus.bus("BUS_I"))
    return loads


def _line(name: str, branch: Record, isolated: set[str], remarks: Remarks) -> Line | None:
    start, end = branch.bus("F_BUS"), branch.bus("T_BUS")
    if branch["BR_STATUS"] <= 0 or {start, end} & isolated:
        remarks.warn("branches out of service were left out", name)
        return None
    if branch["SHIFT"]:
        remarks.warn("phase shifters are not modelled, so the angles of these branches were set to 0", name)
    if not branch["BR_X"]:
        remarks.warn(f"branches without reactance were given {_LEAST_REACTANCE:g} p.u.", name)
    # In the DC approximation a tap ratio scales the reactance. A ratio of 0 marks a line.
    reactance = (branch["BR_X"] or _LEAST_REACTANCE) * (branch["TAP"] or 1.0)
    with within("branch", branch.row.line):
        return Line(name, from_bus=start, to_bus=end, x_pu=reactance, limit_mw=branch.limit("RATE_A"))
