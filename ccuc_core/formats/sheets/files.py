"""The sheets of a file of any kind."""

from __future__ import annotations

from ccuc_core.errors import InputError
from ccuc_core.formats.archive import gunzipped, is_workbook, is_xlsx, is_zip
from ccuc_core.formats.sheets.calamine import read_values
from ccuc_core.formats.sheets.delimited import read_csv
from ccuc_core.formats.sheets.parquet import is_parquet, read_parquet
from ccuc_core.formats.sheets.sheet import Sheet
from ccuc_core.formats.sheets.workbook import read_workbook
from ccuc_core.formats.upload import Upload

SHEET_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


def read_sheets(upload: Upload, encoding: str | None = None, *, exact: bool = True) -> list[Sheet]:
    """The sheets that hold anything: at least one. A CSV or Parquet file is one sheet.

    Unless `exact`, an .xlsx file is read many times faster, with all text trimmed and unsaved formulas empty.
    """
    if exact and is_xlsx(upload):
        sheets = read_workbook(upload)
    elif is_workbook(upload):
        sheets = read_values(upload)
    elif is_parquet(upload):
        sheets = [read_parquet(upload)]
    elif is_zip(upload):
        raise InputError("is an archive where a CSV file or a workbook is needed", file=upload.name)
    else:
        sheets = [read_csv(gunzipped(upload), encoding)]
    filled = [sheet for sheet in sheets if sheet.rows]
    if not filled:
        raise InputError("is empty", file=upload.name)
    return filled
