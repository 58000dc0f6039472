"""A thermal unit from its row in the gen.csv of RTS-GMLC."""

from __future__ import annotations

import math
from itertools import count, pairwise, takewhile
from typing import Any

from ccuc_core.case import Unit
from ccuc_core.formats.foreign import conventions
from ccuc_core.formats.foreign.rts_files import Row
from ccuc_core.formats.notes import Remarks

_TONNES_PER_LB = 0.45359237e-3
_FAST_TYPES = ("CT", "GT", "IC")


def read_unit(row: Row, initial: list[Row], remarks: Remarks) -> Unit:
    """`initial` holds the rows of initial_status.csv: the hours on or off, and then the output."""
    name, price, variable = row.text("GEN UID"), row.number("Fuel Price $/MMBTU"), row.number("VOM", 0)
    heat = _heat_curve(row, remarks)
    fields = conventions.curve_fields(name, [(mw, price * mmbtu + variable * mw) for mw, mmbtu in heat], remarks)
    up, down = (row.number(f"Min {way} Time Hr", 1) for way in ("Up", "Down"))
    if up % 1 or down % 1:
        remarks.note("Minimum times are rounded up to whole hours", name)
    fields |= conventions.startup_fields(name, _starts(row, price, math.ceil(down)), remarks)
    ramp = round(60 * row.number("Ramp Rate MW/Min"), 9) if row.has("Ramp Rate MW/Min") else None
    remarks.note("As in Prescient, a unit is at its minimum output in its first and last hour on")
    remarks.note("CO2 rates are those at full output, and combustion turbines and engines have a fast start")
    if not row.has("Emissions CO2 Lbs/MMBTU"):
        remarks.warn("these units have no CO2 rate, so it is taken as 0", name)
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
        **fields | _initial_state(name, initial, fields, remarks),
    )


def _heat_curve(row: Row, remarks: Remarks) -> list[conventions.Point]:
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
        remarks.warn("heat rate curves were cut or extended to run from PMin to PMax", row.text("GEN UID"))
    points = list(dict(zip(levels, heat, strict=True)).items())
    inner = [round(mw, 6) for mw in levels if pmin + 1e-3 * pmax < mw < pmax - 1e-3 * pmax]
    return [(mw, _along(points, mw)) for mw in (pmin, *inner, pmax)]


def _along(points: list[conventions.Point], mw: float) -> float:
    """The curve at an output, with its end segments continued. A single point has one heat rate throughout."""
    segments = list(pairwise(points)) or [((0.0, 0.0), points[0])]
    (left, low), (right, high) = next((segment for segment in segments if mw <= segment[1][0]), segments[-1])
    return low + (high - low) * (mw - left) / (right - left) if right > left else low


def _starts(row: Row, price: float, min_down_h: int) -> list[conventions.Point]:
    """Of the starts that are due by the same hour, the coldest counts."""
    fixed, starts = row.number("Non Fuel Start Cost $", 0), {}
    for state in ("Hot", "Warm", "Cold"):
        heat = next(filter(row.has, (f"Start Heat {state} {unit}" for unit in ("MBTU", "MMBTU"))), None)
        if heat and row.has(f"Start Time {state} Hr"):
            hours = max(math.ceil(row.number(f"Start Time {state} Hr")), min_down_h, 1)
            starts[hours] = round(fixed + price * row.number(heat), 6)
    return list(starts.items()) or [(1, fixed)]


def _initial_state(name: str, initial: list[Row], fields: dict[str, Any], remarks: Remarks) -> dict[str, Any]:
    if not initial or not initial[0].has(name):
        remarks.note("Units that no initial_status.csv lists have a free first hour", name if initial else None)
        return {}
    hours = initial[0].number(name)
    state: dict[str, Any] = {"initial_state_h": math.copysign(math.ceil(abs(hours)), hours)}
    if len(initial) > 1 and initial[1].has(name):
        mw = initial[1].number(name)
        state["initial_output_mw"] = conventions.initial_output(name, mw, hours > 0, fields, remarks)
    return state
