"""One table of a case, as typed values under the schema's column names."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Container, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ccuc_core.errors import InputError
from ccuc_core.formats.sheets.numbers import is_number
from ccuc_core.formats.sheets.sheet import TITLE_ROWS, Percentage, Sheet, as_text, key
from ccuc_core.formats.sheets.table import Table, table_below
from ccuc_core.formats.tables.schema import PERCENT_OF, SCHEMA, SOURCE_COLUMNS, Column
from ccuc_core.formats.tables.textbook import EXTRA_COLUMNS, GROUPS, LETTERS, alias
from ccuc_core.notes import Note, note, warning
from ccuc_core.text import listed, quoted

_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "t", "1", "x", "on", "wahr", "vrai", "verdadero"), True),
    **dict.fromkeys(("false", "no", "n", "f", "0", "off", "falsch", "faux", "falso"), False),
}


class Records:
    """`rows` holds a dict for each row, without its empty cells.

    `sources` are the columns that hold a forecast each, and `others` the unknown ones. `aliased` holds the
    columns that were found under a textbook's header, which those at the positions `unaliased` never are.
    """

    def __init__(self, name: str, sheet: Sheet, unaliased: Container[int] = ()) -> None:
        self.name = name
        self.table: Table = table_below(sheet, header_row(name, sheet), name)
        self.positions: dict[str, int] = {}
        self.sources: list[int] = []
        self.others: list[int] = []
        self.aliased: dict[str, int] = {}
        self._match_columns()
        self._match_aliases(unaliased)
        self._require_columns()
        self.rows: list[dict[str, Any]] = [{} for _ in self.table.rows]
        percentages = self._strip_percent_signs()
        self._read_cells()
        self._apply_percentages(percentages)

    @property
    def notes(self) -> tuple[Note, ...]:
        notes, label = list(self.table.notes), self.table.label
        if read_as := [f"{label(at)} as {name}" for name, at in self.aliased.items() if name not in LETTERS]:
            text = f"Columns of {self.name} are read by their usual meaning: {', '.join(read_as)}."
            notes.append(note("aliases", text))
        if self.others:
            unknown = listed(map(label, self.others), most=30)
            notes.append(warning("unread_columns", f"unknown columns of {self.name} were left out: {unknown}."))
        return tuple(notes)

    def error(self, cause: str, row: int | None = None, column: str | None = None) -> InputError:
        placed = self.table.error(cause, row, self.positions.get(column or ""))
        return placed.located(column=placed.column or column)

    @contextmanager
    def at(self, row: int) -> Iterator[None]:
        """Locate at this row the errors of a case's components, which know their names but not their rows."""
        try:
            yield
        except InputError as error:
            raise self.error(error.cause, row, error.column) from None

    def by_name(self, column: str) -> dict[str, int]:
        """The row of each name in a column whose names must differ."""
        rows: dict[str, int] = {}
        for row, record in enumerate(self.rows):
            first = rows.setdefault(record[column], row)
            if first != row:
                cause = f"the name {quoted(record[column])} is also used in row {self.table.row_numbers[first]}"
                raise self.error(cause, row, column)
        return rows

    def rename(self, names: dict[str, str]) -> None:
        self.positions = {names.get(name, name): at for name, at in self.positions.items()}
        self.rows = [{names.get(name, name): value for name, value in record.items()} for record in self.rows]

    def _match_columns(self) -> None:
        known = {key(column.name): column.name for column in SCHEMA[self.name]}
        for position, title in enumerate(self.table.header):
            name = known.get(key(title))
            if name in self.positions and self.name not in SOURCE_COLUMNS:
                raise self.table.error("the column is given twice", column=position)
            if name and name not in self.positions:
                self.positions[name] = position
            elif title or not self._is_filler(position):
                (self.sources if self._is_source(position) else self.others).append(position)

    def _match_aliases(self, unaliased: Container[int]) -> None:
        names = {at: alias(self.name, self.table.header[at]) for at in self.others if at not in unaliased}
        # Of two headers for one column, neither is the obvious one.
        claims = Counter([*names.values(), *self.positions])
        self.aliased = {name: at for at, name in names.items() if name and claims[name] == 1}
        for group, filled in GROUPS.items():
            if any(name not in self.aliased for name in group) or any(name in claims for name in filled):
                self.aliased = {name: at for name, at in self.aliased.items() if name not in group}
        self.positions |= self.aliased
        self.others = [at for at in self.others if at not in self.aliased.values()]

    def _require_columns(self) -> None:
        for column in SCHEMA[self.name]:
            if column.required and column.name not in self.positions:
                found = listed(map(quoted, self.table.header), most=12)
                raise self.error(f"the column is missing; the header has {found}", column=column.name)

    def _is_source(self, position: int) -> bool:
        return self.name in SOURCE_COLUMNS and any(map(is_number, self.table.cells(position)))

    def _is_filler(self, position: int) -> bool:
        """Whether a column without a header is empty, or the row count that pandas and R write."""
        texts = [as_text(cell) for cell in self.table.cells(position)]
        counts = ([str(row + first) for row in range(len(texts))] for first in (0, 1))
        return not any(texts) or texts in counts

    def _strip_percent_signs(self) -> dict[str, list[int]]:
        """Leave the bare numbers in the table, and return the rows of each column that had a sign."""
        rows = [list(row) for row in self.table.rows]
        signed: dict[str, list[int]] = {name: [] for name in self.positions if name in PERCENT_OF}
        for name, found in signed.items():
            at = self.positions[name]
            for position, row in enumerate(rows):
                cell = row[at]
                if isinstance(cell, str) and cell.endswith("%") and is_number(cell[:-1]):
                    row[at] = cell[:-1].strip()
                    found.append(position)
                elif isinstance(cell, Percentage) and name != "load_weight_mw":
                    row[at] = 100 * cell
                    found.append(position)
        self.table = replace(self.table, rows=rows)
        return signed

    def _apply_percentages(self, signed: dict[str, list[int]]) -> None:
        """Turn percentages, marked in the cell or in the header, into the column's own unit."""
        for name, rows in signed.items():
            given = {row: record[name] for row, record in enumerate(self.rows) if name in record}
            percent = {row: given.pop(row) for row in rows}
            bare = {row: value for row, value in given.items() if value}
            in_header = "%" in self.table.header[self.positions[name]]
            if name == "load_weight_mw":
                if percent and bare and not in_header:
                    raise self.error("give every weight as a percentage, or none", min(bare), name)
            elif in_header and bare and max(bare.values()) > 1:
                percent |= bare
            elif in_header and bare and name != "efficiency":
                # A spreadsheet stores a cell that shows 30% as 0.3.
                row, value = min(bare.items())
                form = "as a share of 1" if name == "start_failure" else "in MW or MWh"
                cause = f"{value:g} could be {value:g}% or {100 * value:g}%: give it {form}, with no % in the header"
                raise self.error(cause, row, name)
            whole = PERCENT_OF[name]
            for row, value in percent.items():
                record = self.rows[row]
                record[name] = round(value / 100 * (record[whole] if isinstance(whole, str) else whole), 12)

    def _read_cells(self) -> None:
        columns = [column for column in (*SCHEMA[self.name], *EXTRA_COLUMNS) if column.name in self.positions]
        numeric = [column.name for column in columns if column.kind == "number"]
        numbers = self.table.numbers([self.positions[name] for name in numeric]).tolist()
        for row, (record, values) in enumerate(zip(self.rows, numbers, strict=True)):
            record.update((name, x) for name, x in zip(numeric, values, strict=True) if not math.isnan(x))
            for column in columns:
                cell = self.table.rows[row][self.positions[column.name]]
                if cell is None and column.required:
                    raise self.error("the cell is empty", row, column.name)
                if cell is not None and column.kind != "number":
                    record[column.name] = self._word(as_text(cell), row, column)

    def _word(self, text: str, row: int, column: Column) -> str | bool:
        if column.kind == "text":
            return text
        flag = _FLAGS.get(text.lower().removesuffix(".0"))
        if flag is None:
            raise self.error(f"{quoted(text)} is neither true nor false", row, column.name)
        return flag


def header_row(name: str, sheet: Sheet) -> int:
    """The first of the top rows that names the most columns."""
    known = {key(column.name) for column in SCHEMA[name]}
    matches = [
        (len(known.intersection(map(key, row))), sum(alias(name, cell) is not None for cell in row))
        for row in sheet.rows[:TITLE_ROWS]
    ]
    return matches.index(max(matches))
