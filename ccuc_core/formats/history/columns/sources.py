"""The tables in the files of a history."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ccuc_core.errors import InputError
from ccuc_core.formats.archive import is_workbook, is_zip, unzipped
from ccuc_core.formats.history import publishers
from ccuc_core.formats.history.times.stamps import looks_like_stamp, split_stamp
from ccuc_core.formats.history.vocabulary import UNITS, clock_role
from ccuc_core.formats.notes import listed
from ccuc_core.formats.sheets.files import SHEET_SUFFIXES, read_sheets
from ccuc_core.formats.sheets.numbers import is_number
from ccuc_core.formats.sheets.sheet import TITLE_ROWS, Cell, Sheet, as_text, key
from ccuc_core.formats.sheets.table import Table, table_below
from ccuc_core.formats.upload import Source, Upload, as_upload, files_in
from ccuc_core.limits import MAX_FILES, MAX_TABLE_CELLS

Sources = Source | Sequence[Source]
_COMPANION = re.compile(r"readme|licen[cs]e|notice|layout|datapackage", re.IGNORECASE)
_JSON = re.compile(rb"(?:\xef\xbb\xbf)?\s*(?:\[\s*)?\{")


def uploads_of(sources: Sources) -> tuple[Upload, ...]:
    """The files, with each folder replaced by its data files."""
    files: list[Source] = []
    for source in [sources] if isinstance(sources, str | Path | Upload) else sources:
        # os.path answers False where pathlib would raise, as for a name that is too long.
        if isinstance(source, Upload) or not os.path.isdir(source):  # noqa: PTH112
            files.append(source)
        elif inside := [path for path in files_in(Path(source)) if _is_data_file(path.name, ".zip")]:
            files += inside
        else:
            raise InputError("holds no CSV file or workbook", file=str(source))
    if not 1 <= len(files) <= MAX_FILES:
        raise InputError(f"a history takes 1 to {MAX_FILES:,} files, not {len(files):,}")
    return tuple(map(as_upload, files))


def read_tables(uploads: Sequence[Upload], encoding: str | None) -> dict[str, Table]:
    """Each file, or each sheet of a workbook that has several, under the name that the layout gives it."""
    tables: dict[str, Table] = {}
    cells = 0
    for upload in _unpacked(uploads):
        is_json = _JSON.match(upload.data)
        sheets = [publishers.json_sheet(upload)] if is_json else read_sheets(upload, encoding, exact=False)
        sheets = [sheet for sheet in sheets if _has_numbers(sheet)] or sheets[:1]
        for sheet in publishers.hourly_sheets(sheets):
            table = _table(publishers.with_one_header(sheet), sheet.name if len(sheets) > 1 else None)
            label = f"{upload.name}: {sheet.name}" if table.name else upload.name
            tables[f"{label} ({len(tables) + 1})" if label in tables else label] = table
            if (cells := cells + len(table.rows) * len(table.header)) > 3 * MAX_TABLE_CELLS:
                raise table.error(f"takes the history past its limit of {3 * MAX_TABLE_CELLS:,} cells")
    return tables


def _unpacked(uploads: Sequence[Upload]) -> Iterator[Upload]:
    for upload in uploads:
        if not is_zip(upload) or is_workbook(upload):
            yield upload
            continue
        files = [file for file in unzipped(upload) if _is_data_file(file.name)]
        # Beside CSV files, a zip's other files are taken to describe them.
        if not (files := [file for file in files if file.suffix in (".csv", ".tsv")] or files):
            raise InputError("holds no CSV file or workbook", file=upload.name)
        yield from files


def _is_data_file(name: str, *suffixes: str) -> bool:
    file = Upload(name, b"")
    return file.suffix in (*SHEET_SUFFIXES, ".json", ".gz", *suffixes) and not _COMPANION.search(file.stem)


def _has_numbers(sheet: Sheet) -> bool:
    return sum(len(row) > 1 and any(map(is_number, row)) for row in sheet.rows[: 2 * TITLE_ROWS]) > 1


def _table(sheet: Sheet, name: str | None) -> Table:
    table = publishers.in_use(table_below(sheet, _header_row(sheet), name))
    if table.rows and _is_units(table.rows[0]):
        units = map(as_text, table.rows[0])
        header = [
            f"{title} ({unit})" if key(unit) in UNITS else title
            for title, unit in zip(table.header, units, strict=True)
        ]
        table = replace(table, header=header, rows=table.rows[1:], row_numbers=table.row_numbers[1:])
    table = _without_headings(table)
    if not table.rows:
        raise table.error("has no rows under its header")
    # The layout knows a column by its title, so each needs one of its own.
    seen: Counter[str] = Counter()
    titles = []
    for position, title in enumerate(table.header):
        seen[title] += 1
        titles.append(title if title and seen[title] == 1 else f"{title} (column {position + 1})".strip())
    return replace(table, header=titles)


def _without_headings(table: Table) -> Table:
    """A report may head each day with its date, alone in a row."""
    lone = (
        [at for at, row in enumerate(table.rows) if row[-1] is None and not any(row[1:])]
        if len(table.header) > 2
        else []
    )
    headings = {
        at
        for at in lone
        if table.rows[at][1] is None and not is_number(first := table.rows[at][0]) and split_stamp(first).minute is None
    }
    if not headings:
        return table
    rows = listed(table.row_numbers[at] for at in sorted(headings))
    note = f"Headings in {table.name or table.file} were skipped: row {rows}."
    return table.of_rows([at for at in range(len(table.rows)) if at not in headings], note)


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
