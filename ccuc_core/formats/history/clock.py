"""When each row of a history is, by the clock of its file."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.formats.history import vocabulary
from ccuc_core.formats.history.layout import HistoryLayout
from ccuc_core.formats.history.stamps import MINUTES_PER_DAY, TimeColumns
from ccuc_core.formats.history.zones import zone_name, zone_named_in
from ccuc_core.formats.sheets.sheet import key

_STEPS = (60, 30, 20, 15, 12, 10, 6, 5, 4, 3, 2, 1)
_LONGEST_DAY_HOURS = 25


@dataclass(frozen=True)
class Clock:
    """By row: a minute inside the row's interval as it is written, counted from the start of the calendar.

    The file may state `offsets` from UTC or a `zone`, and `leads`, the minutes since each forecast's issue.
    `reading` says how the times were taken, and `is_stamped` that one cell holds both date and time.
    """

    times: Ints
    is_dated: bool
    is_stamped: bool
    reading: str
    offsets: Floats | None = None
    zone: str | None = None
    leads: Ints | None = None

    def of_rows(self, rows: Ints) -> Clock:
        offsets = None if self.offsets is None else self.offsets[rows]
        leads = None if self.leads is None else self.leads[rows]
        return replace(self, times=self.times[rows], offsets=offsets, leads=leads)


def read_clock(columns: TimeColumns, layout: HistoryLayout, usual_order: bool | None) -> Clock:
    """`usual_order` says whether the day comes first in dates that do not show it."""
    roles, order = columns.positions, (layout.day_first, usual_order)
    if "utc" in roles and not {"time", "hour", "period"} & roles.keys():
        cause = "the role utc is for a second clock: give this one the role time"
        raise columns.table.error(cause, column=roles["utc"])
    dates = columns.dates(*order)
    days = columns.counts("day") if dates is None and "day" in roles else dates
    source = columns.clock_role()
    if source or {"hour", "minute"} <= roles.keys():
        if days is None:
            raise columns.table.error("has times but no column with the role date or day")
        minutes = columns.minutes(source) if source else _hours_and_minutes(columns)
        ending = _stated_ending(columns, source, minutes) if layout.hour_ending is None else layout.hour_ending
        days, minutes, reading = _from_times(days, minutes, ending)
    elif {"hour", "period"} & roles.keys():
        days, minutes, reading = _from_counts(columns, days, layout.hour_ending)
    else:
        raise columns.table.error("no column gives the time of day: give one the role time, hour or period")
    # A 25th hour stays on its day, as a second 24th.
    times = days * MINUTES_PER_DAY + np.where(minutes >= MINUTES_PER_DAY, minutes - 60, minutes)
    clock = Clock(times, dates is not None, bool(source and columns.stamps(source)[0].date), reading)
    if not clock.is_dated:
        return clock
    if "utc" in roles:
        clock = _beside_utc(clock, columns.moments("utc", *order), vocabulary.marks_end(columns.title("utc")))
    elif source and (offsets := columns.offsets(source)) is not None:
        clock = replace(clock, offsets=offsets)
    else:
        zone = zone_name(layout.stamp_zone) if layout.stamp_zone else _stated_zone(columns, source)
        clock = replace(clock, zone=zone)
    if "issued" in roles:
        clock = replace(clock, leads=_leads(columns, clock, columns.moments("issued", *order)))
    return clock


def _stated_ending(columns: TimeColumns, source: str | None, minutes: Ints) -> bool | None:
    for role in (source or "hour", "utc", "date"):
        if (ending := vocabulary.marks_end(columns.title(role))) is not None:
            return ending
    if source == "time" and "hour" in columns.positions and not columns.holds_stamps("hour"):
        # A stamp of 1:00 beside the number 1 closes its hour, if the numbers run to 24.
        hours = columns.counts("hour")
        if hours.min() == 1 and (60 * (hours % 24) == minutes).mean() > 0.5:
            return True
    if not vocabulary.is_eia_api(columns.table):
        return None
    # A table that has lost the API's units and runs from 0:00 to 23:00 has probably been given new time stamps.
    is_reworked = "valueunits" not in map(key, columns.table.header) and {minutes[0], minutes[-1]} == {0, 23 * 60}
    return None if is_reworked else True


def _stated_zone(columns: TimeColumns, source: str | None) -> str | None:
    in_titles = (zone_named_in(columns.title(role)) for role in (source or "hour", "date", "period"))
    in_cells = (stamp.zone for stamp in (columns.stamps(source) if source else ()))
    return next(filter(None, in_titles), None) or next(filter(None, in_cells), vocabulary.zone_of(columns.table))


def _beside_utc(clock: Clock, utc: Ints, ending: bool | None) -> Clock:
    """The second clock gives the instants, and the first one their offsets."""
    is_ending = bool((clock.times % 5 == 4).mean() > 0.5) if ending is None else ending
    instants = utc - is_ending
    apart = clock.times - instants
    # The two may mark different parts of an hour.
    offsets = apart if clock.is_stamped and not (apart % 15).any() else 60 * (clock.times // 60 - instants // 60)
    return replace(clock, times=instants + offsets, offsets=offsets.astype(float))


def _leads(columns: TimeColumns, clock: Clock, issued: Ints) -> Ints:
    stated = columns.offsets("issued")
    if stated is None and zone_named_in(columns.title("issued")) == "UTC":
        stated = np.zeros(len(issued))
    if stated is None or clock.offsets is None:
        return clock.times - issued
    return clock.times - issued + (stated - clock.offsets).astype(int)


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
            return days, minutes, "Times were assumed to mark the start of each interval (if not, set hour_ending)"
    if not ending:
        return days, minutes, "Times mark the start of each interval"
    closes_yesterday = minutes == 0
    minutes = np.where(closes_yesterday, MINUTES_PER_DAY, minutes) - 1
    return days - closes_yesterday, minutes, "Times mark the end of each interval"


def _midnight_closes_its_date(days: Ints, minutes: Ints) -> bool:
    """Whether 0:00 stands next to 23:00 of the same date, and so means 24:00."""
    if 2 * (np.abs(np.diff(minutes)) > 60).sum() > len(minutes):
        return False  # In rows of no order, neighbours mean nothing.
    if any(own[0] == 0 and 0 < own[1] <= 60 for own in (minutes, minutes[::-1]) if len(own) > 1):
        return False  # One site's day may end just above the next one's start.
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
        return days + 1, 60 * hours, f"The rows are numbered hours, and number {first} starts a day"
    step = 60 if role == "hour" else _period_minutes(columns, days, counts + 1 - first)
    for row in np.flatnonzero((counts - first) * step >= 60 * _LONGEST_DAY_HOURS)[:1]:
        raise columns.table.error(f"a day has no {role} {counts[row]}", row, columns.positions[role])
    if first == 0 and (ending or _midnight_closes_its_date(days, counts * step)):
        return _from_times(days, counts * step, ending)
    minutes = (counts - first) * step
    if role == "hour" and "period" in columns.positions:
        # The periods divide the hours. Only their being distinct matters.
        minutes += columns.counts("period") % 60
    return days, minutes, f"{role.capitalize()} {first} is the first {step} minutes of a day"


def _period_minutes(columns: TimeColumns, days: Ints, periods: Ints) -> int:
    order = np.argsort(-periods)
    last = periods[order][np.unique(days[order], return_index=True)[1]]
    # Days cut short pull the median down, and days when the clocks change are an hour off.
    for usual in (np.median(last), last.max()):
        for step in _STEPS:
            if abs(usual * step - MINUTES_PER_DAY) <= 60:
                return step
    cause = f"the days have up to {last.max()} periods, which do not divide 24 hours evenly"
    raise columns.table.error(cause, column=columns.positions["period"])
