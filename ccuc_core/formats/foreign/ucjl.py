"""UnitCommitment.jl JSON, as defined by the format guide of https://github.com/ANL-CEEESA/UnitCommitment.jl."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case, Line, Renewable, Storage, Unit
from ccuc_core.errors import InputError
from ccuc_core.formats.foreign import conventions
from ccuc_core.formats.foreign.conventions import load_fields, store, within
from ccuc_core.formats.foreign.json_file import Entry
from ccuc_core.limits import MAX_HOURS, MAX_LINES, MAX_RENEWABLES, MAX_UNITS
from ccuc_core.notes import Notes
from ccuc_core.text import quoted

_NEWEST_VERSION = (0, 5)
_CURVE_MW, _CURVE_COST = "Production cost curve (MW)", "Production cost curve ($)"
_WAYS = ("charge", "discharge")
_LEFT_OUT = {
    "costs": ("Charge cost ($/MW)", "Discharge cost ($/MW)"),
    "minimum rates": ("Minimum charge rate (MW)", "Minimum discharge rate (MW)"),
    "standing losses": ("Loss factor",),
}
_LINE_SECTIONS = ("Transmission lines", "Branches")
_SUSCEPTANCES = ("Susceptance (S)", "Susceptance (p.u.)")
_LIMITS = ("Normal flow limit (MW)", "Normal flow limit (MVA)")
_REACTANCE, _RESISTANCE = "Reactance (p.u.)", "Resistance (p.u.)"
_NEUTRAL = {"Tap ratio (p.u.)": 1, "Phase shift (rad)": 0, "Shunt conductance (p.u.)": 0, "Shunt susceptance (p.u.)": 0}


@dataclass(frozen=True)
class Horizon:
    """The file's time steps, and their averages by hour."""

    hours: int
    steps_per_hour: int

    @property
    def steps(self) -> int:
        return self.hours * self.steps_per_hour

    def averaged(self, by_step: list[float] | Floats) -> Floats:
        if len(by_step) == 1:
            return np.full(self.hours, by_step[0])
        return np.reshape(by_step, (self.hours, self.steps_per_hour)).mean(axis=1)

    def hourly(self, entry: Entry, key: str, default: float | None = None) -> Floats:
        return self.averaged(entry.steps(key, self.steps, default))


def read_ucjl(root: Entry, name: str) -> Case:
    """The case in a parsed file."""
    notes = Notes()
    horizon = _read_parameters(root.section("Parameters", required=True), notes)
    entries = _built(root.section("Generators", required=True).members(MAX_UNITS + MAX_RENEWABLES), notes)
    generators = [_read_generator(entry, horizon, notes) for entry in entries]
    units = [unit for unit in generators if isinstance(unit, Unit)]
    load = _read_buses(root.section("Buses", required=True), horizon, notes)
    lines = [
        _read_line(entry, section, horizon, notes)
        for section in _LINE_SECTIONS
        for entry in _built(root.section(section).members(MAX_LINES), notes)
    ]
    thermal = [entry for entry, unit in zip(entries, generators, strict=True) if isinstance(unit, Unit)]
    spinning = _spinning_reserve(root.section("Reserves"), thermal, horizon, notes)
    units = _with_outages(units, root.section("Contingencies"), notes)
    storage = _read_storage(root.section("Storage units").members(MAX_UNITS), horizon, notes)
    for section in ("Price-sensitive loads", "Virtual transactions", "Shunt devices", "Interfaces"):
        for entry in root.section(section).members():
            notes.warn("not_modelled", f"{section.lower()} are not modelled and were left out", entry.name)
    root.skip("SOURCE", "LICENSE")
    root.warn_of_unread(notes)
    return Case(
        name,
        units=tuple(units),
        renewables=tuple(source for source in generators if isinstance(source, Renewable)),
        spinning_reserve_mw=tuple(spinning),
        lines=tuple(lines),
        storage=storage,
        notes=notes.collected(),
        **load,
    )


def _read_parameters(parameters: Entry, notes: Notes) -> Horizon:
    version = parameters.text("Version", "0.2")
    if tuple(map(int, re.findall(r"\d{1,9}", version)[:2])) > _NEWEST_VERSION:
        notes.warn("newer_format", f"format version {quoted(version)} is newer than the 0.5 that this reader follows")
    horizon = _read_horizon(parameters, notes)
    notes.warn("penalties", "penalties are not modelled: the balance, the reserve and the line limits must hold")
    parameters.skip("Power balance penalty ($/MW)", "Scenario name", "Scenario weight", "Base MVA")
    parameters.warn_of_unread(notes)
    return horizon


