"""The fleet, from the tables generators, cost_curves and startup_costs."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from ccuc_core.case import Unit
from ccuc_core.errors import InputError
from ccuc_core.formats.sheets.sheet import as_text
from ccuc_core.formats.tables.records import Records
from ccuc_core.formats.tables.schema import BOTH_RAMPS, MEAN_TIMES, RAMPS, SCHEMA
from ccuc_core.formats.tables.textbook import COLD_START, LETTERS, alias, resolve_letters
from ccuc_core.notes import Note, note, warning
from ccuc_core.text import listed, quoted

# For each table of points: the field of a unit that it fills, and the column that orders the points.
_POINT_TABLES = {"cost_curves": ("cost_curve", "mw"), "startup_costs": ("startup_tiers", "hours_off")}
_COSTS = tuple(column.name for column in SCHEMA["generators"] if column.name.endswith("_cost"))
_ENERGY_COSTS = {"linear_cost", "quadratic_cost"}
_DIGITS = re.compile(r"\W*\d")
_COST_WORDS = re.compile(r"cost|price|heat.?rate|btu|[$€£]", re.IGNORECASE)


def read_units(tables: Mapping[str, Records], notes: list[Note]) -> list[Unit]:
    """A unit for each row of generators. What is assumed is added to `notes`."""
    generators = tables["generators"]
    names = generators.by_name("unit")
    points = {name: _rows_by_unit(tables[name], names) for name in _POINT_TABLES if name in tables}
    if LETTERS[0] in generators.positions:
        titles = [generators.table.label(generators.positions[letter]) for letter in LETTERS]
        costs, reading = resolve_letters(generators.rows, titles)
        notes.append(reading)
        generators.rename(costs)
    if COLD_START[0] in generators.positions:
        text = "A start is cold once a unit has been off for longer than its minimum down time plus its cold hours."
        notes.append(note("cold_starts", text))
    units = []
    for row, record in enumerate(generators.rows):
        fields = _fields(record)
        for table, rows in points.items():
            field, order = _POINT_TABLES[table]
            own = (tables[table].rows[point] for point in rows[record["unit"]])
            fields[field] = sorted((point[order], point["cost"]) for point in own) or fields.get(field, ())
        try:
            units.append(Unit(record["unit"], **fields))
        except InputError as error:
            if error.table in points and points[error.table][record["unit"]]:
                first = points[error.table][record["unit"]][0]
                cause = f"unit {quoted(record['unit'])}: {error.cause}"
                raise tables[error.table].error(cause, first, error.column) from None
            if error.table == "startup_costs":
                raise generators.error(error.cause, row, COLD_START[error.column == "hours_off"]) from None
            shared_ramp = error.column in RAMPS and error.column not in record
            raise generators.error(error.cause, row, BOTH_RAMPS if shared_ramp else error.column) from None
    notes += _missing_costs(generators, units)
    return units


def _fields(record: dict[str, Any]) -> dict[str, Any]:
    fields = dict.fromkeys(RAMPS, record.get(BOTH_RAMPS))
    cold_cost, cold_hours = (record.get(name) for name in COLD_START)
    if cold_cost is not None:
        # As Kazarlis, Bakirtzis and Petridis (1996) count them, the cold hours follow the minimum down time.
        fields["startup_tiers"] = [(record.get("min_down_h", 1) + (cold_hours or 0) + 1, cold_cost)]
    # RTS-GMLC gives 0 for both mean times of a unit that never fails.
    skipped = ("unit", BOTH_RAMPS, *COLD_START, *(() if any(map(record.get, MEAN_TIMES)) else MEAN_TIMES))
    return fields | {field: value for field, value in record.items() if field not in skipped}


def missing_energy_cost(generators: Records, units: list[Unit], unknown_tables: list[str]) -> InputError | None:
    """The refusal of a fleet whose energy is all free only because its costs were not recognised."""
    if any(unit.cost_curve for unit in units) or any(_ENERGY_COSTS & record.keys() for record in generators.rows):
        return None
    table = generators.table
    unread = [table.label(at) for at in generators.others if any(_DIGITS.match(as_text(x)) for x in table.cells(at))]
    unread += filter(_COST_WORDS.search, unknown_tables)
    if not unread and "pmax_mw" not in generators.aliased:
        return None
    advice = f"These were not read: {listed(unread, most=30)}. " if unread else ""
    return generators.error(
        f"no unit has an energy cost, so any schedule would seem free. {advice}Give the cost in $/MWh in a column "
        "linear_cost (0 if it is free), and any others as no_load_cost, quadratic_cost and startup_cost"
    )


def _missing_costs(generators: Records, units: list[Unit]) -> Iterator[Note]:
    """A cost that is not read counts as 0, and the plan then looks cheaper than it is."""
    label, pairs = generators.table.label, list(zip(units, generators.rows, strict=True))
    if dropped := [label(at) for at in generators.others if _looks_like_cost(label(at))]:
        text = f"the plan may be too cheap, since these columns look like costs and were not read: {listed(dropped)}."
        yield warning("unread_costs", f"{text} The costs that are read are {', '.join(_COSTS)}.")
    unpriced = dict.fromkeys(u.name for u, record in pairs if not u.cost_curve and not _ENERGY_COSTS & record.keys())
    if unpriced:
        yield warning("no_energy_cost", f"these units have no energy cost, so it is taken as 0: {listed(unpriced)}.")
    for column in (*_COSTS, COLD_START[0]):
        if column != "linear_cost" and not any(record.get(column) for _, record in pairs):
            continue
        blank = [
            unit.name
            for unit, record in pairs
            if column not in record and not (column in _ENERGY_COSTS and (unit.cost_curve or unit.name in unpriced))
        ]
        if blank:
            title = label(generators.positions[column]) if column in generators.positions else column
            yield warning("missing_cost", f"these units have no {title}, so none is charged: {listed(blank)}.")


def _looks_like_cost(title: str) -> bool:
    return bool(_COST_WORDS.search(title)) or alias("generators", title) in (*LETTERS, *COLD_START[:1], *_COSTS)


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
