"""A case from its tables, in the current or an earlier version of the format."""

from __future__ import annotations

import re
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any, TypeVar

from ccuc_core.case import Case, Line, Storage, Unit
from ccuc_core.case.fuels import ASSUMED_RATES
from ccuc_core.errors import InputError
from ccuc_core.formats.sheets.numbers import readings
from ccuc_core.formats.sheets.sheet import Sheet, as_text, key
from ccuc_core.formats.tables.records import Records, header_row
from ccuc_core.formats.tables.schema import FORMAT_VERSION, MEAN_TIMES, REQUIRED_TABLES, SCHEMA
from ccuc_core.formats.tables.series import hour_order, read_renewables, refuse_negative
from ccuc_core.formats.tables.textbook import alias
from ccuc_core.formats.tables.units import missing_energy_cost, read_units
from ccuc_core.limits import MAX_HOURS, MAX_LINES, MAX_RENEWABLES, MAX_UNITS
from ccuc_core.notes import Note, note, warning
from ccuc_core.text import listed, quoted

Part = TypeVar("Part")
_TABLE_NAMES = {key(name): name for name in SCHEMA}
# Other names of the required tables, which count only where ours is missing.
_OTHER_NAMES = {
    "generators": re.compile(r"(?:thermal|generating)?(?:gen|generator|unit|(?:power)?plant)s?(?:data)?|fleet|thermal"),
    "load": re.compile(r"(?:system|hourly|total)?(?:load|demand)s?(?:data|profile|forecast|curve)?(?:mw)?"),
}
# Files and sheets that belong beside a case and are no part of it.
_COMPANIONS = re.compile(r"readme|licen[cs]e|notice|columns|expected|errors.*|history.*")
_STRAY_BUSES = "no line reaches these buses, so check their spelling: "
_MOST_ROWS = {
    "generators": (MAX_UNITS, "units"),
    "load": (MAX_HOURS, "hours"),
    "wind_farms": (MAX_RENEWABLES, "renewables"),
    "profiled_units": (MAX_RENEWABLES, "renewables"),
    "storage": (MAX_UNITS, "stores"),
    "lines": (MAX_LINES, "lines"),
}
# Each table of version 2, and headers by which it is told from someone's own table of that name.
LATER_TABLES = {"storage": {"powermw", "energymwh"}, "minimums": {"hour"}, "bus_positions": {"latitude", "longitude"}}
_LATER_COLUMNS = {"co2tpermwh", "faststart", "curtailable"}
# The columns of version 3, each with those that are of no use without it.
_RATE_COLUMNS = {**dict.fromkeys(MEAN_TIMES, MEAN_TIMES), "start_failure": ("start_failure",)}


def table_names(titles: Iterable[str], *, ours_only: bool = False) -> dict[str, str]:
    """The table that each file or sheet holds, for those that hold one."""
    # A browser saves a second copy as `load (1)`.
    keys = {title: key(re.sub(r"\(\d+\)$", "", title)) for title in titles}
    names = {title: _TABLE_NAMES[plain] for title, plain in keys.items() if plain in _TABLE_NAMES}
    for table, pattern in _OTHER_NAMES.items():
        found = [title for title, plain in keys.items() if pattern.fullmatch(plain)]
        if len(found) == 1 and table not in names.values() and not ours_only:
            names[found[0]] = table
    return names


def is_companion(title: str) -> bool:
    """Whether a file or sheet belongs beside a case without being part of it."""
    return bool(_COMPANIONS.fullmatch(key(title)))


def case_from_sheets(sheets: Iterable[Sheet], name: str, unknown_files: Sequence[str] = ()) -> Case:
    """`name` serves where the table about gives none."""
    known, unknown = _known_and_unknown(sheets)
    unknown += unknown_files
    # The version is checked first, since it explains whatever else is wrong with a newer file.
    version, stated_name, notes = _read_about(Records("about", known.pop("about"))) if "about" in known else (0, "", [])
    unknown += _pop_unrelated(known)
    for required in REQUIRED_TABLES:
        if required not in known:
            found = listed([*known, *unknown], most=12) or "no table"
            cause = f"a case needs the tables generators and load; {required} is missing (found {found})"
            raise InputError(f"{cause}. Name its file {required}.csv, or its sheet {required}")
        if not table_names([known[required].name], ours_only=True):
            notes.append(note("table_alias", f"The table {known[required].name} is read as {required}."))
    while True:
        try:
            return _read_case(known, stated_name or name, list(notes), unknown)
        except InputError as error:
            # Each version ignored the tables and columns of later ones, so errors in them must not refuse its files.
            if rest := _without_failing_rates(known, error, version):
                notes.append(warning("bad_column", f"outage rates were left out because of this: {error}."))
            elif version == 1 and (rest := _without_failing_part(known, error)):
                notes.append(warning("bad_table", f"a table or column was left out because of this: {error}."))
            else:
                raise
            known = rest


