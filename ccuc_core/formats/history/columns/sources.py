"""The tables in the files of a history."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from ccuc_core.errors import InputError
from ccuc_core.formats.archive import is_workbook, is_zip, unzipped
from ccuc_core.formats.decoding import decode
from ccuc_core.formats.history.columns.shapes import plain_table
from ccuc_core.formats.sheets.files import SHEET_SUFFIXES, read_sheets
from ccuc_core.formats.sheets.numbers import is_number
from ccuc_core.formats.sheets.sheet import TITLE_ROWS, Cell, Sheet, check_size, filled_rows, key
from ccuc_core.formats.sheets.table import Table
from ccuc_core.formats.upload import Source, Upload, as_upload, files_in, in_file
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
        sheets = [_json_sheet(upload)] if is_json else read_sheets(upload, encoding, exact=False)
        sheets = [sheet for sheet in sheets if _has_numbers(sheet)] or sheets[:1]
        # EIA's workbooks repeat their hours in the sheets behind their charts.
        for sheet in [sheet for sheet in sheets if key(sheet.name) == "publishedhourlydata"] or sheets:
            table = plain_table(sheet, sheet.name if len(sheets) > 1 else None)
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
