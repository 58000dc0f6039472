"""The values in a workbook of any kind: .xls, .ods or .xlsx."""

from __future__ import annotations

import pickle
import subprocess
import sys
from pathlib import Path

from ccuc_core.errors import InputError
from ccuc_core.formats.sheets.sheet import BLANKS, Sheet, check_size, filled_rows
from ccuc_core.formats.upload import Upload, in_file
from ccuc_core.limits import MAX_TABLE_CELLS

_SCRIPT = Path(__file__).with_name("calamine_process.py")
_MOST_SECONDS = 120


def read_values(upload: Upload) -> list[Sheet]:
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
