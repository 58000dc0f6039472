"""A network of PyPSA, https://pypsa.org, as a case. The network is left as it was."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from ccuc_core.case import Case, Line, Renewable, Unit
from ccuc_core.errors import InputError
from ccuc_core.formats.foreign.conventions import load_fields
from ccuc_core.formats.foreign.pypsa_components import Component, Snapshots, parts, read_generator, read_storage
from ccuc_core.limits import MAX_LINES, MAX_RENEWABLES, MAX_UNITS
from ccuc_core.notes import Notes

_ELECTRIC = re.compile(r"|ac|dc|.*elec.*|.*voltage|power", re.IGNORECASE)
# The tables that are read, or that only describe the others.
_KNOWN_TABLES = {
    *("buses", "carriers", "generators", "storage_units", "loads", "lines", "transformers"),
    *("line_types", "transformer_types", "sub_networks", "shapes"),
}
# PyPSA's names for the fields that a unit, store or line can refuse.
_ATTRIBUTES = {
    **dict.fromkeys(("pmax_mw", "power_mw", "capacity_mw"), "p_nom"),
    **dict.fromkeys(("x_pu", "x_pu_eff"), "x"),
    "r_pu_eff": "r",
    "pmin_mw": "p_min_pu",
    "linear_cost": "marginal_cost",
    "reserve_cost": "marginal_cost",
    "quadratic_cost": "marginal_cost_quadratic",
    "no_load_cost": "stand_by_cost",
    "startup_cost": "start_up_cost",
    "shutdown_cost": "shut_down_cost",
    "ramp_up_mw_per_h": "ramp_limit_up",
    "ramp_down_mw_per_h": "ramp_limit_down",
    "min_up_h": "min_up_time",
    "min_down_h": "min_down_time",
    "energy_mwh": "max_hours",
    "limit_mw": "s_nom",
    "from_bus": "bus0",
    "to_bus": "bus1",
}
# A line's limit of 0 would mean that it has none.
_CLOSED_MW = 0.001
_BASE_MVA = 100


def is_network(source: object) -> bool:
    """Whether it is a `pypsa.Network`, without importing PyPSA."""
    return any(kind.__name__ == "Network" and kind.__module__.startswith("pypsa.") for kind in type(source).__mro__)


def read_network(network: Any, name: str = "PyPSA network") -> Case:
    """The case that a network holds. `name` serves where it has none."""
    if not hasattr(network, "has_scenarios"):
        raise InputError('this PyPSA is too old: pip install ".[pypsa]" in the ccuc folder')
    if network.has_scenarios or network.has_periods:
        raise InputError("the network has scenarios or investment periods, and a case takes one run of snapshots")
    notes = Notes()
    time, is_electric = Snapshots(network, notes), _electric_buses(network)
    is_solved = _is_solved(network)

    def connected(table: str, most: int, source: Any = network) -> Iterator[Component]:
        for part in parts(source, table, most, notes):
            ends = {column: part[column] for column in ("bus", "bus0", "bus1") if column in part.static}
            for column, bus in ends.items():
                if bus not in is_electric:
                    raise InputError(f"the network has no bus {bus!r}", table=table, row=part.name, column=column)
            if all(map(is_electric.get, ends.values())):
                yield part
            else:
                part.warn("not_electric", "components on buses that carry no electricity were left out")

    def read_all(table: str, most: int, read: Callable[[Component, float], list[Any]]) -> Iterator[Any]:
        for part in connected(table, most):
            with _placed(part):
                if not (size := part.size("p_nom", is_solved)):
                    notes.note("zero_capacity", "Components of 0 MW are left out", part.name)
                elif found := read(part, size):
                    part.warn_of_unread()
                    yield from found

    co2 = network.components["carriers"].static["co2_emissions"].fillna(0).to_dict()
    generators = list(read_all("generators", MAX_UNITS + MAX_RENEWABLES, partial(read_generator, time=time, co2=co2)))
    stores = tuple(read_all("storage_units", MAX_UNITS, read_storage))
    loads: dict[str, Any] = {}
    for part in connected("loads", MAX_LINES):
        bus = part["bus"]
        loads[bus] = loads.get(bus, 0) - part.number("sign") * time.hourly(part.numbers("p_set"))
        part.warn_of_unread()
    if not loads:
        raise InputError("the network has no load", table="loads")
    load = load_fields(list(loads), np.array(list(loads.values())), notes)
    grid = _with_reactances(network)
    branches = [part for table in ("lines", "transformers") for part in connected(table, MAX_LINES, grid)]
    lines = _lines(branches, network.components["buses"].static["carrier"].to_dict(), is_solved)
    _warn_of_other_tables(network, notes)
    notes.note("no_contingencies", "PyPSA has no contingencies or fast starts: every unit is on the list of outages")
    return Case(
        name if network.name in ("", "Unnamed Network") else str(network.name),
        units=tuple(unit for unit in generators if isinstance(unit, Unit)),
        renewables=tuple(source for source in generators if isinstance(source, Renewable)),
        storage=stores,
        lines=lines,
        notes=notes.collected(),
        **load,
    )


@contextmanager
def _placed(part: Component) -> Iterator[None]:
    """Give an error the table, name and attribute that it has in the network."""
    try:
        yield
    except InputError as error:
        column = _ATTRIBUTES.get(error.column or "", error.column)
        raise InputError(error.cause, table=part.table, row=part.name, column=column) from None


def _is_solved(network: Any) -> bool:
    """Older files do not store the objective, but their optimised sizes show a solve."""
    sizes = (component.static.filter(regex="_nom_opt$") for component in network.components.values())
    return bool(network.is_solved) or any((size > 0).any(axis=None) for size in sizes)


def _warn_of_other_tables(network: Any, notes: Notes) -> None:
    for table, attribute in (("buses", "v_nom"), ("carriers", "co2_emissions")):
        for part in parts(network, table, math.inf, notes):
            part.mark_read(attribute)
            part.warn_of_unread()
    for component in network.components.values():
        if component.list_name not in _KNOWN_TABLES:
            for name in component.static.index:
                text = f"{component.list_name.replace('_', ' ')} are not modelled and were left out"
                notes.warn("not_modelled", text, str(name))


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


def _lines(branches: list[Component], bus_carriers: dict[str, str], is_solved: bool) -> tuple[Line, ...]:
    names = Counter(part.name for part in branches)
    impedances = _impedances(branches, bus_carriers)
    negligible = 1e-4 * min(map(abs, filter(None, impedances)), default=1)
    lines = []
    for part, impedance in zip(branches, impedances, strict=True):
        if not impedance:
            part.warn("zero_reactance", "branches without a reactance were given a negligible one")
        name = f"{part.name} (transformer)" if names[part.name] > 1 and part.table == "transformers" else part.name
        ends = {"from_bus": part["bus0"], "to_bus": part["bus1"]}
        with _placed(part):
            limit = _rating(part, is_solved)
            lines.append(Line(name, x_pu=_BASE_MVA * (impedance or negligible), limit_mw=limit, **ends))
        # PyPSA has worked these into the impedances.
        part.mark_read("x", "r", "type", "model", "tap_ratio", "tap_side")
        if part["type"]:
            part.mark_read("length", "num_parallel", "tap_position", "b", "g")
        part.warn_of_unread()
    return tuple(lines)


def _impedances(branches: list[Component], bus_carriers: dict[str, str]) -> list[float]:
    """PyPSA shares out an island's flows by reactance if its first bus has the carrier AC, and else by resistance."""
    import networkx as nx

    order = {bus: at for at, bus in enumerate(bus_carriers)}
    carriers: dict[str, str] = {}
    for island in nx.connected_components(nx.Graph([(part["bus0"], part["bus1"]) for part in branches])):
        carriers |= dict.fromkeys(island, bus_carriers[min(island, key=order.__getitem__)])
    resistive = {carriers[part["bus0"]] for part in branches if part["r_pu_eff"]} - {"AC"}
    impedances = []
    for part in branches:
        carrier = carriers[part["bus0"]]
        if carrier in resistive and carrier != "DC":
            text = f"as in PyPSA, flows follow r and not x, since the buses' carrier is {carrier!r} and not 'AC'"
            part.warn("flow_model", text)
        elif carrier not in resistive and carrier != "AC":
            text = f"flows follow x, where PyPSA lets them take any path: r is 0, and the carrier is {carrier!r}"
            part.warn("flow_model", text)
        with _placed(part):
            impedances.append(part.number("r_pu_eff" if carrier in resistive else "x_pu_eff"))
    return impedances


def _rating(part: Component, is_solved: bool) -> float | None:
    if part["s_nom"] == np.inf:
        return None
    size, share = part.size("s_nom", is_solved), part.number("s_max_pu", "min")
    if not size and not (is_solved and part["s_nom_extendable"]):
        text = "branches with an s_nom of 0 were read as having no limit, where PyPSA lets them carry nothing"
        part.warn("zero_rating", text)
        return None
    if size * share == 0:
        text = f"branches whose rating is 0 in some snapshot are limited to {_CLOSED_MW:g} MW in every hour"
        part.warn("zero_rating", text)
    return size * share or _CLOSED_MW
