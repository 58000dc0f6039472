"""A network of PyPSA, https://pypsa.org, as a case. The network is left as it was."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from ccuc_core.case import Case, Line, Renewable, Unit
from ccuc_core.errors import InputError
from ccuc_core.formats.foreign.conventions import load_fields, within
from ccuc_core.formats.foreign.pypsa_generators import read_generator, read_storage
from ccuc_core.formats.foreign.pypsa_parts import Part, Snapshots, parts
from ccuc_core.formats.notes import Remarks
from ccuc_core.limits import MAX_LINES, MAX_RENEWABLES, MAX_UNITS

_ELECTRIC = re.compile(r"|ac|dc|.*elec.*|.*voltage|power", re.IGNORECASE)
_LEFT_OUT = ("links", "stores", "processes", "shunt_impedances", "global_constraints")
_BASE_MVA = 100


def is_network(source: object) -> bool:
    return any(kind.__name__ == "Network" and kind.__module__.startswith("pypsa.") for kind in type(source).__mro__)


def read_network(network: Any, name: str = "PyPSA network") -> Case:
    if not hasattr(network, "has_scenarios"):
        raise InputError('this PyPSA is too old: pip install ".[pypsa]" in the ccuc folder')
    if network.has_scenarios or network.has_periods:
        raise InputError("the network has scenarios or investment periods, and a case takes one run of snapshots")
    remarks = Remarks()
    time, is_electric = Snapshots(network, remarks), _electric_buses(network)

    def connected(table: str, most: int, source: Any = network) -> Iterator[Part]:
        for part in parts(source, table, most, remarks):
            ends = {column: part.static[column] for column in ("bus", "bus0", "bus1") if column in part.static}
            for column, bus in ends.items():
                if bus not in is_electric:
                    raise InputError(f"the network has no bus {bus!r}", table=table, row=part.name, column=column)
            if all(map(is_electric.get, ends.values())):
                yield part
            else:
                part.warn("components on buses that carry no electricity were left out")

    co2 = network.components["carriers"].static["co2_emissions"].fillna(0).to_dict()
    generators, stores = [], []
    for part in connected("generators", MAX_UNITS + MAX_RENEWABLES):
        with within(part.table, part.name):
            generators.append(read_generator(part, time, co2))
    for part in connected("storage_units", MAX_UNITS):
        with within(part.table, part.name):
            stores.append(read_storage(part))
    loads: dict[str, Any] = {}
    for part in connected("loads", MAX_LINES):
        bus = part.static["bus"]
        loads[bus] = loads.get(bus, 0) - part.number("sign") * time.hourly(part.numbers("p_set"))
    if not loads:
        raise InputError("the network has no load", table="loads")
    load = load_fields(list(loads), np.array(list(loads.values())), remarks)
    grid = _with_reactances(network)
    lines = _lines([part for table in ("lines", "transformers") for part in connected(table, MAX_LINES, grid)])
    for table in _LEFT_OUT:
        for left_out in network.components[table].static.index:
            remarks.warn(f"{table.replace('_', ' ')} are not modelled and were left out", str(left_out))
    remarks.note(
        "PyPSA has no contingencies and no fast starts: every unit is on the list of outages, and none is fast"
    )
    return Case(
        name if network.name in ("", "Unnamed Network") else str(network.name),
        units=tuple(unit for unit in generators if isinstance(unit, Unit)),
        renewables=tuple(source for source in generators if isinstance(source, Renewable)),
        storage=tuple(filter(None, stores)),
        lines=lines,
        notes=remarks.as_notes(),
        **load,
    )


def _electric_buses(network: Any) -> dict[str, bool]:
    """Whether each bus carries electricity. If no carrier says so, all do."""
    carriers = network.components["buses"].static["carrier"]
    if carriers.empty:
        raise InputError("has no buses, so it is no PyPSA network that can be read")
    electric = {bus: bool(_ELECTRIC.fullmatch(str(carrier))) for bus, carrier in carriers.items()}
    return electric if any(electric.values()) else dict.fromkeys(electric, True)


def _with_reactances(network: Any) -> Any:
    """A copy of the grid, on which PyPSA has applied its standard types, voltages and tap ratios."""
    import pypsa

    grid = pypsa.Network(ignore_standard_types=True)
    for table in ("buses", "line_types", "transformer_types", "lines", "transformers"):
        grid.components[table].static = network.components[table].static.copy()
        grid.components[table].dynamic.update(network.components[table].dynamic)
    try:
        grid.calculate_dependent_values()
    except (ValueError, KeyError) as error:
        raise InputError(f"PyPSA cannot work out the reactances: {error}", table="lines") from None
    return grid


def _lines(branches: list[Part]) -> tuple[Line, ...]:
    names = Counter(part.name for part in branches)
    # PyPSA lets resistances share out the flow on a DC grid.
    impedances = [part.number("r_pu_eff" if part.static.get("carrier") == "DC" else "x_pu_eff") for part in branches]
    negligible = 1e-4 * min(map(abs, filter(None, impedances)), default=1)
    lines = []
    for part, impedance in zip(branches, impedances, strict=True):
        limit = part.size("s_nom") * part.number("s_max_pu", "min") if part.static["s_nom"] != np.inf else None
        if limit == 0:
            part.warn("branches rated 0 MW were read as having no limit")
        if not impedance:
            part.warn("branches without a reactance were given a negligible one")
        part.warn_of(phase_shift=0)
        name = f"{part.name} (transformer)" if names[part.name] > 1 and part.table == "transformers" else part.name
        ends = {"from_bus": part.static["bus0"], "to_bus": part.static["bus1"]}
        with within(part.table, part.name):
            lines.append(Line(name, x_pu=_BASE_MVA * (impedance or negligible), limit_mw=limit, **ends))
    return tuple(lines)