def _read_case(known: dict[str, Sheet], name: str, notes: list[Note], unknown: list[str]) -> Case:
    tables = {table: _records(table, sheet) for table, sheet in known.items() if table != "generators"}
    generators, units, failures = _read_fleet(known["generators"], tables, notes)
    if unpriced := missing_energy_cost(generators, units, unknown):
        raise failures[0] if failures else unpriced
    notes += [warning("bad_column", f"a column was left out because of this: {error}.") for error in failures]
    notes += [own for records in tables.values() for own in records.notes]
    if unknown:
        notes.append(warning("unread_tables", f"unknown tables were left out: {listed(unknown, most=30)}."))
    load = _read_load(tables["load"])
    case = Case(
        name,
        units=tuple(units),
        load_mw=tuple(hour["load_mw"] for hour in load),
        spinning_reserve_mw=tuple(hour.get("spinning_reserve_mw", 0.0) for hour in load),
        renewables=tuple(read_renewables(tables, len(load), notes)),
        lines=_read_named(tables["lines"], "line", Line) if "lines" in tables else (),
        storage=_read_named(tables["storage"], "unit", Storage) if "storage" in tables else (),
        bus_load=_read_by_bus(tables.get("bus_load"), "load_weight_mw"),
        bus_positions=_read_by_bus(tables.get("bus_positions"), "latitude", "longitude"),
    )
    if stray := _stray_buses(case):
        notes.append(warning("stray_buses", f"{_STRAY_BUSES}{listed(map(quoted, stray))}."))
    return replace(case, notes=tuple(dict.fromkeys(notes)))


def _read_fleet(
    sheet: Sheet, tables: dict[str, Records], notes: list[Note]
) -> tuple[Records, list[Unit], list[InputError]]:
    """In a table under our own headers, a textbook's column that fails is left out, and its error returned."""
    header = sheet.rows[header_row("generators", sheet)]
    ours = {key(column.name) for column in SCHEMA["generators"] if column.required} <= set(map(key, header))
    optional = {at: as_text(title) for at, title in enumerate(header) if ours and alias("generators", title)}
    failures: list[InputError] = []
    unaliased: set[int] = set()
    while True:
        try:
            generators = _records("generators", sheet, unaliased)
            own_notes = list(generators.notes)
            units = read_units({**tables, "generators": generators}, own_notes)
        except InputError as error:
            if unaliased == optional.keys() or _rate_column(error.column):
                raise
            failures.append(error)
            failing = {at for at, title in optional.items() if title == error.column} - unaliased
            unaliased |= failing or optional.keys()
        else:
            notes += own_notes
            return generators, units, failures


def _stray_buses(case: Case) -> list[str]:
    ends = {bus for line in case.lines for bus in (line.from_bus, line.to_bus)}
    used = [unit.bus for unit in case.units] + [source.bus for source in case.renewables]
    used += [store.bus for store in case.storage] + [bus for bus, _ in case.bus_load]
    return [bus for bus in dict.fromkeys(used) if ends and bus is not None and bus not in ends]


def _known_and_unknown(sheets: Iterable[Sheet]) -> tuple[dict[str, Sheet], list[str]]:
    known: dict[str, Sheet] = {}
    unknown = []
    filled = [sheet for sheet in sheets if sheet.rows]
    names = table_names(sheet.name for sheet in filled)
    for sheet in filled:
        name = names.get(sheet.name)
        if name in known:
            cause = f"is given twice, also in {known[name].file or known[name].name}"
            raise InputError(cause, file=sheet.file, table=name)
        if name:
            known[name] = sheet
        elif not is_companion(sheet.name):
            unknown.append(sheet.name)
    return known, unknown


def _records(name: str, sheet: Sheet, unaliased: Container[int] = ()) -> Records:
    most, what = _MOST_ROWS.get(name, (None, ""))
    # Far too many rows are refused before they are parsed; the case itself counts exactly.
    if most and len(sheet.rows) > 2 * most:
        raise InputError(f"has more than the limit of {most:,} {what}", file=sheet.file, table=name)
    records = Records(name, sheet, unaliased)
    if name in REQUIRED_TABLES and not records.rows:
        raise records.error("has no rows under its header")
    return records


