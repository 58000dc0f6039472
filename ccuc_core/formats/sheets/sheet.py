"""Cells as they stand in a file, before any row is known to be the header."""

from __future__ import annotations

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from ccuc_core.errors import InputError
from ccuc_core.limits import MAX_TABLE_CELLS, MAX_TABLE_COLUMNS, MAX_TABLE_ROWS
from ccuc_core.notes import Note

# Text, a number, a truth value or a date. An empty cell is None.
Cell = Any
Rows = Sequence[Sequence[Cell]]
TITLE_ROWS = 50
BLANKS = " \t\r\n\u00a0\u202f\u2009\u3000\u200b\ufeff"
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


class Percentage(float):
    """A fraction that a workbook shows as a percentage: 0.3 for 30%."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """The rows that hold anything, without their trailing empty cells, numbered as the user sees them.

    `decimal` is the decimal mark to assume where the numbers themselves do not show one.
    """

    name: str
    file: str | None
    rows: list[list[Cell]]
    row_numbers: list[int]
    decimal: str | None = None
    notes: tuple[Note, ...] = ()


def filled_rows(rows: Iterable[list[Cell]], first_number: int = 1) -> tuple[list[list[Cell]], list[int]]:
    """The rows that hold anything and their numbers. It stops as soon as a limit is passed."""
    kept, numbers, cells, widest = [], [], 0, 0
    for number, row in enumerate(rows, first_number):
        cells += len(row)
        while row and row[-1] is None:
            row.pop()
        if row:
            kept.append(row)
            numbers.append(number)
            widest = max(widest, len(row))
        check_size(number, widest, max(cells, widest * len(kept)))
    return kept, numbers


def check_size(rows: int, columns: int, cells: int) -> None:
    """Raises InputError for a table over the limits."""
    if rows > MAX_TABLE_ROWS:
        raise InputError(f"has more than the limit of {MAX_TABLE_ROWS:,} rows")
    if columns > MAX_TABLE_COLUMNS:
        raise InputError(f"has more than the limit of {MAX_TABLE_COLUMNS:,} columns")
    if cells > MAX_TABLE_CELLS:
        raise InputError(f"has more than the limit of {MAX_TABLE_CELLS:,} cells")


def typed_cell(value: object) -> Cell:
    """A value of a Parquet file or a DataFrame as a cell."""
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, str):
        return value.strip(BLANKS) or None
    if isinstance(value, dt.datetime):
        return value.isoformat(" ", "seconds")  # As text, a time keeps its offset from UTC.
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return float(value) if math.isfinite(value) else None
    return value if isinstance(value, bool | dt.date | dt.time | dt.timedelta | None) else str(value)


def as_text(cell: Cell) -> str:
    """A cell as a name. A spreadsheet stores the name 7 as the number 7.0."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


def key(cell: Cell) -> str:
    """A header without its case, spaces and punctuation, so that `Pmax (MW)` matches `pmax_mw`."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", as_text(cell)).casefold())


def needs_escape(text: str) -> bool:
    """Whether a spreadsheet would take the text for a formula, or trim it."""
    bare = text.lstrip("'")
    return bare.startswith(_FORMULA_STARTS) or bare != bare.strip(BLANKS)


def escaped(text: str) -> str:
    """The text, with an apostrophe before it if it needs one to stay as it is."""
    return "'" + text if needs_escape(text) else text


def unescaped(text: str) -> str | None:
    """An escaped text exactly as it was, any other text trimmed, and None for a blank."""
    if text.startswith("'") and needs_escape(text):
        return text[1:]
    return text.strip(BLANKS) or None
