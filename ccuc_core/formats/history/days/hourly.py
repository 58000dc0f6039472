"""The readings of one site in one role: one for each time, averaged to the hours of whole days."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.errors import InputError
from ccuc_core.formats.history.sites.series import Series
from ccuc_core.formats.history.times.stamps import MINUTES_PER_DAY, day_label, ordinal
from ccuc_core.formats.notes import Remarks, quoted
from ccuc_core.limits import MAX_TABLE_CELLS

_HOURS = 24
# A day-ahead forecast is issued by 18:00, this many minutes before its day.
_NOTICE = 360
_TIME_IN_NAME = re.compile(r"(?<!\d)(20\d\d)(0[1-9]|1[0-2])([0-3]\d)[._-]?([0-2]\d)([0-5]\d)")
# Issues from the best to the worst. The last of a group is its best, except in those after 18:00.
_BY_SIX, _THAT_EVENING, _OLDER, _SAME_DAY = range(4)


@dataclass(frozen=True)
class Hourly:
    """MW by day and hour for each day that has rows, NaN unless the day is whole, and the days of 23 or 25 hours."""

    days: Ints
    mw: Floats
    clock_changes: frozenset[int]
    steps: int


def hourly(times: Ints, mw: Floats, is_dated: bool) -> Hourly:
    """A day is whole if no hour has a gap, a repeated time or fewer readings than most."""
    days, day = np.unique(times // MINUTES_PER_DAY, return_inverse=True)
    # A minute of the hour that is empty all day is no gap: the column has a longer step than its table.
    minute = day * 60 + times % 60
    is_used = np.bincount(minute, ~np.isnan(mw))[minute] > 0
    times, mw, slots = times[is_used], mw[is_used], (day * _HOURS + times % MINUTES_PER_DAY // 60)[is_used]

    def by_hour(values: Floats | None, rows: Ints | slice = slice(None)) -> Floats:
        return np.bincount(slots[rows], values, len(days) * _HOURS).reshape(-1, _HOURS).astype(float)

    counts, readings = by_hour(None), by_hour((~np.isnan(mw)).astype(float))
    usual = np.median(counts, axis=1, keepdims=True)
    repeats = counts - by_hour(None, np.unique(times, return_index=True)[1])
    # Meters that report every few minutes add a reading now and then.
    is_whole = ((readings == counts) & (counts >= np.maximum(usual, 1)) & (repeats <= usual // 12)).all(axis=1)
    # Clocks change in the small hours. Where the hours are just numbered, the last one shows it.
    is_odd = (readings == 0) | (repeats >= np.maximum(usual, 1))
    is_change = (is_odd.sum(axis=1) == 1) & ~is_odd[:, 4:-1].any(axis=1)
    if is_dated:
        months = (np.datetime64("0000-12-31") + days).astype("datetime64[M]").astype(int) % 12 + 1
        is_change &= (days % 7 == 0) & np.isin(months, (3, 4, 9, 10, 11))
    means = np.where(is_whole[:, None], by_hour(mw) / np.maximum(counts, 1), np.nan)
    return Hourly(days, means, frozenset(days[is_change].tolist()), int(np.median(usual)))


def joined(series: Sequence[Series], remarks: Remarks) -> Hourly:
    """The series of one site and role, such as one a year."""
    use = series[0].use
    times, mw = _one_issue(series, remarks)
    distinct = np.unique(times)
    if len(distinct) < 2 / 3 * len(times):
        cause = "has several rows for most times: is the role site, or a part of the time, missing from the layout?"
        raise InputError(cause, file=use.file, column=use.column)
    if (days := len(np.unique(distinct // MINUTES_PER_DAY))) * _HOURS > MAX_TABLE_CELLS / 3:
        raise InputError(f"spreads {len(times):,} rows over {days:,} days, so few can be whole", file=use.file)
    result = hourly(times, mw, series[0].clock.is_dated)
    for one in series if result.steps > 1 else ():
        remarks.note(f"{result.steps} values an hour were averaged", one.use.file)
    return result


def _one_issue(series: Sequence[Series], remarks: Remarks) -> tuple[Ints, Floats]:
    """The times and MW of the series of one site and role: day-ahead forecasts, or the latest actuals."""
    first = series[0]
    if len(series) == 1 and first.clock.leads is None:
        return first.clock.times, first.mw
    times, mw = np.concatenate([one.clock.times for one in series]), np.concatenate([one.mw for one in series])
    source = np.repeat(np.arange(len(series)), [len(one.mw) for one in series])
    issued = np.concatenate(list(map(_issued, series)))
    notice = times - times % MINUTES_PER_DAY - issued
    group = np.select([notice <= 0, notice > MINUTES_PER_DAY, notice < _NOTICE], [_SAME_DAY, _OLDER, _THAT_EVENING])
    group *= first.role == "forecast"
    lateness = np.where(np.isin(group, (_THAT_EVENING, _SAME_DAY)), issued, -issued)
    order = np.lexsort((source, lateness, group, np.isnan(mw), times))
    best = order[np.searchsorted(times[order], times)]
    is_best = (source == source[best]) & (issued == issued[best])
    differs = ~is_best & ~np.isnan(mw) & ~np.isclose(mw, mw[best])
    for row in np.flatnonzero(differs & (issued == issued[best]))[:1]:
        one = series[source[row]]
        day = day_label(times[row] // MINUTES_PER_DAY, one.clock.is_dated)
        cause = f"is a second {one.role} of {quoted(one.site)} for day {day}: give it a site of its own, or ignore it"
        raise InputError(cause, file=one.use.file, column=one.use.column)
    if differs.any() and first.role == "actual":
        remarks.warn("where files give different actuals for one time, the latest was taken", first.site)
    elif differs.any():
        remarks.warn("of several issues of a forecast, the day-ahead one was taken (the last by 18:00)", first.site)
    times, mw, is_late = times[is_best], mw[is_best], group[is_best] == _SAME_DAY
    if is_late.mean() > 0.5 and (differs.any() or first.clock.leads is not None):
        remarks.warn("these were mostly issued on their own day, so they are not day-ahead forecasts", first.title)
    elif is_late.any() and differs.any():
        remarks.warn("hours with no forecast from before their day count as gaps", first.site)
        mw[is_late] = np.nan
    return times, mw


def _issued(one: Series) -> Ints:
    """A file that does not say was issued at the time in its name, or else on the eve of its first day."""
    if one.clock.leads is not None:
        return one.clock.times - one.clock.leads
    issued = one.clock.times.min() // MINUTES_PER_DAY * MINUTES_PER_DAY - _NOTICE
    if len(named := _TIME_IN_NAME.findall(one.use.file)) == 1:
        year, month, day, hour, minute = map(int, named[0])
        issued = (ordinal(year, month, 1) + day - 1) * MINUTES_PER_DAY + 60 * hour + minute
    return np.full(len(one.mw), issued)