def _read_horizon(parameters: Entry, notes: Notes) -> Horizon:
    spellings = {"Time horizon (h)": 1, "Time (h)": 1, "Time horizon (min)": 60}
    key = next((key for key in spellings if key in parameters), "Time horizon (h)")
    hours = parameters.number(key) / spellings[key]
    if not hours.is_integer() or not 1 <= hours <= MAX_HOURS:
        raise parameters.error(key, f"is {hours:g} h; a case takes 1 to {MAX_HOURS:,} whole hours")
    step = parameters.number("Time step (min)", 60)
    if step < 1 or not (60 / step).is_integer():
        raise parameters.error("Time step (min)", f"{step:g} does not divide 60")
    per_hour = int(60 / step)
    if per_hour > 1:
        notes.warn(
            "resampled",
            f"sub-hourly steps are not modelled: the {step:g}-minute series were averaged to hours, and "
            f"ramp limits and production costs, which are given per step, were multiplied by {per_hour}",
        )
    return Horizon(int(hours), per_hour)


def _built(entries: list[Entry], notes: Notes) -> list[Entry]:
    """The units or lines that exist, without the candidates for investment."""
    candidates = {entry.name: None for entry in entries if entry.number("Investment cost ($)", 0)}
    for name in candidates:
        notes.warn("investment", "investment is not modelled, so candidate units and lines were left out", name)
    return [entry for entry in entries if entry.name not in candidates]


def _read_buses(section: Entry, horizon: Horizon, notes: Notes) -> dict[str, Any]:
    buses = section.members(2 * MAX_LINES)
    if not buses:
        raise section.error(None, "has no bus, so the case has no load")
    loads = np.array([horizon.hourly(bus, "Load (MW)") for bus in buses])
    for bus in buses:
        bus.skip("Bus type")
        bus.warn_of_unread(notes)
    return load_fields([bus.name for bus in buses], loads, notes)


def _spinning_reserve(section: Entry, units: list[Entry], horizon: Horizon, notes: Notes) -> Floats:
    if "Spinning (MW)" in section:  # Up to version 0.2 there was one reserve, without a name.
        total = horizon.hourly(section, "Spinning (MW)")
        section.warn_of_unread(notes)
        ineligible = [unit.name for unit in units if not unit.number("Provides spinning reserves?", 1)]
    else:
        products = _spinning_products(section, notes)
        amounts = [horizon.hourly(product, "Amount (MW)") for product in products]
        total = sum(amounts, np.zeros(horizon.hours))
        for product in products:
            product.skip("Shortfall penalty ($/MW)")
            product.warn_of_unread(notes)
        ineligible = [u.name for u in units for p in products if p.name not in u.items("Reserve eligibility", [])]
    for name in ineligible:
        notes.warn("eligibility", "reserve eligibility is not modelled, so these units may hold reserve too", name)
    return total


def _spinning_products(section: Entry, notes: Notes) -> list[Entry]:
    products = []
    for product in section.members(MAX_UNITS):
        if product.text("Type").strip().lower() == "spinning":
            products.append(product)
        else:
            notes.warn("reserves", "reserves other than spinning are not modelled and were left out", product.name)
    for product in products if len(products) > 1 else ():
        notes.warn("reserve_sum", "the spinning reserves were added up to one requirement", product.name)
    return products


def _with_outages(units: list[Unit], section: Entry, notes: Notes) -> list[Unit]:
    names, outages = {unit.name for unit in units}, set()
    for entry in section.members():
        lost = [str(name) for key in ("Affected generators", "Affected units") for name in entry.items(key, [])]
        if entry.items("Affected lines", []) + entry.items("Affected branches", []):
            notes.warn("line_contingencies", "line contingencies are not modelled and were left out", entry.name)
        if len(lost) > 1:
            text = "contingencies of several units at once became one outage for each unit"
            notes.warn("contingencies", text, entry.name)
        if set(lost) - names:
            notes.warn("contingencies", "the loss of anything but a thermal unit of the case was left out", entry.name)
        outages.update(names.intersection(lost))
        entry.warn_of_unread(notes)
    if not outages:
        notes.note("no_contingencies", "The file lists no generator contingency: every unit is on the list of outages")
        return units
    return [replace(unit, outage=unit.name in outages) for unit in units]


def _read_generator(entry: Entry, horizon: Horizon, notes: Notes) -> Unit | Renewable:
    kind = entry.text("Type", "Thermal").strip().lower()
    if kind not in ("thermal", "profiled"):
        raise entry.error("Type", f"{quoted(kind)} is neither Thermal nor Profiled")
    with within("Generators", entry.name):
        generator = _profiled(entry, horizon, notes) if kind == "profiled" else _thermal(entry, horizon, notes)
    # Read with the reserves.
    entry.skip("Reserve eligibility", "Provides spinning reserves?")
    entry.warn_of_unread(notes)
    return generator


