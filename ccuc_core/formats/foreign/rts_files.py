"""The files of an RTS-GMLC SourceData folder, on the disk or uploaded."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Callable, Sequence
from datetime import date
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.errors import InputError
from ccuc_core.formats.files import Upload, as_upload
from ccuc_core.formats.sheets.files import read_sheets
from ccuc_core.formats.sheets.numbers import decimal_mark, is_gap
from ccuc_core.formats.sheets.sheet import TITLE_ROWS, Cell, as_text, key
from ccuc_core.formats.sheets.table import Table, table_below
from ccuc_core.text import quoted

# The file at a path that starts from SourceData, whatever its letter case, or None.
Finder = Callable[[str], Upload | None]
HOURS = 24


def on_disk(folder: Path) -> Finder:
    """Finds files from a folder on the disk."""

    def find(relative: str) -> Upload | None:
        path = folder
        try:
            for part in relative.split("/"):
                alike = (child for child in path.iterdir() if child.name.lower() == part.lower())
                path = path / part if (path / part).exists() else next(alike, path / part)
            return as_upload(path) if path.is_file() else None
        except (OSError, ValueError):
            return None

    return find


def among(files: Sequence[Upload], folder: str) -> Finder:
    """A browser drops the folders of the files that it uploads, so a name that only one file has will do."""

    def find(relative: str) -> Upload | None:
        path = posixpath.normpath(posixpath.join(folder, relative)).lower()
        found = [file for file in files if file.name.lower() == path]
        found = found or [file for file in files if posixpath.basename(file.name.lower()) == posixpath.basename(path)]
        return found[0] if len(found) == 1 else None

    return find


def _name(cell: Cell) -> str:
    """Buses and areas are numbered, and pandas may write 101 as 101.0."""
    return re.sub(r"^(\d+)\.0+$", r"\1", as_text(cell))


class Csv:
    """A table under the first row that holds the header `first`, or else under the top row."""

    def __init__(self, file: Upload, first: str | None) -> None:
        sheet = read_sheets(file)[0]
        headers = (at for at, row in enumerate(sheet.rows[:TITLE_ROWS]) if first and key(first) in map(key, row))
        self.table: Table = table_below(sheet, next(headers, 0))
        self._positions = {key(_name(title)): at for at, title in enumerate(self.table.header)}

    def __contains__(self, column: str) -> bool:
        return key(column) in self._positions

    def position(self, column: str) -> int:
        if column not in self:
            raise InputError("the column is missing", file=self.table.file, column=column)
        # Two names of units may differ in no more than their punctuation.
        return self.table.header.index(column) if column in self.table.header else self._positions[key(column)]

    @property
    def rows(self) -> list[CsvRow]:
        return [CsvRow(self, at) for at in range(len(self.table.rows))]

    @cached_property
    def mark(self) -> str | None:
        return decimal_mark((cell for row in self.table.rows for cell in row), self.table.decimal)

    @cached_property
    def _rows_by_day(self) -> dict[date, list[int]]:
        days: dict[date, list[int]] = {}
        stamps = self.table.full_numbers([self.position(column) for column in ("Year", "Month", "Day")])
        for at, stamp in enumerate(stamps.astype(int).tolist()):
            try:
                days.setdefault(date(*stamp), []).append(at)
            except ValueError:
                raise self.table.error("{}-{}-{} is not a date".format(*stamp), at) from None
        return days

    @property
    def days(self) -> list[date]:
        return sorted(self._rows_by_day)

    def hourly(self, column: str, day: date) -> Floats:
        """A day of a series, which has a row for each period, or else a row for each day."""
        if day not in self._rows_by_day:
            raise self.table.error(f"has no rows for {day}")
        table = self.table.of_rows(self._rows_by_day[day])
        if "Period" in self:
            periods, values = table.full_numbers([self.position("Period"), self.position(column)]).T
        else:
            columns = [at for at, title in enumerate(table.header) if _name(title).isdecimal()]
            values = table.full_numbers(columns).ravel()
            periods = np.array([int(_name(table.header[at])) for at in columns] * len(table.rows))
        if not len(values) or len(values) % HOURS or (np.diff(np.sort(periods)) != 1).any():
            raise table.error(f"the {len(values)} periods of {day} do not fill its {HOURS} hours, once each", 0)
        return values[np.argsort(periods)].reshape(HOURS, -1).mean(axis=1)


class CsvRow:
    """A row of a `Csv`, by column name."""

    def __init__(self, csv: Csv, at: int) -> None:
        self._csv, self._at = csv, at

    def has(self, column: str) -> bool:
        return column in self._csv and not is_gap(self._csv.table.rows[self._at][self._csv.position(column)])

    def error(self, column: str | None, cause: str) -> InputError:
        return self._csv.table.error(cause, self._at).located(column=column)

    def text(self, column: str, default: str | None = None) -> str:
        if default is not None and not self.has(column):
            return default
        text = _name(self._csv.table.rows[self._at][self._csv.position(column)])
        if not text:
            raise self.error(column, "the cell is empty")
        return text

    def number(self, column: str, default: float | None = None) -> float:
        if self.has(column):
            own = self._csv.table.of_rows([self._at])
            return own.numbers([self._csv.position(column)], decimal=self._csv.mark).item()
        if default is None:
            raise self.error(column, f"{quoted(self.text(column))} is not a number")
        return default


class Files:
    """Each file is parsed once, however many days are read from it."""

    def __init__(self, find: Finder) -> None:
        self._find = find
        self.optional = cache(self._parse)

    def _parse(self, path: str, first: str | None) -> Csv | None:
        file = self._find(path.replace("\\", "/"))
        return Csv(file, first) if file else None

    def required(self, path: str, first: str) -> Csv:
        if csv := self.optional(path, first):
            return csv
        raise InputError(f"the file {path} is missing: RTS-GMLC data needs SourceData and its day-ahead series")

    def rows(self, path: str, first: str | None) -> list[CsvRow]:
        """The rows of a file that may be missing."""
        csv = self.optional(path, first)
        return csv.rows if csv else []
