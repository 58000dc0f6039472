"""The tables of a history's files and DataFrames, without the titles and extra headers that publishers add."""

from __future__ import annotations

import json
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from ccuc_core.errors import InputError
from ccuc_core.formats.files import Source, Upload, as_upload, decode, files_in, in_file, is_workbook, is_zip, unzipped
from ccuc_core.formats.history.stamps import looks_like_stamp, split_stamp
from ccuc_core.formats.history.units import is_unit
from ccuc_core.formats.history.vocabulary import clock_role, value_role
from ccuc_core.formats.sheets.files import SHEET_SUFFIXES, is_frame, read_frame, read_sheets
from ccuc_core.formats.sheets.numbers import is_number
from ccuc_core.formats.sheets.sheet import TITLE_ROWS, Cell, Sheet, as_text, check_size, filled_rows, key
from ccuc_core.formats.sheets.table import Table, table_below
from ccuc_core.limits import MAX_FILES, MAX_TABLE_CELLS
from ccuc_core.notes import note
from ccuc_core.text import counted, listed

if TYPE_CHECKING:
    from pandas import DataFrame

Sources: TypeAlias = "Source | DataFrame | Sequence[Source | DataFrame]"
_COMPANION = re.compile(r"readme|licen[cs]e|notice|layout|datapackage", re.IGNORECASE)
_JSON = re.compile(rb"(?:\xef\xbb\xbf)?\s*(?:\[\s*)?\{")
_DAY_OF = re.compile(r"Journ.e du (\d\d)/(\d\d)/(\d{4})")
_DAYS = ("date", "day")


def data_files_in(folder: Path) -> list[Path]:
    """The files of a folder that are read as a history."""
    return [path for path in files_in(folder) if _is_data_file(path.name, ".zip")]


def uploads_of(sources: Sources) -> tuple[Upload | Sheet, ...]:
    """The files, with each folder replaced by its data files and each DataFrame by a sheet."""
    files: list[Source | Sheet] = []
    is_single = isinstance(sources, str | Mapping) or not isinstance(sources, Iterable) or hasattr(sources, "iloc")
    given: Any = [sources] if is_single else sources
    for number, source in enumerate(given, 1):
        if is_frame(source):
            files.append(read_frame(source, "DataFrame" if is_single else f"DataFrame {number}"))
        elif not isinstance(source, Source):
            raise InputError(f"a history is paths or DataFrames, not a value of type {type(source).__name__}")
        # os.path answers False where pathlib would raise, as for a name that is too long.
        elif isinstance(source, Upload) or not os.path.isdir(source):  # noqa: PTH112
            files.append(source)
        elif inside := data_files_in(Path(source)):
            files += inside
        else:
            raise InputError("holds no CSV file or workbook", file=str(source))
    if not 1 <= len(files) <= MAX_FILES:
        raise InputError(f"a history takes 1 to {MAX_FILES:,} files, not {len(files):,}")
    return tuple(file if isinstance(file, Sheet) else as_upload(file) for file in files)


def read_tables(uploads: Sequence[Upload | Sheet], encoding: str | None) -> dict[str, Table]:
    """Each file, or each sheet of a workbook that has several, under the name that the layout gives it."""
    tables: dict[str, Table] = {}
    cells = 0
    for upload in _unpacked(uploads):
        if isinstance(upload, Sheet):
            sheets = [upload]
        else:
            sheets = [_json_sheet(upload)] if _JSON.match(upload.data) else read_sheets(upload, encoding, exact=False)
        sheets = [sheet for sheet in sheets if _has_numbers(sheet)] or sheets[:1]
        # EIA's workbooks repeat their hours in the sheets behind their charts.
        for sheet in [sheet for sheet in sheets if key(sheet.name) == "publishedhourlydata"] or sheets:
            table = _plain_table(sheet, sheet.name if len(sheets) > 1 else None)
            label = f"{upload.name}: {sheet.name}" if table.name else upload.name
            tables[f"{label} ({len(tables) + 1})" if label in tables else label] = table
            if (cells := cells + len(table.rows) * len(table.header)) > 3 * MAX_TABLE_CELLS:
                raise table.error(f"takes the history past its limit of {3 * MAX_TABLE_CELLS:,} cells")
    return tables


