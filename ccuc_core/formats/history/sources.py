"""The tables in the files of a history."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ccuc_core.errors import InputError
from ccuc_core.formats.archive import is_workbook, is_zip, unzipped
from ccuc_core.formats.history.stamps import looks_like_stamp
from ccuc_core.formats.history.vocabulary import UNITS, clock_role
from ccuc_core.formats.sheets.files import read_sheets
from ccuc_core.formats.sheets.numbers import is_number
from ccuc_core.formats.sheets.sheet import TITLE_ROWS, Cell, Sheet, as_text, key
from ccuc_core.formats.sheets.table import Table, table_below
from ccuc_core.formats.upload import Source, Upload, as_upload
from ccuc_core.limits import MAX_FILES

Sources = Source | Sequence[Source]


def read_tables(sources: Sources, encoding: str | None) -> dict[str, Table]:
    """Each file, or each sheet of a workbook that has several, under the name that the layout gives it."""
    listed = [sources] if isinstance(sources, str | Path | Upload) else list(sources)
    if not 1 <= len(listed) <= MAX_FILES:
        raise InputError(f"a history takes 1 to {MAX_FILES:,} files, not {len(listed):,}")
    tables: dict[str, Table] = {}
    for upload in (file for source in listed for file in _files(as_upload(source))):
        sheets = read_sheets(upload, encoding)
        sheets = [sheet for sheet in sheets if _has_numbers(sheet)] or sheets[:1]
        for sheet in sheets:
            table = _table(sheet, sheet.name if len(sheets) > 1 else None)
            label = f"{upload.name}: {sheet.name}" if table.name else upload.name
            tables[f"{label} ({len(tables) + 1})" if label in tables else label] = table
    return tables


def _files(upload: Upload) -> list[Upload]:
    if not is_zip(upload) or is_workbook(upload):
        return [upload]
    files = [file for file in unzipped(upload) if file.suffix in (".csv", ".tsv")]
    if not files:
        raise InputError("holds no CSV file", file=upload.name)
    return files


def _has_numbers(sheet: Sheet) -> bool:
    return sum(len(row) > 1 and any(map(is_number, row)) for row in sheet.rows[: 2 * TITLE_ROWS]) > 1


def _table(sheet: Sheet, name: str | None) -> Table:
    table = table_below(sheet, _header_row(sheet), name)
    if table.rows and _is_units(table.rows[0]):
        units = map(as_text, table.rows[0])
        header = [
            f"{title} ({unit})" if key(unit) in UNITS else title
            for title, unit in zip(table.header, units, strict=True)
        ]
        table = replace(table, header=header, rows=table.rows[1:], row_numbers=table.row_numbers[1:])
    if not table.rows:
        raise table.error("has no rows under its header")
    # The layout knows a column by its title, so each needs one of its own.
    seen: Counter[str] = Counter()
    titles = []
    for position, title in enumerate(table.header):
        seen[title] += 1
        titles.append(title if title and seen[title] == 1 else f"{title} (column {position + 1})".strip())
    return replace(table, header=titles)


def _header_row(sheet: Sheet) -> int:
    """The row that names the most parts of the clock, or else the last row of text above the data."""
    top = sheet.rows[:TITLE_ROWS]
    width = Counter(len(row) for row in sheet.rows[: 2 * TITLE_ROWS]).most_common(1)[0][0]
    candidates = [at for at, row in enumerate(top) if len(row) >= width and _is_header(row)]
    if not candidates:
        raise InputError("no row names the columns: a history needs a header", file=sheet.file)
    first_data = next((at for at in range(candidates[0], len(top)) if any(map(_is_data, top[at]))), len(top))
    above = [at for at in candidates if at <= first_data]
    return max(above, key=lambda at: (sum(bool(clock_role(as_text(cell))) for cell in top[at]), at))


def _is_header(row: list[Cell]) -> bool:
    if any(map(looks_like_stamp, row)) or _is_units(row):
        return False
    # Sites may be known by numbers, such as those of their buses.
    return not any(map(is_number, row)) or bool(clock_role(as_text(row[0])))


def _is_data(cell: Cell) -> bool:
    return is_number(cell) or looks_like_stamp(cell)


def _is_units(row: list[Cell]) -> bool:
    return key(row[-1]) in UNITS and not any(map(_is_data, row)) and not clock_role(as_text(row[0]))
