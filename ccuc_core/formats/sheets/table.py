"""A sheet with its header found, which can say where a bad value stands."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.errors import InputError
from ccuc_core.formats.sheets.numbers import decimal_mark, is_gap, is_number, is_word, number, plain_numbers
from ccuc_core.formats.sheets.sheet import TITLE_ROWS, Cell, Sheet, as_text, key
from ccuc_core.limits import MAX_MAGNITUDE
from ccuc_core.notes import Note, warning
from ccuc_core.text import listed, quoted

_OUR_UNITS = re.compile(r"[(\[]?(?:-|h|MW|MW/h|p\.?u\.?|\$(?:/(?:h|MWh?|start))?)[)\]]?")


@dataclass(frozen=True)
class Table:
    """Rows as wide as the header. `name` is None where the file is the table."""

    name: str | None
    file: str | None
    header: list[str]
    rows: list[list[Cell]]
    row_numbers: list[int]
    decimal: str | None
    notes: tuple[Note, ...]

    def error(self, cause: str, row: int | None = None, column: int | None = None) -> InputError:
        """An error at these positions, which it gives as the user sees them."""
        row_number = None if row is None else self.row_numbers[row]
        label = None if column is None else self.label(column)
        return InputError(cause, file=self.file, table=self.name, row=row_number, column=label)

    def label(self, column: int) -> str:
        return self.header[column] or str(column + 1)

    def cells(self, column: int) -> list[Cell]:
        return [row[column] for row in self.rows]

    def of_rows(self, kept: Sequence[int], *notes: Note) -> Table:
        """These rows alone, with any notes that say why."""
        rows, numbers = [self.rows[at] for at in kept], [self.row_numbers[at] for at in kept]
        return replace(self, rows=rows, row_numbers=numbers, notes=self.notes + notes)

    def numbers(self, columns: Sequence[int], *, gaps: bool = False, decimal: str | None = None) -> Floats:
        """These columns by row, NaN where empty. With `gaps`, any word counts as empty."""
        cells = [row[column] for row in self.rows for column in columns]
        mark = decimal or decimal_mark(cells, self.decimal)
        values = plain_numbers(cells, mark)
        words = set()
        for position in np.flatnonzero(~np.isfinite(values)).tolist():
            cell = cells[position]
            try:
                values[position] = np.nan if isinstance(cell, str) and cell in words else number(cell, mark)
            except InputError as error:
                if not (gaps and (is_gap(cell) or is_word(cell))):
                    row, column = divmod(position, len(columns))
                    raise self.error(error.cause, row, columns[column]) from None
                words.add(cell)
        values = values.reshape(len(self.rows), len(columns))
        for row, column in np.argwhere(np.abs(values) > MAX_MAGNITUDE)[:1]:
            raise self.error(f"{values[row, column]:g} is beyond ±{MAX_MAGNITUDE:g}", row, columns[column])
        return values

    def full_numbers(self, columns: Sequence[int]) -> Floats:
        """These columns by row, none of which may be empty."""
        values = self.numbers(columns)
        for row, column in np.argwhere(np.isnan(values))[:1]:
            raise self.error("the cell is empty", row, columns[column])
        return values


def table_below(sheet: Sheet, header_row: int, name: str | None = None) -> Table:
    """The table under a row of a sheet, without the comments that people put in and around it."""
    header = [as_text(cell) for cell in sheet.rows[header_row]]
    rows, numbers, skipped = [], [], []
    end = _footer_start(sheet, header_row)
    for position in range(header_row + 1, len(sheet.rows)):
        row, row_number = sheet.rows[position], sheet.row_numbers[position]
        if row == sheet.rows[header_row] and not any(map(is_number, row[:1])):
            continue  # Files that were joined end to end repeat their header.
        if position >= end or _is_comment(row) or (position == header_row + 1 and _is_units(row)):
            skipped.append(row_number)
        elif len(row) > len(header):
            raise InputError(
                f"has {len(row)} cells but the header has {len(header)}, so {quoted(row[-1])} is in no "
                "column: look for a missing header, or a decimal comma in a comma-separated file",
                file=sheet.file,
                table=name,
                row=row_number,
            )
        else:
            rows.append(row if len(row) == len(header) else row + [None] * (len(header) - len(row)))
            numbers.append(row_number)
    notes = sheet.notes
    if skipped:
        text = f"remarks and totals in {name or sheet.file} were skipped: row {listed(skipped)}."
        notes += (warning("rows_skipped", text),)
    return Table(name, sheet.file, header, rows, numbers, sheet.decimal, notes)


def _is_comment(row: list[Cell]) -> bool:
    return len(row) == 1 and isinstance(row[0], str) and row[0].startswith("#")


def _is_units(row: list[Cell]) -> bool:
    """Whether a row only states units, and those are the ones that we assume."""
    return len(row) > 1 and all(cell is None or _OUR_UNITS.fullmatch(str(cell)) for cell in row)


def _footer_start(sheet: Sheet, header_row: int) -> int:
    """Where the rows of text and totals under a table begin."""
    end = len(sheet.rows)
    if sheet.file is None:
        return end
    while end > max(header_row + 2, len(sheet.rows) - TITLE_ROWS):
        row = sheet.rows[end - 1]
        is_text = len(row) == 1 and isinstance(row[0], str) and not is_number(row[0])
        set_apart = sheet.row_numbers[-1] - sheet.row_numbers[end - 2] > len(sheet.rows) - end + 1
        is_comment = is_text and (set_apart or " " in row[0] or row[0] == "```")
        if not is_comment and not _is_total(sheet.rows[header_row + 1 : end]):
            break
        end -= 1
    return end


def _is_total(rows: list[list[Cell]]) -> bool:
    """Whether the last row is labelled a total and is one: a unit may well be called Total."""
    *above, last = rows
    if len(above) < 2 or key(last[0]) not in ("total", "totals", "sum", "grandtotal"):
        return False
    for column, total in enumerate(last):
        parts = [row[column] for row in above if column < len(row) and is_number(row[column])]
        if is_number(total) and len(parts) == len(above):
            mark = decimal_mark([total, *parts], ".") or "."
            try:
                *values, stated = (number(cell, mark) for cell in (*parts, total))
            except InputError:
                return False  # The caller refuses the cell, and can say where it stands.
            if np.count_nonzero(values) > 1 and np.isclose(sum(values), stated, rtol=1e-4):
                return True
    return False
