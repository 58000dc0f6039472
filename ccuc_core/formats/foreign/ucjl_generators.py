"""The generators of a UnitCommitment.jl instance."""

from __future__ import annotations

import math
from typing import Any

from ccuc_core.case import Renewable, Unit
from ccuc_core.formats.foreign import conventions
from ccuc_core.formats.foreign.json_file import Entry
from ccuc_core.formats.foreign.ucjl_time import Horizon
from ccuc_core.formats.notes import Remarks, quoted

_CURVE_MW, _CURVE_COST = "Production cost curve (MW)", "Production cost curve ($)"


def read_generator(entry: Entry, horizon: Horizon, remarks: Remarks) -> Unit | Renewable:
    kind = entry.text("Type", "Thermal").strip().lower()
    if kind not in ("thermal", "profiled"):
        raise entry.error("Type", f"{quoted(kind)} is neither Thermal nor Profiled")
    with conventions.within("Generators", entry.name):
        generator = _profiled(entry, horizon, remarks) if kind == "profiled" else _thermal(entry, horizon, remarks)
    # Read with the reserves.
    entry.skip("Reserve eligibility", "Provides spinning reserves?")
    entry.warn_of_unread(remarks)
    return generator


def _profiled(entry: Entry, horizon: Horizon, remarks: Remarks) -> Renewable:
    if horizon.hourly(entry, "Cost ($/MW)", 0).any():
        remarks.warn("the costs of profiled units were left out, so their energy is free", entry.name)
    most, least = horizon.hourly(entry, "Maximum power (MW)"), horizon.hourly(entry, "Minimum power (MW)", 0)
    return conventions.profiled_source(entry.name, most.tolist(), least.tolist(), entry.text("Bus"), remarks)


def _thermal(entry: Entry, horizon: Horizon, remarks: Remarks) -> Unit | Renewable:
    name, bus = entry.name, entry.text("Bus")
    mw, cost = (
        [entry.as_steps(key, point, horizon.steps) for point in entry.items(key)] for key in (_CURVE_MW, _CURVE_COST)
    )
    if len(mw) != len(cost):
        raise entry.error(_CURVE_COST, f"has {len(cost)} points, but the curve in MW has {len(mw)}")
    if any(len(set(point)) > 1 for point in (*mw, *cost)):
        if any(map(any, cost)):
            raise entry.error(_CURVE_MW, "time-varying limits or costs of a thermal unit are not supported")
        remarks.warn("thermal units with time-varying limits and no cost were read as profiles", name)
        most, least = horizon.averaged(mw[-1]).tolist(), horizon.averaged(mw[0]).tolist()
        return conventions.profiled_source(name, most, least, bus, remarks)
    points = [(x[0], y[0] * horizon.steps_per_hour) for x, y in zip(mw, cost, strict=True)]
    fields = conventions.curve_fields(name, points, remarks)
    fields |= conventions.startup_fields(name, _starts(entry), remarks)
    fields |= _ramps(entry, fields, horizon, remarks) | _initial_state(entry, fields, remarks)
    fields |= {
        "shutdown_cost": entry.number("Shutdown cost ($)", 0),
        "min_up_h": _whole_hours(entry, "Minimum uptime (h)", remarks),
        "min_down_h": _whole_hours(entry, "Minimum downtime (h)", remarks),
        "must_run": _must_run(entry, horizon, remarks),
    }
    return Unit(name, bus=bus, fuel=conventions.fuel_of(name, remarks), **fields)


def _starts(entry: Entry) -> list[conventions.Point]:
    delays, costs = entry.numbers("Startup delays (h)", [1]), entry.numbers("Startup costs ($)", [0])
    if len(delays) != len(costs):
        raise entry.error("Startup costs ($)", f"has {len(costs)} costs for {len(delays)} start-up delays")
    return list({math.ceil(delay): cost for delay, cost in zip(delays, costs, strict=True)}.items())


def _whole_hours(entry: Entry, key: str, remarks: Remarks) -> int:
    hours = entry.number(key, 1)
    if not hours.is_integer():
        remarks.warn("times were rounded up to whole hours", entry.name)
    return int(math.copysign(math.ceil(abs(hours)), hours))


def _ramps(entry: Entry, fields: dict[str, Any], horizon: Horizon, remarks: Remarks) -> dict[str, float]:
    ramps = {}
    for direction, switch in (("up", "Startup"), ("down", "Shutdown")):
        if (key := f"Ramp {direction} limit (MW)") in entry:
            ramps[f"ramp_{direction}_mw_per_h"] = entry.number(key) * horizon.steps_per_hour
        # Here a missing limit means none, whereas ours would fall back on the ramp.
        limit = entry.number(f"{switch} limit (MW)", fields["pmax_mw"])
        ramps[f"{switch.lower()}_ramp_mw"] = conventions.switch_limit(entry.name, limit, fields, remarks)
    return ramps


def _initial_state(entry: Entry, fields: dict[str, Any], remarks: Remarks) -> dict[str, float]:
    if "Initial status (h)" not in entry:
        remarks.note("Units without an initial status have a free first hour", entry.name)
        return {}
    hours = _whole_hours(entry, "Initial status (h)", remarks)
    state: dict[str, float] = {"initial_state_h": hours}
    if "Initial power (MW)" in entry:
        mw = entry.number("Initial power (MW)")
        state["initial_output_mw"] = conventions.initial_output(entry.name, mw, hours > 0, fields, remarks)
    return state


def _must_run(entry: Entry, horizon: Horizon, remarks: Remarks) -> bool:
    must_run = entry.steps("Must run?", horizon.steps, 0)
    status = entry.items("Commitment status", [])
    if all(must_run) or (status and all(step is True for step in status)):
        return True
    if any(must_run) or any(step is not None for step in status):
        remarks.warn("commitments fixed for single time steps are not modelled and were left free", entry.name)
    return False
