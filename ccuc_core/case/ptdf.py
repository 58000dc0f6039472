"""Power transfer distribution factors (PTDF): how much of a MW injected at a bus flows on each line."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case.system import Case
from ccuc_core.errors import InputError
from ccuc_core.limits import MAX_SHIFT_FACTORS
from ccuc_core.text import listed

_NEGLIGIBLE = 1e-9


@dataclass(frozen=True, eq=False)
class Ptdf:
    """Factors by line and source, with the loads as a distributed slack bus.

    Load is spread by the same weights, so neither load nor surplus adds a flow of its own.
    """

    buses: tuple[str, ...]
    of_bus: Floats
    of_unit: Floats
    of_renewable: Floats
    of_storage: Floats
    limit_mw: Floats

    def at(self, bus: str) -> Floats:
        """The factors of one bus, as a column."""
        return self.of_bus[:, [self.buses.index(bus)]]


@lru_cache(maxsize=4)
def ptdf(case: Case) -> Ptdf:
    """The PTDF of the DC power flow (Wood, Wollenberg and Sheblé, Power Generation, Operation, and Control, 2013)."""
    # Imported where they are used: most runs have no lines, and these are slow to load.
    from scipy import sparse
    from scipy.sparse.linalg import splu

    buses = _connected_buses(case)
    position = {bus: b for b, bus in enumerate(buses)}
    incidence = _incidence(case, position)
    admittance = sparse.diags_array([1 / line.x_pu for line in case.lines]) @ incidence
    try:
        laplacian = splu(sparse.csc_matrix((incidence.T @ admittance)[1:, 1:]))
    except RuntimeError:
        raise InputError("the reactances cancel out, so flows are undefined", table="lines") from None
    factors = np.zeros((len(case.lines), len(buses)))
    factors[:, 1:] = laplacian.solve(admittance[:, 1:].T.toarray()).T
    weights = np.zeros(len(buses))
    for bus, weight in case.bus_load:
        weights[position[bus]] = weight
    factors -= (factors @ weights / weights.sum())[:, None]
    factors[np.abs(factors) < _NEGLIGIBLE] = 0.0
    return Ptdf(
        buses=buses,
        of_bus=factors,
        of_unit=factors[:, [position[str(unit.bus)] for unit in case.units]],
        of_renewable=factors[:, [position[str(source.bus)] for source in case.renewables]],
        of_storage=factors[:, [position[str(store.bus)] for store in case.storage]],
        limit_mw=np.array([line.limit_mw or np.inf for line in case.lines]),
    )


def _incidence(case: Case, position: dict[str, int]) -> Any:
    from scipy import sparse

    count = len(case.lines)
    ends = [position[bus] for line in case.lines for bus in (line.from_bus, line.to_bus)]
    entries = (np.tile([1.0, -1.0], count), (np.repeat(np.arange(count), 2), ends))
    return sparse.csr_array(entries, shape=(count, len(position)))


def _connected_buses(case: Case) -> tuple[str, ...]:
    """The buses of the grid. Raises InputError unless all of the case is connected in one island."""
    from scipy.sparse.csgraph import connected_components

    if not case.lines:
        raise InputError("transmission limits need a lines table", file=case.name)
    if sum(weight for _, weight in case.bus_load) <= 0:
        raise InputError("transmission limits need a bus_load table with weights above 0", file=case.name)
    names = {bus for line in case.lines for bus in (line.from_bus, line.to_bus)}
    buses = tuple(sorted(names, key=lambda bus: (len(bus), bus)))
    columns = {"buses": buses, "units": case.units, "renewables": case.renewables, "stores": case.storage}
    most, what = max((len(held), what) for what, held in columns.items())
    if most * len(case.lines) > MAX_SHIFT_FACTORS:
        cause = f"{len(case.lines):,} lines × {most:,} {what} is over the limit of {MAX_SHIFT_FACTORS:,}"
        raise InputError(cause, file=case.name, table="lines")
    placed = [
        *(("generators", unit.name, unit.bus) for unit in case.units),
        *(("wind_farms" if r.kind == "wind" else "profiled_units", r.name, r.bus) for r in case.renewables),
        *(("storage", store.name, store.bus) for store in case.storage),
        *(("bus_load", bus, bus) for bus, _ in case.bus_load),
    ]
    for table, row, bus in placed:
        if bus not in names:
            cause = "transmission limits need its bus" if bus is None else f"no line reaches bus {bus}"
            raise InputError(cause, file=case.name, table=table, row=row, column="bus")
    incidence = _incidence(case, {bus: b for b, bus in enumerate(buses)})
    count, island = connected_components(abs(incidence.T) @ abs(incidence), directed=False)
    if count > 1:
        cut_off = [buses[b] for b in np.flatnonzero(island != np.bincount(island).argmax())]
        cause = f"the grid has {count} islands; no line joins the main one to buses {listed(cut_off, most=10)}"
        raise InputError(cause, file=case.name, table="lines")
    return buses
