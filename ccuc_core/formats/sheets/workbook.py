"""Workbooks: read exactly or quickly, and written. openpyxl is slow to load, so it is imported on first use."""

from __future__ import annotations

import datetime
import io
import math
import pickle
import re
import subprocess
import sys
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ccuc_core.errors import InputError
from ccuc_core.formats.files import Upload, in_file, zip_entries
from ccuc_core.formats.sheets.sheet import BLANKS, Cell, Percentage, Rows, Sheet, check_size, filled_rows, needs_escape
from ccuc_core.limits import MAX_TABLE_CELLS

# A workbook spells the characters that XML cannot hold as _xHHHH_, and likewise the _ of such a look-alike.
_UNSTORABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_SPELT = re.compile(r"_x([0-9A-Fa-f]{4})_")
_PERCENT_FORMAT = re.compile(r"[0#?](?:\\? )?%")
_TITLE_LENGTH = 31
_SCRIPT = Path(__file__).with_name("calamine_process.py")
_MOST_SECONDS = 120


def read_workbook(upload: Upload) -> list[Sheet]:
    """The sheets of an .xlsx file by openpyxl, with exact text, percentages and unsaved formulas marked."""
    zip_entries(upload)
    with in_file(upload.name), warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it drops, none of which is data.
        warnings.simplefilter("ignore")
        try:
            formulas, values = _open(upload, data_only=False), _open(upload, data_only=True)
            return [_read_sheet(upload, sheet, values[sheet.title]) for sheet in formulas.worksheets]
        except InputError:
            raise
        except Exception as error:  # openpyxl has no error type of its own for a damaged file.
            raise InputError(f"the workbook is damaged: {error}") from None


def _open(upload: Upload, data_only: bool) -> Any:
    from openpyxl import load_workbook

    return load_workbook(io.BytesIO(upload.data), read_only=True, data_only=data_only, keep_links=False)


def _read_sheet(upload: Upload, formulas: Any, values: Any) -> Sheet:
    try:
        rows, numbers = filled_rows(_rows(formulas, values))
    except InputError as error:
        raise error.located(table=formulas.title) from None
    return Sheet(formulas.title, upload.name, rows, numbers)


def _rows(formulas: Any, values: Any) -> Iterator[list[Cell]]:
    """The rows of a sheet. The saved results are parsed only as far as there are formulas."""
    formulas.reset_dimensions()  # The size that a sheet states is often wrong.
    values.reset_dimensions()
    results = enumerate(values.iter_rows())
    for position, row in enumerate(formulas.iter_rows()):
        if any(cell.data_type == "f" for cell in row):
            saved = next(cells for at, cells in results if at == position)
            yield [_result(formula, result) for formula, result in zip(row, saved, strict=True)]
        else:
            yield [_value(cell) for cell in row]


def _result(formula: Any, result: Any) -> Cell:
    if formula.data_type == "f" and result.value is None and result.data_type == "n":
        # Left as text, it is refused if it stands where a number is needed.
        return f"{formula.value} (a formula with no saved result)"
    return _value(result)


def _value(cell: Any) -> Cell:
    if type(cell.value) in (int, float) and cell.has_style and _PERCENT_FORMAT.search(cell.number_format):
        return Percentage(cell.value)
    if not isinstance(cell.value, str):
        return cell.value
    text = _SPELT.sub(lambda match: chr(int(match[1], 16)), cell.value)
    is_exact = cell.has_style and cell.style_array.quotePrefix
    return (text if is_exact else text.strip(BLANKS)) or None


def read_values(upload: Upload) -> list[Sheet]:
    """The sheets of an .xlsx, .xls or .ods file by calamine: values only, and many times faster."""
    with in_file(upload.name):
        sheets, cells = [], 0
        for name, height, width, rows in _parsed(upload.data):
            cells += height * width
            check_size(height, width, cells)
            trimmed = ([cell.strip(BLANKS) or None if isinstance(cell, str) else cell for cell in row] for row in rows)
            sheets.append(Sheet(name, upload.name, *filled_rows(trimmed)))
        return sheets


def _parsed(data: bytes) -> list[tuple[str, int, int, list[list[object]]]]:
    command = [sys.executable, "-P", str(_SCRIPT), str(MAX_TABLE_CELLS)]
    try:
        output = subprocess.run(command, input=data, capture_output=True, timeout=_MOST_SECONDS, check=True).stdout
    except subprocess.SubprocessError:
        raise InputError("the workbook is damaged, or far too large") from None
    parsed = pickle.loads(output)
    if isinstance(parsed, str):
        raise InputError(f"the workbook is damaged or protected by a password: {parsed}")
    return parsed


def workbook_from_rows(sheets: Mapping[str, Rows]) -> bytes:
    """A workbook with a sheet for each entry, whose first row is its header."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=False)
    if sheets:
        book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(re.sub(r"[\\/*?:\[\]\x00-\x1f]", " ", title).strip("'")[:_TITLE_LENGTH])
        sheet.freeze_panes = "A2"
        for row_number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                if value is not None:
                    _store(sheet.cell(row_number, column), value)
        for column in range(1, len(rows[0]) + 1 if rows else 0):
            sheet.cell(1, column).font = Font(bold=True)
            longest = max(len(row[column - 1]) if isinstance(row[column - 1], str) else 0 for row in rows[:50])
            sheet.column_dimensions[get_column_letter(column)].width = min(max(longest + 2, 10), 90)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _store(cell: Any, value: Cell) -> None:
    is_local_time = isinstance(value, datetime.date) and getattr(value, "tzinfo", None) is None
    if isinstance(value, int) or is_local_time:
        cell.value = value
    elif isinstance(value, float) and math.isfinite(value):
        # openpyxl would round a float to 16 digits, and 17 are needed to get it back.
        cell.value = repr(value)
        cell.data_type = "n"
    else:
        cell.value = _UNSTORABLE.sub(lambda match: f"_x{ord(match[0]):04X}_", str(value))
        cell.data_type = "s"
        if needs_escape(str(value)):
            cell.quotePrefix = True
