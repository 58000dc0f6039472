"""The generators and storage units of a PyPSA network."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ccuc_core.case import Renewable, Storage, Unit
from ccuc_core.errors import InputError
from ccuc_core.formats.foreign import conventions
from ccuc_core.formats.foreign.pypsa_parts import Part, Snapshots
from ccuc_core.formats.naming import kind_from_name
from ccuc_core.limits import MAX_UNITS

# Modellers give renewables a token cost, to set the order in which they are curtailed.
_TOKEN_COST = 1.0


def read_generator(part: Part, size: float, time: Snapshots, co2: dict[str, float]) -> list[Unit | Renewable]:
    """A unit for each module of a generator, or its profile. `co2` holds each carrier's tonnes per MWh of fuel."""
    most, least = part.numbers("p_max_pu"), part.numbers("p_min_pu")
    if part["sign"] != 1 or (least.min() < 0 and most.max() <= 0):
        part.warn("generators that consume, or whose sign is not 1, were left out")
        return []
    if least.min() < 0:
        part.warn("negative minimum outputs were raised to 0")
    label = part["carrier"] or part.name
    # PyPSA-Eur writes onwind and offwind.
    kind = "wind" if "nwind" in label.lower() or "fwind" in label.lower() else kind_from_name(label)
    is_free = np.abs(part.numbers("marginal_cost")).max() <= _TOKEN_COST
    if part["committable"] or not (kind in ("wind", "solar") or (np.ptp(most) and (kind or is_free))):
        modules = _module_count(part, size)
        unit = _unit(part, size / modules, time, co2.get(part["carrier"], 0.0))
        return [unit] if modules == 1 else [*_modules(part, unit, modules)]
    if any([part.numbers("marginal_cost").any(), part.numbers("marginal_cost_quadratic").any()]):
        part.warn("the costs of profiled units were left out, so their energy is free")
    if co2.get(part["carrier"]):
        part.warn("the CO2 of profiled units was left out")
    high, low = ((size * time.hourly(shares)).tolist() for shares in (most, least.clip(0)))
    fields = {"capacity_mw": max(size, *high), "kind": kind or "other", "bus": part["bus"]}
    return [conventions.profile(part.name, high, low, part.remarks, **fields)]


def _module_count(part: Part, size: float) -> int:
    """PyPSA commits each module of `p_nom_mod` by itself."""
    module = part.static.get("p_nom_mod", 0)
    count = size / module if part["committable"] and module > 0 else 0
    if not 1 <= round(count) <= MAX_UNITS or abs(count - round(count)) > 1e-6:
        return 1
    part.mark_read("p_nom_mod")
    return round(count)


def _modules(part: Part, unit: Unit, count: int) -> list[Unit]:
    part.remarks.note("Each module of p_nom_mod is a unit, and as in PyPSA at most one is on before hour 1", part.name)
    for attribute in part.changed:
        if attribute.startswith(("ramp_limit", "min_down_time", "p_init", "marginal_cost_quadratic")):
            part.warn(f"{attribute} holds for each module by itself, where PyPSA applies it to their sum")
    off = replace(unit, initial_state_h=-unit.min_down_h, initial_output_mw=None)
    others = off if (unit.initial_state_h or 0) > 0 else unit
    return [replace(others if at else unit, name=f"{unit.name} (module {at + 1})") for at in range(count)]


def _output_limits(part: Part, size: float) -> tuple[float, float]:
    """A unit has one pair of limits for all hours, so it never counts on capacity that some snapshot lacks."""
    least, most = max(0, part.number("p_min_pu", "min")), part.number("p_max_pu", "min")
    if least > most and not part["committable"]:
        raise InputError(f"{least:g} is above the lowest p_max_pu, {most:g}", column="p_min_pu")
    if most > 0 and most >= least:
        return size * least, size * most
    part.warn(
        "units whose p_max_pu is 0 or below p_min_pu in some snapshot give 0 MW in every hour, where PyPSA "
        "would run them in the other snapshots"
    )
    return 0.0, 0.0


