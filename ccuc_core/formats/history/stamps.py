"""Dates and times as people write them, and as they stand in the columns of a history."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple, TypeVar

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.errors import InputError
from ccuc_core.formats.history.zones import zone_named_in
from ccuc_core.formats.sheets.sheet import Cell, as_text
from ccuc_core.formats.sheets.table import Table
from ccuc_core.text import quoted

MINUTES_PER_DAY = 1440
_LONGEST = 80
_OFFSETS = {"Z": 0, "UTC": 0, "GMT": 0, "BST": 60, "EDT": -240, "EST": -300, "CDT": -300, "CST": -360}
_OFFSETS |= {"MDT": -360, "MST": -420, "PDT": -420, "PST": -480}
Value = TypeVar("Value")
# The hour that is repeated when clocks go back is often marked, as in 2* or 02X.
_COUNT = re.compile(r"(?:[a-z]{1,4} ?)?(\d{1,7})(?:[.,]0+)?[*a-z]?", re.IGNORECASE)
_TIME = re.compile(
    r"(?:(?:,?\s+(?:at\s+)?|[T_])|^)(?P<hour>\d{1,2})"
    r"(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:[.,]\d+)?)?|(?=\s*[ap]\.?m)|(?<=\dT\d\d))"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?"
    r"\s*(?P<zone>[a-z]{1,5})?\s*(?:(?P<sign>[+-])(?P<ahead>\d{1,2}):?(?P<ahead_minutes>\d\d)?)?$",
    re.IGNORECASE,
)
_SPAN_END = re.compile(r"(?<=:\d\d|.[ap]m)(?:\s+[-–]\s+|\s+to\s+).*", re.IGNORECASE)
_USUAL = re.compile(r"([\d./-]{6,10}|[A-Z][a-z]{2} \d\d?, \d{4})[ T](\d\d?:\d\d[^(]{0,16}?)(?: - [^(]*)?$")
_ZONE_MARK = re.compile(r"\s*\(([A-Z/]{2,9})\)")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_YEAR_LAST = re.compile(r"(\d{1,2})([./-]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
_YEAR_FIRST = re.compile(r"(\d{4})[./年-] ?(\d{1,2})[./月-] ?(\d{1,2})日?")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:T?(\d\d)(\d\d)?(?:\d\d)?Z?)?")
_MONTH_NAME = re.compile(r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.IGNORECASE)
_SPREADSHEET_EPOCH = dt.datetime(1899, 12, 30)
_UNIX_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)


class Stamp(NamedTuple):
    """The date as text, since its meaning can depend on the rest of the file. Any part may be missing."""

    date: str
    minute: int | None = None
    utc_offset: int | None = None
    zone: str | None = None


def looks_like_stamp(cell: Cell) -> bool:
    """Whether a cell holds a date, a time of day or both."""
    if not isinstance(cell, str):
        return isinstance(cell, dt.date | dt.time | dt.timedelta)
    stamp = split_stamp(cell) if not re.fullmatch(r"[\d.,]+", cell) else Stamp(cell)
    if stamp.minute is not None and not stamp.date:
        return True
    is_numeric = _YEAR_LAST.fullmatch(stamp.date) or _YEAR_FIRST.fullmatch(stamp.date)
    return bool(is_numeric or (_MONTH_NAME.search(stamp.date) and _named_date(stamp.date)))


def split_stamp(cell: Cell) -> Stamp:
    """The date, time of day and zone that a cell states."""
    if isinstance(cell, str) and (usual := _USUAL.match(cell)):
        # A file has few different times of day, and each is read once.
        time = _from_text(usual[2])
        if not time.date:
            return Stamp(usual[1], *time[1:])
    if isinstance(cell, dt.date | dt.time | dt.timedelta):
        return _from_object(cell)
    return _from_text(as_text(cell)[:_LONGEST])


@lru_cache(maxsize=2**12)
def _from_text(text: str) -> Stamp:
    if "(" in text and (mark := _ZONE_MARK.search(text)):
        return _from_text(_ZONE_MARK.sub("", text))._replace(zone=zone_named_in(mark[1]))
    text = _SPAN_END.sub("", text)  # Of a span such as 00:00 - 01:00, the start.
    if compact := _COMPACT.fullmatch(text):
        minute = 60 * int(compact[4]) + int(compact[5] or 0) if compact[4] else None
        return Stamp("-".join(compact.groups()[:3]), minute, 0 if text.endswith("Z") else None)
    if _NUMBER.fullmatch(text):
        return _from_number(float(text.replace(",", ".")), text)
    time = _TIME.search(text)
    if not time:
        return Stamp(text)
    hour = int(time["hour"])
    if time["half"]:
        hour = hour % 12 + (12 if time["half"].lower() == "p" else 0)
    minute = 60 * hour + int(time["minute"] or 0) + round(int(time["second"] or 0) / 60)
    if minute == MINUTES_PER_DAY and 0 < int(time["second"] or 0) < 59:
        minute -= 1  # A stray reading at 23:59:41 is no sign that the file's days end at 24:00.
    return Stamp(text[: time.start()], minute, _utc_offset(time), time["zone"] and zone_named_in(time["zone"]))


def _utc_offset(time: re.Match[str]) -> int | None:
    if time["sign"]:
        return int(time["sign"] + "1") * (60 * int(time["ahead"]) + int(time["ahead_minutes"] or 0))
    return _OFFSETS.get((time["zone"] or "").upper())


def _from_object(value: dt.date | dt.time | dt.timedelta) -> Stamp:
    if isinstance(value, dt.timedelta):
        return Stamp("", round(value.total_seconds() / 60))
    if isinstance(value, dt.time):
        return Stamp("", round(60 * value.hour + value.minute + value.second / 60))
    if not isinstance(value, dt.datetime):
        return Stamp(value.isoformat())
    # Spreadsheets hold times as fractions of a day, so 1:00 may come back as 0:59:59.999.
    if value.year < dt.MAXYEAR:
        value += dt.timedelta(seconds=30)
    return Stamp(value.date().isoformat(), 60 * value.hour + value.minute, 0 if value.tzinfo else None)


def _from_number(number: float, text: str) -> Stamp:
    """A spreadsheet's day count, or Unix time in seconds or milliseconds."""
    if 20_000 < number < 80_000:
        return _from_object(_SPREADSHEET_EPOCH + dt.timedelta(days=number))
    for per_second in (1, 1000):
        if 3e8 < number / per_second < 4e9:
            return _from_object(_UNIX_EPOCH + dt.timedelta(seconds=number / per_second))
    return Stamp(text)