def _read_about(about: Records) -> tuple[int, str, list[Note]]:
    version, name, notes = 0, "", []
    for row, record in enumerate(about.rows):
        subject, value = key(record["key"]), record.get("value", "")
        if subject == "formatversion":
            version = _read_version(about, row, value)
        elif subject == "name":
            name = value
        elif value and subject == key(ASSUMED_RATES):
            notes.append(note(ASSUMED_RATES, value))
        elif value:
            notes.append(Note.of(value if subject == "note" else f"{record['key']}: {value}"))
    # Migration: earlier releases stored the warning of stray buses, which is out of date once they are corrected.
    return version, name, [own for own in (*notes, *about.notes) if not own.text.startswith(_STRAY_BUSES)]


def _read_version(about: Records, row: int, text: str) -> int:
    version = min(readings(text).values(), default=0)
    if version > FORMAT_VERSION:
        cause = f"the case is in format version {version:g}, and this ccuc reads up to {FORMAT_VERSION}"
        raise about.error(f"{cause}: upgrade ccuc", row, "value")
    if version not in range(1, FORMAT_VERSION + 1):
        raise about.error(f"{quoted(text)} is not a format version", row, "value")
    return int(version)


def _read_load(load: Records) -> list[dict[str, float]]:
    refuse_negative(load, list(load.positions.values()))
    return [load.rows[row] for row in hour_order(load)]


def _read_named(records: Records, column: str, make: Callable[..., Part]) -> tuple[Part, ...]:
    parts = []
    for name, row in records.by_name(column).items():
        with records.at(row):
            parts.append(make(name, **{field: x for field, x in records.rows[row].items() if field != column}))
    return tuple(parts)


def _read_by_bus(records: Records | None, *columns: str) -> tuple[Any, ...]:
    if records is None:
        return ()
    return tuple((bus, *(records.rows[row][name] for name in columns)) for bus, row in records.by_name("bus").items())


def is_unrelated_table(table: str, sheet: Sheet) -> bool:
    """Whether a sheet shares no more than its name with a table of version 2."""
    return not LATER_TABLES[table].intersection(_header(table, sheet))


def _pop_unrelated(known: dict[str, Sheet]) -> list[str]:
    """Remove the sheets that only share a name with a table of version 2, and return their titles."""
    titles = []
    for table in LATER_TABLES:
        if table in known and is_unrelated_table(table, known[table]):
            sheet = known.pop(table)
            titles.append(sheet.file if sheet.file and PurePosixPath(sheet.file).stem == sheet.name else sheet.name)
    return titles


def _without_failing_part(known: dict[str, Sheet], error: InputError) -> dict[str, Sheet] | None:
    """The tables without the table or column of version 2 that the error names. None if it names another."""
    table, column = error.table or "", key(error.column)
    if table not in known:
        return None
    if table in LATER_TABLES:
        return {name: sheet for name, sheet in known.items() if name != table}
    header = _header(table, known[table])
    if column not in _LATER_COLUMNS.intersection(header):
        return None
    return known | {table: _without_columns(known[table], [header.index(column)])}


def _without_failing_rates(known: dict[str, Sheet], error: InputError, version: int) -> dict[str, Sheet] | None:
    """The tables without the outage rates that the error names, in an earlier version or under other headers."""
    names = _RATE_COLUMNS.get(_rate_column(error.column), ()) if error.table == "generators" else ()
    header = _header("generators", known["generators"])
    failing = [at for at, title in enumerate(header) if _rate_column(title) in names]
    are_ours = all(header[at] in map(key, names) for at in failing)
    if not failing or (are_ours and version not in (1, 2)):
        return None
    return known | {"generators": _without_columns(known["generators"], failing)}


def _rate_column(title: str | None) -> str:
    """The column of outage rates that a header stands for, or an empty string."""
    return next((name for name in _RATE_COLUMNS if key(name) == key(title) or name == alias("generators", title)), "")


def _without_columns(sheet: Sheet, positions: Container[int]) -> Sheet:
    return replace(sheet, rows=[[cell for at, cell in enumerate(row) if at not in positions] for row in sheet.rows])


def _header(table: str, sheet: Sheet) -> list[str]:
    return [key(cell) for cell in sheet.rows[header_row(table, sheet)]]
