"""Which hour of which day each row of a history belongs to."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.formats.history.layout import HistoryLayout
from ccuc_core.formats.history.stamps import MINUTES_PER_DAY
from ccuc_core.formats.history.time_columns import TimeColumns
from ccuc_core.formats.naming import words

_STEPS = (60, 30, 20, 15, 12, 10, 6, 5, 4, 3, 2, 1)
_LONGEST_DAY_HOURS = 25


@dataclass(frozen=True)
class Clock:
    """By row: the day, and a minute inside the row's interval. `reading` says how the times were taken."""

    days: Ints
    minutes: Ints
    is_dated: bool
    reading: str
    utc_offsets: Floats | None = None


def read_clock(columns: TimeColumns, layout: HistoryLayout) -> Clock:
    table, roles = columns.table, columns.positions
    dates = columns.dates(layout.day_first)
    days = columns.counts("day") if dates is None and "day" in roles else dates
    minutes, offsets = columns.clock_times() or (None, None)
    if minutes is None and {"hour", "minute"} <= roles.keys():
        minutes = _hours_and_minutes(columns)
    if minutes is not None:
        if days is None:
            raise table.error("has times but no column with the role date or day")
        ending = layout.hour_ending
        if ending is None and any({"end", "ending", "he"} & set(words(table.header[at])) for at in roles.values()):
            ending = True
        days, minutes, reading = _from_times(days, minutes, ending)
    elif {"hour", "period"} & roles.keys():
        days, minutes, reading = _from_counts(columns, days, layout.hour_ending)
    else:
        raise table.error("no column gives the time of day: give one the role time, hour or period")
    return Clock(days, minutes, dates is not None, reading, offsets)


def _hours_and_minutes(columns: TimeColumns) -> Ints:
    hours = columns.counts("hour")
    # Hours numbered 1 to 24 start an hour before their number.
    minutes = 60 * (hours - (hours.min() == 1 and hours.max() >= 24)) + columns.counts("minute")
    for row in np.flatnonzero(minutes > MINUTES_PER_DAY + 60)[:1]:
        raise columns.table.error("is not a time of day", row, columns.positions["hour"])
    return minutes


def _from_times(days: Ints, minutes: Ints, ending: bool | None) -> tuple[Ints, Ints, str]:
    if ending is not False and _midnight_closes_its_date(days, minutes):
        minutes, ending = np.where(minutes == 0, MINUTES_PER_DAY, minutes), True
    if ending is None:
        moments = days * MINUTES_PER_DAY + minutes
        starts, ends = moments.min() % MINUTES_PER_DAY, moments.max() % MINUTES_PER_DAY
        ending = bool(minutes.max() >= MINUTES_PER_DAY or (0 < starts <= 60 and ends == 0))
        if starts and not ending:
            return (
                days,
                minutes,
                "times were assumed to mark the start of each interval; if not, set hour_ending",
            )
    if not ending:
        return days, minutes, "times mark the start of each interval"
    closes_yesterday = minutes == 0
    minutes = np.where(closes_yesterday, MINUTES_PER_DAY, minutes) - 1
    return days - closes_yesterday, minutes, "times mark the end of each interval"


def _midnight_closes_its_date(days: Ints, minutes: Ints) -> bool:
    """Whether 0:00 stands next to 23:00 of the same date, and so means 24:00."""
    beside_midnight = (minutes[:-1] == 0) ^ (minutes[1:] == 0)
    late = beside_midnight & (minutes[:-1] + minutes[1:] >= MINUTES_PER_DAY - 60)
    return bool(late.any() and (days[:-1] == days[1:])[late].mean() > 0.5)


def _from_counts(columns: TimeColumns, days: Ints | None, ending: bool | None) -> tuple[Ints, Ints, str]:
    """Hours or shorter periods that are numbered, within each day or through the whole file."""
    role = "hour" if "hour" in columns.positions else "period"
    counts = columns.counts(role)
    first = min(int(counts.min()), 1)
    if days is None:
        days, hours = np.divmod(counts - first, 24)
        return days + 1, 60 * hours, f"the rows are numbered hours, and number {first} starts a day"
    step = 60 if role == "hour" else _period_minutes(columns, days, counts + 1 - first)
    for row in np.flatnonzero((counts - first) * step >= 60 * _LONGEST_DAY_HOURS)[:1]:
        raise columns.table.error(f"a day has no {role} {counts[row]}", row, columns.positions[role])
    if first == 0 and (ending or _midnight_closes_its_date(days, counts * step)):
        return _from_times(days, counts * step, ending)
    minutes = (counts - first) * step
    if role == "hour" and "period" in columns.positions:
        # The periods divide the hours. Only their being distinct matters.
        minutes += columns.counts("period") % 60
    return days, minutes, f"{role} {first} is the first {step} minutes of a day"


def _period_minutes(columns: TimeColumns, days: Ints, periods: Ints) -> int:
    _, day_of_row = np.unique(days, return_inverse=True)
    last = np.zeros(day_of_row.max() + 1, dtype=int)
    np.maximum.at(last, day_of_row, periods)
    # Days cut short pull the median down, and days when the clocks change are an hour off.
    for usual in (np.median(last), last.max()):
        for step in _STEPS:
            if abs(usual * step - MINUTES_PER_DAY) <= 60:
                return step
    raise columns.table.error(
        f"the days have up to {last.max()} periods, which do not divide 24 hours evenly",
        column=columns.positions["period"],
    )
