"""Sheets from a file of any kind or from a DataFrame, and DataFrames as files."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, TypeGuard

import numpy as np

from ccuc_core.errors import InputError
from ccuc_core.formats.files import Upload, gunzipped, in_file, is_workbook, is_xlsx, is_zip
from ccuc_core.formats.sheets.delimited import csv_from_rows, read_csv
from ccuc_core.formats.sheets.parquet import is_parquet, read_parquet
from ccuc_core.formats.sheets.sheet import BLANKS, Cell, Sheet, as_text, check_size, filled_rows, typed_cell
from ccuc_core.formats.sheets.workbook import read_values, read_workbook, workbook_from_rows
from ccuc_core.notes import warning
from ccuc_core.text import counted

if TYPE_CHECKING:
    from pandas import DataFrame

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


def csv_bytes(frame: DataFrame) -> bytes:
    """A CSV in which no text becomes a formula. The index is written only if it has a name."""
    return csv_from_rows(_rows(frame))


def workbook_bytes(sheets: Mapping[str, DataFrame]) -> bytes:
    """A workbook that stores text exactly as typed. An index is written only if it has a name."""
    return workbook_from_rows({title: _rows(frame) for title, frame in sheets.items()})


def sheet_from_frame(name: str, frame: DataFrame) -> Sheet:
    """The header is row 0, so that the rows count from 1 as they do on screen."""
    blanked = (
        [None if isinstance(cell, str) and not cell.strip(BLANKS) else cell for cell in row] for row in _rows(frame)
    )
    rows, numbers = filled_rows(blanked, first_number=0)
    return Sheet(name, None, rows, numbers, decimal=".")


def is_frame(source: object) -> TypeGuard[DataFrame]:
    """Whether it is a DataFrame. pandas is slow to import, and whoever has a DataFrame has imported it."""
    return isinstance(source, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def read_frame(frame: DataFrame, name: str = "DataFrame") -> Sheet:
    """A user's DataFrame as if it were a file. Its index counts as columns, unless it only numbers the rows."""
    with in_file(name):
        check_size(len(frame), len(frame.columns), frame.size)
        if not frame.notna().to_numpy().any():
            raise InputError("is empty")
        if frame.index.names == [None] and frame.index.dtype.kind not in "iu":
            frame = frame.rename_axis("time" if frame.index.inferred_type in ("datetime64", "period") else "index")
        elif frame.index.nlevels > 1:
            frame = frame.rename_axis([title or "index" for title in frame.index.names])
        header, *body = _rows(frame)
        titles = [" ".join(map(as_text, own if isinstance(own, tuple) else [own])).strip() or None for own in header]
        cells = ([cell if isinstance(cell, float) else typed_cell(cell) for cell in row] for row in body)
        rows, numbers = filled_rows([titles, *cells], first_number=0)
    empty = len(body) - sum(number > 0 for number in numbers)
    notes = [warning("empty_rows", f"left out {counted(empty, 'empty row')} of {name}.")] if empty else []
    return Sheet(name, name, rows, numbers, ".", tuple(notes))


def _rows(frame: DataFrame) -> list[list[Cell]]:
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    cells = frame.astype(object).to_numpy(copy=True)
    cells[frame.isna().to_numpy(dtype=bool)] = None
    return [[cell.item() if isinstance(cell, np.generic) else cell for cell in row] for row in (frame.columns, *cells)]
