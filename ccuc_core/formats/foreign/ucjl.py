"""UnitCommitment.jl JSON, as defined by the format guide of https://github.com/ANL-CEEESA/UnitCommitment.jl."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case, Renewable, Unit
from ccuc_core.formats.foreign.conventions import load_fields
from ccuc_core.formats.foreign.json_file import Entry
from ccuc_core.formats.foreign.ucjl_generators import read_generator
from ccuc_core.formats.foreign.ucjl_lines import LINE_SECTIONS, read_line
from ccuc_core.formats.foreign.ucjl_storage import read_storage
from ccuc_core.formats.foreign.ucjl_time import Horizon, read_horizon
from ccuc_core.formats.notes import Remarks, quoted
from ccuc_core.limits import MAX_LINES, MAX_RENEWABLES, MAX_UNITS

_NEWEST_VERSION = (0, 5)


def read_ucjl(root: Entry, name: str) -> Case:
    remarks = Remarks()
    horizon = _read_parameters(root.section("Parameters", required=True), remarks)
    entries = _built(root.section("Generators", required=True).members(MAX_UNITS + MAX_RENEWABLES), remarks)
    generators = [read_generator(entry, horizon, remarks) for entry in entries]
    units = [unit for unit in generators if isinstance(unit, Unit)]
    load = _read_buses(root.section("Buses", required=True), horizon, remarks)
    lines = [
        read_line(entry, section, horizon, remarks)
        for section in LINE_SECTIONS
        for entry in _built(root.section(section).members(MAX_LINES), remarks)
    ]
    thermal = [entry for entry, unit in zip(entries, generators, strict=True) if isinstance(unit, Unit)]
    spinning = _spinning_reserve(root.section("Reserves"), thermal, horizon, remarks)
    units = _with_outages(units, root.section("Contingencies"), remarks)
    storage = read_storage(root.section("Storage units").members(MAX_UNITS), horizon, remarks)
    for section in ("Price-sensitive loads", "Virtual transactions", "Shunt devices", "Interfaces"):
        for entry in root.section(section).members():
            remarks.warn(f"{section.lower()} are not modelled and were left out", entry.name)
    root.skip("SOURCE", "LICENSE")
    root.warn_of_unread(remarks)
    return Case(
        name,
        units=tuple(units),
        renewables=tuple(source for source in generators if isinstance(source, Renewable)),
        spinning_reserve_mw=tuple(spinning),
        lines=tuple(lines),
        storage=storage,
        notes=remarks.as_notes(),
        **load,
    )


def _read_parameters(parameters: Entry, remarks: Remarks) -> Horizon:
    version = parameters.text("Version", "0.2")
    if tuple(map(int, re.findall(r"\d{1,9}", version)[:2])) > _NEWEST_VERSION:
        remarks.warn(f"format version {quoted(version)} is newer than the 0.5 that this reader follows")
    horizon = read_horizon(parameters, remarks)
    remarks.warn("penalties are not modelled: the balance, the reserve and the line limits must hold")
    parameters.skip("Power balance penalty ($/MW)", "Scenario name", "Scenario weight", "Base MVA")
    parameters.warn_of_unread(remarks)
    return horizon


def _built(entries: list[Entry], remarks: Remarks) -> list[Entry]:
    """The units or lines that exist, without the candidates for investment."""
    candidates = {entry.name: None for entry in entries if entry.number("Investment cost ($)", 0)}
    for name in candidates:
        remarks.warn("investment is not modelled, so candidate units and lines were left out", name)
    return [entry for entry in entries if entry.name not in candidates]


def _read_buses(section: Entry, horizon: Horizon, remarks: Remarks) -> dict[str, Any]:
    buses = section.members(2 * MAX_LINES)
    if not buses:
        raise section.error(None, "has no bus, so the case has no load")
    loads = np.array([horizon.hourly(bus, "Load (MW)") for bus in buses])
    for bus in buses:
        bus.skip("Bus type")
        bus.warn_of_unread(remarks)
    return load_fields([bus.name for bus in buses], loads, remarks)


def _spinning_reserve(section: Entry, units: list[Entry], horizon: Horizon, remarks: Remarks) -> Floats:
    if "Spinning (MW)" in section:  # Up to version 0.2 there was one reserve, without a name.
        total = horizon.hourly(section, "Spinning (MW)")
        section.warn_of_unread(remarks)
        barred = [unit.name for unit in units if not unit.number("Provides spinning reserves?", 1)]
    else:
        products = _spinning_products(section, remarks)
        amounts = [horizon.hourly(product, "Amount (MW)") for product in products]
        total = sum(amounts, np.zeros(horizon.hours))
        for product in products:
            product.skip("Shortfall penalty ($/MW)")
            product.warn_of_unread(remarks)
        barred = [u.name for u in units for p in products if p.name not in u.items("Reserve eligibility", [])]
    for name in barred:
        remarks.warn("reserve eligibility is not modelled, so these units may hold reserve too", name)
    return total


def _spinning_products(section: Entry, remarks: Remarks) -> list[Entry]:
    products = []
    for product in section.members(MAX_UNITS):
        if product.text("Type").strip().lower() == "spinning":
            products.append(product)
        else:
            remarks.warn("reserves other than spinning are not modelled and were left out", product.name)
    for product in products if len(products) > 1 else ():
        remarks.warn("the spinning reserves were added up to one requirement", product.name)
    return products


def _with_outages(units: list[Unit], section: Entry, remarks: Remarks) -> list[Unit]:
    names, outages = {unit.name for unit in units}, set()
    for entry in section.members():
        lost = [str(name) for key in ("Affected generators", "Affected units") for name in entry.items(key, [])]
        if entry.items("Affected lines", []) + entry.items("Affected branches", []):
            remarks.warn("line contingencies are not modelled and were left out", entry.name)
        if len(lost) > 1:
            remarks.warn("contingencies of several units at once became one outage for each unit", entry.name)
        if set(lost) - names:
            remarks.warn("the loss of anything but a thermal unit of the case was left out", entry.name)
        outages.update(names.intersection(lost))
        entry.warn_of_unread(remarks)
    if not outages:
        remarks.note("The file lists no generator contingency: every unit is on the list of outages")
        return units
    return [replace(unit, outage=unit.name in outages) for unit in units]