def _unpacked(uploads: Sequence[Upload | Sheet]) -> Iterator[Upload | Sheet]:
    for upload in uploads:
        if isinstance(upload, Sheet) or not is_zip(upload) or is_workbook(upload):
            yield upload
            continue
        files = [file for file in unzipped(upload) if _is_data_file(file.name)]
        # Beside CSV or Parquet files, a zip's other files are taken to describe them.
        if not (files := [file for file in files if file.suffix in (".csv", ".tsv", ".parquet")] or files):
            raise InputError("holds no CSV file or workbook", file=upload.name)
        yield from files


def _is_data_file(name: str, *suffixes: str) -> bool:
    file = Upload(name, b"")
    return file.suffix in (*SHEET_SUFFIXES, ".json", ".parquet", ".gz", *suffixes) and not _COMPANION.search(file.stem)


def _has_numbers(sheet: Sheet) -> bool:
    return sum(len(row) > 1 and any(map(is_number, row)) for row in sheet.rows[: 2 * TITLE_ROWS]) > 1


def _json_sheet(upload: Upload) -> Sheet:
    """The records that an API returns: a list, perhaps under `response` and `data` or `results`."""
    with in_file(upload.name):
        try:
            records = json.loads(decode(upload)[0], parse_int=float)
        except (ValueError, RecursionError) as error:
            raise InputError(f"is not valid JSON: {error}") from None
        for name in ("response", "data", "results", "items"):
            records = records.get(name, records) if isinstance(records, dict) else records
        if not (isinstance(records, list) and records and all(isinstance(record, dict) for record in records)):
            raise InputError("holds no list of records, as a history in JSON must")
        header: list[Cell] = list(dict.fromkeys(name for record in records for name in record))
        check_size(len(records), len(header), len(records) * len(header))
        cells = ([record.get(name) for name in header] for record in records)
        rows = (
            [(cell or None) if isinstance(cell, str) else cell if isinstance(cell, float) else None for cell in row]
            for row in cells
        )
        if not header:
            raise InputError("is empty")
        return Sheet(upload.stem, upload.name, *filled_rows([header, *rows], first_number=0), decimal=".")


def _plain_table(sheet: Sheet, name: str | None) -> Table:
    sheet = _with_dates(_with_one_header(_untagged(sheet)))
    table = _in_use(_without_headings(table_below(sheet, _header_row(sheet), name)))
    if table.rows and _is_units(table.rows[0]):
        header = [
            f"{title} ({unit})" if is_unit(unit) or unit == "W" else title
            for title, unit in zip(table.header, table.rows[0], strict=True)
        ]
        table = replace(table, header=header, rows=table.rows[1:], row_numbers=table.row_numbers[1:])
    if not table.rows:
        raise table.error("has no rows under its header")
    # The layout knows a column by its title, so each needs one of its own.
    first = {title: at for at, title in reversed(list(enumerate(table.header))) if title}
    titles = (own if first.get(own) == at else f"{own} (column {at + 1})" for at, own in enumerate(table.header))
    return replace(table, header=list(map(str.strip, titles)))


def _untagged(sheet: Sheet) -> Sheet:
    """ISO New England tags its rows as comments, headers, data and trailers."""
    tags = [as_text(row[0]) for row in sheet.rows[:TITLE_ROWS]]
    if not {"H", "D"} <= set(tags) <= {"C", "H", "D", "T"}:
        return sheet
    kept = [tags.index("H"), *(at for at, row in enumerate(sheet.rows) if row[0] == "D")]
    return replace(sheet, rows=[sheet.rows[at] for at in kept], row_numbers=[sheet.row_numbers[at] for at in kept])


