"""The sheets of a file of either kind."""

from __future__ import annotations

from ccuc_core.errors import InputError
from ccuc_core.formats.archive import gunzipped, is_workbook, is_zip
from ccuc_core.formats.sheets.delimited import read_csv
from ccuc_core.formats.sheets.sheet import Sheet
from ccuc_core.formats.sheets.workbook import read_workbook
from ccuc_core.formats.upload import Upload


def read_sheets(upload: Upload, encoding: str | None = None) -> list[Sheet]:
    """The sheets that hold anything: at least one. A CSV file is one sheet."""
    if is_zip(upload) and not is_workbook(upload):
        raise InputError("is an archive where a CSV file or an .xlsx workbook is needed", file=upload.name)
    sheets = read_workbook(upload) if is_zip(upload) else [read_csv(gunzipped(upload), encoding)]
    filled = [sheet for sheet in sheets if sheet.rows]
    if not filled:
        raise InputError("is empty", file=upload.name)
    return filled
