"""Data frames in and out."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ccuc_core.formats.sheets.delimited import csv_from_rows
from ccuc_core.formats.sheets.sheet import BLANKS, Cell, Sheet, filled_rows
from ccuc_core.formats.sheets.workbook import workbook_from_rows

if TYPE_CHECKING:
    from pandas import DataFrame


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


def _rows(frame: DataFrame) -> list[list[Cell]]:
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    cells = frame.astype(object).to_numpy(copy=True)
    cells[frame.isna().to_numpy(dtype=bool)] = None
    return [[cell.item() if isinstance(cell, np.generic) else cell for cell in row] for row in (frame.columns, *cells)]
