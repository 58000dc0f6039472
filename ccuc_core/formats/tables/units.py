"""The fleet, from the tables generators, cost_curves and startup_costs."""

from __future__ import annotations

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

from ccuc_core.case import Unit
from ccuc_core.errors import InputError
from ccuc_core.formats.notes import WARNING, listed, quoted
from ccuc_core.formats.tables.records import Records
from ccuc_core.formats.tables.schema import BOTH_RAMPS, RAMPS

# For each table of points: the field of a unit that it fills, and the column that orders the points.
_POINT_TABLES = {"cost_curves": ("cost_curve", "mw"), "startup_costs": ("startup_tiers", "hours_off")}


def read_units(tables: Mapping[str, Records], notes: list[str]) -> list[Unit]:
    generators = tables["generators"]
    names = generators.by_name("unit")
    points = {name: _rows_by_unit(tables[name], names) for name in _POINT_TABLES if name in tables}
    units = []
    for row, record in enumerate(generators.rows):
        fields = _fields(record)
        for table, rows in points.items():
            field, order = _POINT_TABLES[table]
            own = (tables[table].rows[point] for point in rows[record["unit"]])
            fields[field] = sorted((point[order], point["cost"]) for point in own)
        try:
            units.append(Unit(record["unit"], **fields))
        except InputError as error:
            if error.table in points:
                first = points[error.table][record["unit"]][0]
                cause = f"unit {quoted(record['unit'])}: {error.cause}"
                raise tables[error.table].error(cause, first, error.column) from None
            shared_ramp = error.column in RAMPS and error.column not in record
            raise generators.error(error.cause, row, BOTH_RAMPS if shared_ramp else error.column) from None
    unpriced = [
        unit.name
        for unit, record in zip(units, generators.rows, strict=True)
        if not unit.cost_curve and not {"linear_cost", "quadratic_cost"} & record.keys()
    ]
    if unpriced:
        notes.append(f"{WARNING}these units have no energy cost, so it is taken as 0: {listed(unpriced)}.")
    return units


def _fields(record: dict[str, Any]) -> dict[str, Any]:
    ramps = dict.fromkeys(RAMPS, record.get(BOTH_RAMPS))
    return ramps | {field: value for field, value in record.items() if field not in ("unit", BOTH_RAMPS)}


def _rows_by_unit(points: Records, units: Mapping[str, int]) -> dict[str, list[int]]:
    rows = defaultdict(list)
    spellings = Counter(map(_spelling, units))
    loose = {_spelling(name): name for name in units if spellings[_spelling(name)] == 1}
    for row, record in enumerate(points.rows):
        name = record["unit"] if record["unit"] in units else loose.get(_spelling(record["unit"]))
        if name is None:
            raise points.error(f"the table generators has no unit {quoted(record['unit'])}", row, "unit")
        rows[name].append(row)
    return rows


def _spelling(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