def _with_one_header(sheet: Sheet) -> Sheet:
    """The sheet with a header of several rows joined into one."""
    top = sheet.rows[:TITLE_ROWS]
    end = next((at for at, row in enumerate(top) if len(row) > 1 and any(map(_is_data, row))), len(top))
    above = [row for row in top[:end] if len(row) > 1]
    if [row[0] for row in above[:3]] == ["region", "variable", "attribute"]:  # Open Power System Data.
        header = ["utc_timestamp", *_joined(above[:3], "_")[1:]]
    else:
        # Only the top row of such a header has a title for the column of times.
        above = above[max((at for at, row in enumerate(above) if row[0]), default=0) :]
        has_roles = any(value_role(as_text(cell)) for row in above[1:] for cell in row)
        if not (has_roles and clock_role(as_text(above[0][0]))):
            return sheet
        header = _joined(above, " ")
    # Files with a block for each day repeat their header.
    kept = [at for at, row in enumerate(sheet.rows) if row is above[0] or row not in above]
    rows = [header if sheet.rows[at] is above[0] else sheet.rows[at] for at in kept]
    return replace(sheet, rows=rows, row_numbers=[sheet.row_numbers[at] for at in kept])


def _joined(levels: list[list[Cell]], between: str) -> list[Cell]:
    """A merged cell of a workbook stands for those to its right."""
    *upper, lowest = zip(*zip_longest(*levels), strict=True)
    upper = [(level[0], *accumulate(level[1:], lambda left, cell: cell or left)) for level in upper]
    return [between.join(as_text(cell) for cell in column if cell) for column in zip(*upper, lowest, strict=True)]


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


def _with_dates(sheet: Sheet) -> Sheet:
    """Where the rows have only times of day, the date that heads each block becomes a column."""
    top = [cell for row in sheet.rows[:TITLE_ROWS] if len(row) > 1 for cell in row]
    if not any(map(_heading, sheet.rows[:TITLE_ROWS])) or not any(map(looks_like_stamp, top)):
        return sheet
    if any(split_stamp(cell).date if looks_like_stamp(cell) else clock_role(as_text(cell)) in _DAYS for cell in top):
        return sheet
    rows, numbers, date = [], [], None
    for number, row in zip(sheet.row_numbers, sheet.rows, strict=True):
        date = _heading(row) or date
        if len(row) > 1:
            rows.append([date if any(map(_is_data, row)) else "Date", *row])
            numbers.append(number)
    return replace(sheet, rows=rows, row_numbers=numbers)


def _heading(row: list[Cell]) -> str | None:
    """The date that stands alone in a row, as RTE or anyone else writes it."""
    if len(row) > 1:
        return None
    if day := _DAY_OF.fullmatch(as_text(row[0])):
        return "-".join(reversed(day.groups()))
    return split_stamp(row[0]).date if looks_like_stamp(row[0]) else None


def _without_headings(table: Table) -> Table:
    """A report may head each day with its date, alone in a row."""
    headings = {
        at
        for at, row in enumerate(table.rows if len(table.header) > 2 else ())
        if row[-1] is None and row[1] is None and not any(row[1:])
        if not is_number(row[0]) and split_stamp(row[0]).minute is None
    }
    if not headings:
        return table
    rows = listed(table.row_numbers[at] for at in sorted(headings))
    skipped = note("headings_skipped", f"Headings in {table.name or table.file} were skipped: row {rows}.")
    return table.of_rows([at for at in range(len(table.rows)) if at not in headings], skipped)


def _in_use(table: Table) -> Table:
    """ERCOT lists the forecasts of all its models, and flags the one that it used."""
    flag = next((at for at, title in enumerate(table.header) if key(title) == "inuseflag"), None)
    if flag is None:
        return table
    kept = [at for at, row in enumerate(table.rows) if key(row[flag]) not in ("n", "false")]
    text = f"Left out {counted(len(table.rows) - len(kept), 'row')} of forecasts that were not in use."
    return table.of_rows(kept, note("not_in_use", text))


def _is_header(row: list[Cell]) -> bool:
    if any(map(looks_like_stamp, row)) or _is_units(row):
        return False
    # Sites may be known by numbers, such as those of their buses.
    return not any(map(is_number, row)) or bool(clock_role(as_text(row[0])))


def _is_data(cell: Cell) -> bool:
    return is_number(cell) or looks_like_stamp(cell)


def _is_units(row: list[Cell]) -> bool:
    return (is_unit(row[-1]) or row[-1] == "W") and not any(map(_is_data, row)) and not clock_role(as_text(row[0]))