def _profiled(entry: Entry, horizon: Horizon, notes: Notes) -> Renewable:
    if horizon.hourly(entry, "Cost ($/MW)", 0).any():
        notes.warn("profile_costs", "the costs of profiled units were left out, so their energy is free", entry.name)
    most, least = horizon.hourly(entry, "Maximum power (MW)"), horizon.hourly(entry, "Minimum power (MW)", 0)
    return conventions.profiled_source(entry.name, most.tolist(), least.tolist(), entry.text("Bus"), notes)


def _thermal(entry: Entry, horizon: Horizon, notes: Notes) -> Unit | Renewable:
    name, bus = entry.name, entry.text("Bus")
    mw, cost = (
        [entry.as_steps(key, point, horizon.steps) for point in entry.items(key)] for key in (_CURVE_MW, _CURVE_COST)
    )
    if len(mw) != len(cost):
        raise entry.error(_CURVE_COST, f"has {len(cost)} points, but the curve in MW has {len(mw)}")
    if any(len(set(point)) > 1 for point in (*mw, *cost)):
        if any(map(any, cost)):
            raise entry.error(_CURVE_MW, "time-varying limits or costs of a thermal unit are not supported")
        notes.warn("read_as_profile", "thermal units with time-varying limits and no cost were read as profiles", name)
        most, least = horizon.averaged(mw[-1]).tolist(), horizon.averaged(mw[0]).tolist()
        return conventions.profiled_source(name, most, least, bus, notes)
    points = [(x[0], y[0] * horizon.steps_per_hour) for x, y in zip(mw, cost, strict=True)]
    fields = conventions.curve_fields(name, points, notes)
    fields |= conventions.startup_fields(name, _starts(entry), notes)
    fields |= _ramps(entry, fields, horizon, notes) | _initial_state(entry, fields, notes)
    fields |= {
        "shutdown_cost": entry.number("Shutdown cost ($)", 0),
        "min_up_h": _whole_hours(entry, "Minimum uptime (h)", notes),
        "min_down_h": _whole_hours(entry, "Minimum downtime (h)", notes),
        "must_run": _must_run(entry, horizon, notes),
    }
    return Unit(name, bus=bus, fuel=conventions.fuel_of(name, notes), **fields)


def _starts(entry: Entry) -> list[conventions.Point]:
    delays, costs = entry.numbers("Startup delays (h)", [1]), entry.numbers("Startup costs ($)", [0])
    if len(delays) != len(costs):
        raise entry.error("Startup costs ($)", f"has {len(costs)} costs for {len(delays)} start-up delays")
    return list({math.ceil(delay): cost for delay, cost in zip(delays, costs, strict=True)}.items())


def _whole_hours(entry: Entry, key: str, notes: Notes) -> int:
    hours = entry.number(key, 1)
    if not hours.is_integer():
        notes.warn("times_rounded", "times were rounded up to whole hours", entry.name)
    return int(math.copysign(math.ceil(abs(hours)), hours))


def _ramps(entry: Entry, fields: dict[str, Any], horizon: Horizon, notes: Notes) -> dict[str, float]:
    ramps = {}
    for direction, switch in (("up", "Startup"), ("down", "Shutdown")):
        if (key := f"Ramp {direction} limit (MW)") in entry:
            ramps[f"ramp_{direction}_mw_per_h"] = entry.number(key) * horizon.steps_per_hour
        # Here a missing limit means none, whereas ours would fall back on the ramp.
        limit = entry.number(f"{switch} limit (MW)", fields["pmax_mw"])
        ramps[f"{switch.lower()}_ramp_mw"] = conventions.switch_limit(entry.name, limit, fields, notes)
    return ramps


def _initial_state(entry: Entry, fields: dict[str, Any], notes: Notes) -> dict[str, float]:
    if "Initial status (h)" not in entry:
        notes.note("free_first_hour", "Units without an initial status have a free first hour", entry.name)
        return {}
    hours = _whole_hours(entry, "Initial status (h)", notes)
    state: dict[str, float] = {"initial_state_h": hours}
    if "Initial power (MW)" in entry:
        mw = entry.number("Initial power (MW)")
        state["initial_output_mw"] = conventions.initial_output(entry.name, mw, hours > 0, fields, notes)
    return state