def _unit(part: Part, size: float, time: Snapshots, fuel_co2: float) -> Unit:
    pmin, pmax = _output_limits(part, size)
    fields: dict[str, Any] = {"pmax_mw": pmax, "pmin_mw": pmin}
    # These count only for a unit that emits CO2, and for one that starts as on.
    part.mark_read("efficiency", "p_init")
    for way in ("up", "down"):
        share = part.optional(f"ramp_limit_{way}")
        fields[f"ramp_{way}_mw_per_h"] = None if share is None else size * share / time.step_h
    if part["committable"]:
        fields |= _commitment(part, size, time, fields)
    else:
        part.remarks.note("Generators that are not committable are on in every hour", part.name)
        fields |= {"must_run": True, "initial_state_h": 1}
    if fields["initial_state_h"] > 0 and (mw := part.optional("p_init")) is not None:
        fields["initial_output_mw"] = conventions.initial_output(part.name, mw, True, fields, part.remarks)
    if fuel_co2 < 0:
        part.warn("negative CO2 rates were raised to 0")
    if fuel_co2 > 0:
        if (efficiency := part.number("efficiency")) <= 0:
            raise InputError(f"must be above 0, not {efficiency:g}", column="efficiency")
        fields["co2_t_per_mwh"] = fuel_co2 / efficiency
    linear, quadratic = part.number("marginal_cost"), part.number("marginal_cost_quadratic")
    return Unit(
        part.name,
        bus=part["bus"],
        fuel=part["carrier"] or conventions.fuel_of(part.name, part.remarks),
        linear_cost=linear,
        quadratic_cost=quadratic,
        reserve_cost=conventions.reserve_cost(linear + quadratic * (pmin + pmax), part.remarks),
        **fields,
    )


def _commitment(part: Part, size: float, time: Snapshots, limits: dict[str, Any]) -> dict[str, Any]:
    up, down, been_up, been_down = (
        part.number(name) for name in ("min_up_time", "min_down_time", "up_time_before", "down_time_before")
    )
    if been_up > 0 and been_down > 0:
        part.warn("units with both up_time_before and down_time_before start as on; set the first to 0 to start off")
    fields = {
        "no_load_cost": part.number("stand_by_cost"),
        "startup_cost": part.number("start_up_cost"),
        "shutdown_cost": part.number("shut_down_cost"),
        "min_up_h": time.whole_hours(up),
        "min_down_h": time.whole_hours(down),
        # With neither time given, PyPSA has the unit off and free to start.
        "initial_state_h": time.whole_hours(been_up) if been_up > 0 else -time.whole_hours(been_down or max(down, 1)),
    }
    for switch, attribute, way in (("startup", "start_up", "up"), ("shutdown", "shut_down", "down")):
        share, ramp = (part.optional(f"ramp_limit_{name}") for name in (attribute, way))
        share = 1 if share is None else share
        fields[f"{switch}_ramp_mw"] = conventions.switch_limit(part.name, size * share, limits, part.remarks)
        if ramp is not None and size * (share - ramp) > limits["pmin_mw"] + 1e-6:
            part.warn(
                "where a start-up or shut-down limit is above the ramp plus the minimum output, PyPSA also keeps "
                "the output high next to a stop or start; that side effect was left out"
            )
    return fields


def read_storage(part: Part, size: float) -> list[Storage]:
    """The store, unless it is left out."""
    mw = (-size * part.number("p_min_pu", "max"), size * part.number("p_max_pu", "min"))
    if min(mw) <= 0 or part["sign"] != 1:
        part.warn("storage units that cannot both charge and discharge, such as reservoirs, were left out")
        return []
    full, initial = size * part.number("max_hours"), part.number("state_of_charge_initial")
    if part["cyclic_state_of_charge"]:
        part.warn("cyclic storage units start half full and end no emptier, where PyPSA would choose the level")
        initial = full / 2
    elif initial:
        part.warn("storage units must end no emptier than they began, where PyPSA would let them run down")
    efficiency = (part.number("efficiency_store"), part.number("efficiency_dispatch"))
    return [conventions.store(part.name, part["bus"], mw, efficiency, full, initial, part.remarks)]
