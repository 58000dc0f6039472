"""The generators of a MATPOWER case."""

from __future__ import annotations

from typing import Any

import numpy as np

from ccuc_core.case import Unit
from ccuc_core.errors import InputError
from ccuc_core.formats.foreign import conventions
from ccuc_core.formats.foreign.matlab import Script
from ccuc_core.formats.foreign.matpower_matrix import Record, records
from ccuc_core.formats.naming import fuel_from_name
from ccuc_core.formats.notes import Remarks

_PIECEWISE, _POLYNOMIAL = 1, 2
_CHORDS = 8
_RAMPS_PER_HOUR = {"RAMP_30": 2, "RAMP_10": 6, "RAMP_AGC": 60}


def read_units(script: Script, isolated: set[str], remarks: Remarks) -> list[Unit]:
    generators, costs = records(script, "gen"), records(script, "gencost")
    # Twice as many rows hold the costs of reactive power too.
    if len(costs) not in (len(generators), 2 * len(generators)):
        raise InputError(f"has {len(costs)} rows for {len(generators)} generators", table="gencost")
    names = _labels(script, "gen_name", len(generators))
    fuels, types = _labels(script, "genfuel", len(generators)), _labels(script, "gentype", len(generators))
    units = []
    for at, (generator, cost) in enumerate(zip(generators, costs, strict=False)):
        name = names[at] or f"G{at + 1}"
        if generator["GEN_STATUS"] <= 0 or generator.bus("GEN_BUS") in isolated:
            remarks.warn("generators out of service were left out", name)
        elif generator["PMAX"] <= 0:
            remarks.warn("dispatchable loads and generators without real power were left out", name)
        else:
            fuel = fuel_from_name(f"{fuels[at]} {types[at]} {generator.row.comment} {name}")
            units.append(_unit(name, fuel, generator, cost, remarks))
    return units


def _labels(script: Script, variable: str, count: int) -> list[str]:
    rows = script.variables.get(variable, [])
    labels = rows[0].cells if len(rows) == 1 < count else [row.cells[0] for row in rows]
    if rows and len(labels) != count:
        raise InputError(f"has {len(labels)} entries for {count} generators", table=variable)
    return labels or [""] * count


def _unit(name: str, fuel: str, generator: Record, cost: Record, remarks: Remarks) -> Unit:
    pmin, pmax = max(generator["PMIN"], 0.0), generator["PMAX"]
    if generator["PMIN"] < 0:
        remarks.warn("units cannot consume power, so negative minimum outputs were raised to 0", name)
    if pmin > pmax:
        raise generator.error("PMIN", f"{pmin:g} MW is above PMAX, {pmax:g} MW")
    if fuel in ("Wind", "Solar"):
        remarks.warn("wind and solar plants have no forecast here and count as dispatchable units", name)
    with conventions.within("gencost", cost.row.line):
        fields = _cost_fields(name, cost, pmin, pmax, remarks)
        fields |= {"startup_cost": cost["STARTUP"], "shutdown_cost": cost["SHUTDOWN"]}
        Unit(name, **fields)  # Alone, so that a bad cost is blamed on its own row.
    ramp = _hourly_ramp(name, generator, pmax - pmin, remarks)
    bus = generator.bus("GEN_BUS")
    with conventions.within("gen", generator.row.line):
        return Unit(name, bus=bus, fuel=fuel, ramp_up_mw_per_h=ramp, ramp_down_mw_per_h=ramp, **fields)


def _hourly_ramp(name: str, generator: Record, range_mw: float, remarks: Remarks) -> float | None:
    """The columns hold MW in 30 minutes, in 10 and in one. Some files copy one rate into all of them."""
    given = {column: mw for column in _RAMPS_PER_HOUR if (mw := generator.limit(column))}
    copied = len(given) > 1 and len(set(given.values())) == 1
    if copied and "RAMP_AGC" in given:
        remarks.warn("ramp columns that all repeat RAMP_AGC were read as MW per minute, as that one is", name)
        return _RAMPS_PER_HOUR["RAMP_AGC"] * given["RAMP_AGC"]
    ramp = next((_RAMPS_PER_HOUR[column] * mw for column, mw in given.items()), None)
    if copied and ramp and ramp < range_mw:
        remarks.warn("RAMP_10 equals RAMP_30, which was read as MW in 30 minutes, not as MW per minute", name)
    return ramp


def _cost_fields(name: str, cost: Record, pmin: float, pmax: float, remarks: Remarks) -> dict[str, Any]:
    count = int(cost["NCOST"])
    if cost["MODEL"] not in (_PIECEWISE, _POLYNOMIAL):
        raise cost.error("MODEL", f"must be 1 (piecewise linear) or 2 (polynomial), not {cost['MODEL']:g}")
    if cost["MODEL"] == _PIECEWISE:
        return conventions.curve_fields(name, _piecewise(cost, count, pmin, pmax), remarks)
    terms = cost.cost_terms(count)
    *higher, quadratic, linear, constant = [0.0, 0.0, 0.0, *terms]
    if any(higher) or quadratic < 0:
        remarks.warn(f"cubic, higher and concave costs were replaced by {_CHORDS} chords", name)
        levels = np.linspace(pmin, pmax, _CHORDS + 1)
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.polyval(terms, levels)
        if not np.isfinite(values).all():
            raise cost.error("COST", "the polynomial overflows")
        return conventions.curve_fields(name, list(zip(levels.tolist(), values.tolist(), strict=True)), remarks)
    return {
        "pmin_mw": pmin,
        "pmax_mw": pmax,
        "no_load_cost": constant,
        "linear_cost": linear,
        "quadratic_cost": quadratic,
        "reserve_cost": conventions.reserve_cost(linear + quadratic * (pmin + pmax), remarks),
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