def _must_run(entry: Entry, horizon: Horizon, notes: Notes) -> bool:
    must_run = entry.steps("Must run?", horizon.steps, 0)
    status = entry.items("Commitment status", [])
    if all(must_run) or (status and all(step is True for step in status)):
        return True
    if any(must_run) or any(step is not None for step in status):
        notes.warn("fixed", "commitments fixed for single time steps are not modelled and were left free", entry.name)
    return False


def _read_storage(entries: list[Entry], horizon: Horizon, notes: Notes) -> tuple[Storage, ...]:
    stores = []
    for entry in entries:
        text = "Storage units are read with one power, one energy and one round-trip efficiency each"
        notes.note("storage_read", text, entry.name)
        try:
            stores.append(_store(entry, horizon, notes))
        except InputError as error:
            # Earlier releases ignored storage, so an error in it must not refuse the file.
            notes.warn("storage_left_out", f"for storage, a unit was left out because of this: {error}")
    return tuple(stores)


def _store(entry: Entry, horizon: Horizon, notes: Notes) -> Storage:
    def warn(text: str) -> None:
        notes.warn("storage_simplified", f"for storage, {text}", entry.name)

    def steps(key: str, default: float | None = None) -> list[float]:
        values = entry.steps(key, horizon.steps, default)
        if len(set(values)) > 1:
            warn("limits that vary in time became their tightest, and efficiencies their mean")
        return values

    if entry.number("Investment cost ($)", 0):
        raise entry.error("Investment cost ($)", "investment is not modelled")
    empty, full = max(steps("Minimum level (MWh)", 0)), min(steps("Maximum level (MWh)"))
    charge, discharge = (min(steps(f"Maximum {way} rate (MW)")) for way in _WAYS)
    inward, outward = (fmean(steps(f"{way.capitalize()} efficiency", 1)) for way in _WAYS)
    initial = entry.number("Initial level (MWh)", 0)
    for what, keys in _LEFT_OUT.items():
        if any([any(entry.steps(key, horizon.steps, 0)) for key in keys]):  # noqa: C419  # each key counts as read
            warn(f"{what} were left out")
    least = entry.number("Last period minimum level (MWh)", empty)
    most = entry.number("Last period maximum level (MWh)", full)
    if least != max(initial, empty) or most < full:
        warn("the last level must be at least the initial one, in place of the file's limits on it")
    entry.skip("Allow simultaneous charging and discharging")
    bus = entry.text("Bus")
    entry.warn_of_unread(notes, "storage_simplified", "for storage, ")
    with within("Storage units", entry.name):
        return store(entry.name, bus, (charge, discharge), (inward, outward), full - empty, initial - empty, notes)


def _read_line(entry: Entry, section: str, horizon: Horizon, notes: Notes) -> Line:
    reactance, limit = _reactance(entry, notes), _limit(entry, horizon, notes)
    ends = {"from_bus": entry.text("Source bus"), "to_bus": entry.text("Target bus")}
    for key, neutral in _NEUTRAL.items():
        if entry.number(key, neutral) != neutral:
            notes.warn("branch_data", "tap ratios, phase shifts and shunts of branches were left out", entry.name)
    entry.skip(_REACTANCE, _RESISTANCE, "Reactance (ohms)", "Transformer")
    entry.skip("Flow limit penalty ($/MW)", "Max number of parallel circuits")
    entry.warn_of_unread(notes)
    with within(section, entry.name):
        return Line(entry.name, x_pu=reactance, limit_mw=limit, **ends)


def _reactance(entry: Entry, notes: Notes) -> float:
    key = next((key for key in _SUSCEPTANCES if key in entry), _REACTANCE)
    value = entry.number(key)
    if not value:
        raise entry.error(key, "is 0, which leaves the line no DC flow: remove it, or merge its buses")
    if key != _REACTANCE:
        notes.note("reactances", "Each line's reactance is taken as 1 / susceptance: flows depend only on their ratios")
        return 1 / value
    resistance = entry.number(_RESISTANCE, 0)
    if resistance:
        text = "As in UnitCommitment.jl's DC flow, a branch with resistance r counts as a reactance of x + r² / x"
        notes.note("reactances", text)
    return value + resistance**2 / value


def _limit(entry: Entry, horizon: Horizon, notes: Notes) -> float | None:
    key = next((key for key in _LIMITS if key in entry), None)
    if key is None:
        return None
    limits = entry.steps(key, horizon.steps)
    if min(limits) <= 0:
        raise entry.error(key, "must be above 0")
    if min(limits) < max(limits):
        notes.warn("time_varying", "time-varying line limits were replaced by their lowest value", entry.name)
    if key != _LIMITS[0]:
        notes.note("mva_as_mw", "Line limits in MVA are taken as MW")
    return min(limits)
