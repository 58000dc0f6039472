"""The day and the time of each row, as they are written in the columns of a history."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.errors import InputError
from ccuc_core.formats.history.times import stamps
from ccuc_core.formats.history.times.stamps import MINUTES_PER_DAY, Stamp
from ccuc_core.formats.notes import quoted
from ccuc_core.formats.sheets.sheet import Cell, as_text
from ccuc_core.formats.sheets.table import Table

Value = TypeVar("Value")
# The hour that is repeated when clocks go back is often marked, as in 2* or 02X.
_COUNT = re.compile(r"(?:[a-z]{1,4} ?)?(\d{1,7})(?:[.,]0+)?[*a-z]?", re.IGNORECASE)


@dataclass(frozen=True)
class TimeColumns:
    """`positions` gives the column of each role of the clock that the table has."""

    table: Table
    positions: Mapping[str, int]
    _stamps: dict[str, list[Stamp]] = field(default_factory=dict)

    def counts(self, role: str) -> Ints:
        """A column of whole numbers, such as days or hours."""
        return np.array(self._each(self._cells(role), _count, role))

    def stamps(self, role: str) -> list[Stamp]:
        if role not in self._stamps:
            self._stamps[role] = self._each(self._cells(role), stamps.split_stamp, role)
        return self._stamps[role]

    def title(self, role: str) -> str:
        return self.table.header[self.positions[role]] if role in self.positions else ""

    def holds_stamps(self, role: str) -> bool:
        return role in self.positions and stamps.looks_like_stamp(self.table.rows[0][self.positions[role]])

    def dates(self, day_first: bool | None, usual: bool | None) -> Ints | None:
        """The ordinal of each row's date, or None without dates. `usual` is the order where they show none."""
        for role in ("date", "time", "hour"):
            has_stamps = role in self.positions and (role != "hour" or self.holds_stamps(role))
            if has_stamps and (self.stamps(role)[0].date or role == "date"):
                return self._day_numbers(role, day_first, usual)
        if not {"year", "month"} & self.positions.keys():
            return None
        if not {"year", "month", "day"} <= self.positions.keys():
            raise self.table.error("a date in several columns needs all of year, month and day")
        parts = list(zip(*(self.counts(role).tolist() for role in ("year", "month", "day")), strict=True))
        return np.array(self._each(parts, lambda date: stamps.ordinal(*date), "day"))

    def clock_role(self) -> str | None:
        """The role of the column that has the times of day, if one has."""
        for role in ("hour", "time", "date"):
            if role not in self.positions or (role == "hour" and not self.holds_stamps(role)):
                continue
            # Midnight is often written as a bare date, so only the other times show that there is a clock.
            if any(stamp.minute for stamp in self.stamps(role)):
                return role
        return None

    def minutes(self, role: str) -> Ints:
        """Minutes since midnight."""
        minutes = np.array([stamp.minute or 0 for stamp in self.stamps(role)])
        for row in np.flatnonzero((minutes < 0) | (minutes > MINUTES_PER_DAY + 60))[:1]:
            raise self.table.error("is not a time of day", row, self.positions[role])
        return minutes

    def moments(self, role: str, day_first: bool | None, usual: bool | None) -> Ints:
        """Whole stamps as they are written, in minutes since the calendar began."""
        return self._day_numbers(role, day_first, usual) * MINUTES_PER_DAY + self.minutes(role)

    def offsets(self, role: str) -> Floats | None:
        """The minutes ahead of UTC that the cells state. One that states none, as a bare date, has its neighbour's."""
        offsets = np.array([stamp.utc_offset for stamp in self.stamps(role)], dtype=float)
        stated = np.flatnonzero(~np.isnan(offsets))
        if 2 * len(stated) <= len(offsets):
            return None
        return offsets[stated[np.searchsorted(stated, np.arange(len(offsets))).clip(max=len(stated) - 1)]]

    def _day_numbers(self, role: str, day_first: bool | None, usual: bool | None) -> Ints:
        texts = [stamp.date for stamp in self.stamps(role)]
        order = next((order for order in (day_first, stamps.shown_order(set(texts))) if order is not None), usual)
        return np.array(self._each(texts, lambda text: stamps.day_number(text, order), role))

    def _cells(self, role: str) -> list[Cell]:
        cells = self.table.cells(self.positions[role])
        if role != "issued":
            return cells
        some = next(filter(None, cells), None)  # Rows of actuals have no time of issue, and need none.
        return [cell or some for cell in cells]

    def _each(self, cells: Sequence[Cell], read: Callable[[Cell], Value], role: str) -> list[Value]:
        """Cells repeat from row to row, so each is read once."""
        values = {}
        for cell in dict.fromkeys(cells):
            try:
                if cell is None:
                    raise InputError("the cell is empty")
                values[cell] = read(cell)
            except InputError as error:
                raise self.table.error(error.cause, cells.index(cell), self.positions[role]) from None
        return [values[cell] for cell in cells]


def _count(cell: Cell) -> int:
    match = _COUNT.fullmatch(as_text(cell))
    if not match:
        raise InputError(f"{quoted(cell)} is not a whole number")
    return int(match[1])