def shown_order(dates: Iterable[str]) -> bool | None:
    """Whether these dates put the day first, or None where they do not show it."""
    matches = [match for match in map(_YEAR_LAST.fullmatch, dates) if match]
    day_first, month_first = (sum(int(match[group]) > 12 for match in matches) for group in (1, 3))
    if day_first or month_first:
        return day_first >= month_first
    # No country writes month.day.year with dots.
    return True if matches and all(match[2] == "." for match in matches) else None


def day_number(text: str, day_first: bool | None) -> int:
    """The ordinal of a date."""
    if match := _YEAR_FIRST.fullmatch(text):
        return ordinal(int(match[1]), int(match[2]), int(match[3]))
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year = int(match[1]), int(match[3]), int(match[4])
        if day_first is None and first != second:
            cause = f"{quoted(text)} could be day/month or month/day, and no date in the file settles it"
            raise InputError(f"{cause}: set day_first, or write the dates as 2024-01-31")
        year += 0 if year > 99 else 2000 if year < 70 else 1900
        return ordinal(year, second, first) if day_first else ordinal(year, first, second)
    named = _named_date(text) if _MONTH_NAME.search(text) else None
    if named is None:
        raise InputError(f"{quoted(text)} is not a date such as 2024-01-31")
    return named.toordinal()


def ordinal(year: int, month: int, day: int) -> int:
    """The day's number as in `date.toordinal`. Raises InputError if there is no such day."""
    try:
        return dt.date(year, month, day).toordinal()
    except ValueError:
        raise InputError(f"there is no day {day} in month {month} of the year {year}") from None


@lru_cache(maxsize=2**13)
def _named_date(text: str) -> dt.date | None:
    """A date with a month's name. Two defaults reveal one that lacks its day or year."""
    from dateutil import parser

    try:
        dates = {
            parser.parse(text, default=default, dayfirst=True, ignoretz=True).date()
            for default in (dt.datetime(2000, 1, 1), dt.datetime(2004, 3, 2))
        }
    except (ValueError, ArithmeticError):
        return None
    return dates.pop() if len(dates) == 1 else None


def day_label(day: int, is_dated: bool) -> str:
    """The ISO date, or the number itself in a history without dates."""
    return dt.date.fromordinal(min(max(day, 1), dt.date.max.toordinal())).isoformat() if is_dated else str(day)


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
            self._stamps[role] = self._each(self._cells(role), split_stamp, role)
        return self._stamps[role]

    def title(self, role: str) -> str:
        return self.table.header[self.positions[role]] if role in self.positions else ""

    def holds_stamps(self, role: str) -> bool:
        return role in self.positions and looks_like_stamp(self.table.rows[0][self.positions[role]])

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
        return np.array(self._each(parts, lambda date: ordinal(*date), "day"))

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
        order = next((order for order in (day_first, shown_order(set(texts))) if order is not None), usual)
        return np.array(self._each(texts, lambda text: day_number(text, order), role))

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
