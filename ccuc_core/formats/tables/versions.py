"""Version 1 left out tables and columns that it did not know. Some of their names now have a meaning."""

from __future__ import annotations

from dataclasses import replace
from pathlib import PurePosixPath

from ccuc_core.errors import InputError
from ccuc_core.formats.sheets.sheet import Sheet, key
from ccuc_core.formats.tables.records import header_row

# Each table of version 2, and headers by which it is told from someone's own table of that name.
LATER_TABLES = {"storage": {"powermw", "energymwh"}, "minimums": {"hour"}, "bus_positions": {"latitude", "longitude"}}
_LATER_COLUMNS = {"co2tpermwh", "faststart", "curtailable"}


def is_namesake(table: str, sheet: Sheet) -> bool:
    """Whether a sheet shares no more than its name with a table of version 2."""
    return not LATER_TABLES[table].intersection(_header(table, sheet))


def pop_namesakes(known: dict[str, Sheet]) -> list[str]:
    """Take them out, and name them."""
    titles = []
    for table in LATER_TABLES:
        if table in known and is_namesake(table, known[table]):
            sheet = known.pop(table)
            titles.append(sheet.file if sheet.file and PurePosixPath(sheet.file).stem == sheet.name else sheet.name)
    return titles


def without_culprit(known: dict[str, Sheet], error: InputError) -> dict[str, Sheet] | None:
    """The tables without the table or column of version 2 that the error blames. None if it blames another."""
    table, column = error.table or "", key(error.column)
    if table not in known:
        return None
    if table in LATER_TABLES:
        return {name: sheet for name, sheet in known.items() if name != table}
    header = _header(table, known[table])
    if column not in _LATER_COLUMNS.intersection(header):
        return None
    at = header.index(column)
    return known | {table: replace(known[table], rows=[row[:at] + row[at + 1 :] for row in known[table].rows])}


def _header(table: str, sheet: Sheet) -> list[str]:
    return [key(cell) for cell in sheet.rows[header_row(table, sheet)]]
