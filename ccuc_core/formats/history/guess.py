"""A first reading of the columns of a history, from their headers, their cells and the files' names."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ccuc_core.formats.history import vocabulary
from ccuc_core.formats.history.layout import CLOCK_ROLES, VALUE_ROLES, ColumnUse, HistoryLayout
from ccuc_core.formats.history.sources import Sources, read_tables
from ccuc_core.formats.history.stamps import looks_like_stamp, split_stamp
from ccuc_core.formats.naming import words
from ccuc_core.formats.sheets.numbers import is_gap, is_number
from ccuc_core.formats.sheets.sheet import Cell, as_text, key
from ccuc_core.formats.sheets.table import Table
from ccuc_core.formats.upload import Upload

_SAMPLE_ROWS = 200
_OPPOSITE = {"forecast": "actual", "actual": "forecast"}
_NOT_POWER = {"error", "price", "temperature", "temp", "capacity", "flag", "weekday", "unnamed", "speed"}


def guess_layout(sources: Sources, encoding: str | None = None) -> HistoryLayout:
    """How the columns appear to be meant. What stays open here, `read_history` names."""
    return replace(layout_of(read_tables(sources, encoding)), encoding=encoding)


def layout_of(tables: Mapping[str, Table]) -> HistoryLayout:
    uses = [use for file, table in tables.items() for use in _file_uses(file, table)]
    long_files = {use.file for use in uses if use.role == "site"}
    uses = _paired(_by_elimination(uses))
    uses = [use if use.file in long_files else _with_defaults(use) for use in uses]
    if any(use.kind == "load" for use in uses):
        uses = [_ignored(use) if use.kind == "net" else use for use in uses]
    return HistoryLayout(tuple(uses))


def _file_uses(file: str, table: Table) -> list[ColumnUse]:
    roles = _roles(table)
    # The name of a sheet says more than that of its workbook.
    names = [table.name or "", Upload(table.file or "", b"").stem]
    file_role = next(filter(None, map(vocabulary.value_role, names)), "unknown")
    file_kind = next(filter(None, map(vocabulary.site_kind, names)), "")
    file_site = next(filter(None, map(vocabulary.site_name, names)), "") if file_kind else ""
    has_labels = any(role in VALUE_ROLES for role in roles)
    uses = []
    for title, role in zip(table.header, roles, strict=True):
        if role not in (*VALUE_ROLES, "unknown"):
            uses.append(ColumnUse(file, title, role))
            continue
        site = vocabulary.site_name(title) or ("" if "site" in roles else file_site)
        role = file_role if role == "unknown" and not has_labels else role
        uses.append(ColumnUse(file, title, role, site, vocabulary.site_kind(title) or file_kind))
    return _by_siblings(uses) if has_labels else uses


def _roles(table: Table) -> list[str]:
    rows = table.rows[:_SAMPLE_ROWS] + table.rows[_SAMPLE_ROWS :: max(1, len(table.rows) // _SAMPLE_ROWS)]
    roles: list[str] = []
    for position, title in enumerate(table.header):
        cells = [row[position] for row in rows if not is_gap(row[position])]
        role = _role(title, cells)
        # Of two columns of times, the first marks the start, or gives the same moment in another zone.
        roles.append("ignore" if role in (*CLOCK_ROLES, "site") and role in roles else role)
    return roles


def _role(title: str, cells: list[Cell]) -> str:
    if not cells:
        return "ignore"
    if looks_like_stamp(cells[0]):
        has_time = any(split_stamp(cell).minute for cell in cells)
        return "time" if has_time else "date"
    if clock_role := vocabulary.clock_role(title):
        return _counting_role(clock_role, cells)
    if role := vocabulary.value_role(title):
        return role if any(map(is_number, cells)) and not _NOT_POWER & set(words(title)) else "ignore"
    is_numeric = sum(map(is_number, cells)) > len(cells) / 2
    if vocabulary.names_sites(title) and (not is_numeric or (len(words(title)) == 1 and title.isalpha())):
        return "site"
    is_untitled = title.startswith("(column ")
    return "unknown" if is_numeric and not is_untitled and not _NOT_POWER & set(words(title)) else "ignore"


def _counting_role(role: str, cells: list[Cell]) -> str:
    """A column headed time or date may just count hours or days, and one headed day may name them."""
    if role in ("time", "date") and all(as_text(cell).isdigit() and len(as_text(cell)) < 5 for cell in cells):
        return "hour" if role == "time" else "day"
    if role == "day" and len(as_text(cells[0])) == len("20240131") and is_number(cells[0]):
        return "date"
    return role if any(character.isdigit() for character in as_text(cells[0])) else "ignore"


def _by_siblings(uses: list[ColumnUse]) -> list[ColumnUse]:
    """Beside `load_forecast`, a plain `load` is the actual. Other plain columns are not power."""
    labelled = {(key(use.site), use.role) for use in uses if use.role in VALUE_ROLES}

    def settled(use: ColumnUse) -> ColumnUse:
        missing = [role for role in VALUE_ROLES if (key(use.site), role) not in labelled]
        return replace(use, role=missing[0]) if len(missing) == 1 else _ignored(use)

    return [settled(use) if use.role == "unknown" else use for use in uses]


def _by_elimination(uses: list[ColumnUse]) -> list[ColumnUse]:
    """Beside a file of forecasts, the other file holds the actuals."""
    known = {use.role for use in uses if use.role in VALUE_ROLES}
    if len(known) != 1:
        return uses
    other = _OPPOSITE[known.pop()]
    return [replace(use, role=other) if use.role == "unknown" else use for use in uses]


def _paired(uses: list[ColumnUse]) -> list[ColumnUse]:
    """A lone forecast and a lone actual belong together whatever their names, and a pair shares a kind."""
    values = [use for use in uses if use.role in (*VALUE_ROLES, "unknown")]
    kinds = {use.kind for use in values} - {""}
    if len(values) == 2 and len(kinds) < 2 and {use.role for use in values} not in ({"forecast"}, {"actual"}):
        site, kind = values[0].site or values[1].site, "".join(kinds)
        return [replace(use, site=site, kind=kind) if use in values else use for use in uses]
    kind_of = {key(use.site): use.kind for use in values if use.kind}
    return [replace(use, kind=kind_of.get(key(use.site), "")) if use.site and not use.kind else use for use in uses]


def _with_defaults(use: ColumnUse) -> ColumnUse:
    if use.role not in (*VALUE_ROLES, "unknown"):
        return use
    return replace(use, site=use.site or use.kind or "load", kind=use.kind or "load")


def _ignored(use: ColumnUse) -> ColumnUse:
    return ColumnUse(use.file, use.column, "ignore")
