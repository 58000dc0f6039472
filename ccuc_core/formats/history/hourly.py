"""Readings by day and hour: one issue of each forecast, averaged to hours, with solar gaps at night filled."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ccuc_core.arrays import Floats, Ints
from ccuc_core.errors import InputError
from ccuc_core.formats.history.series import Series
from ccuc_core.formats.history.stamps import MINUTES_PER_DAY, day_label, ordinal
from ccuc_core.limits import MAX_TABLE_CELLS
from ccuc_core.notes import Notes
from ccuc_core.text import quoted

_HOURS = 24
# A day-ahead forecast is issued by 18:00, this many minutes before its day.
_NOTICE = 360
_TIME_IN_NAME = re.compile(
    r"(?<!\d)(20\d\d)(?:-(?=\d\d-))?(0[1-9]|1[0-2])-?([0-3]\d)"
    r"[._T -]?(?!20\d\d-\d\d-)([0-2]\d)[:.h-]?([0-5]\d)(?:\d\d|\d{5})?(?!\d)"
)
# Issues from the best to the worst. The last of a group is its best, except in those after 18:00.
_BY_SIX, _THAT_EVENING, _OLDER, _SAME_DAY = range(4)
_DAYS_AROUND = 7
# Shares of a usual day's peak.
_DARK, _TWILIGHT = 0.01, 0.05


@dataclass(frozen=True)
class Hourly:
    """By day and hour, for each day that has rows: the mean MW of the readings, and whether any is missing or repeated.

    `clock_changes` are the days of 23 or 25 hours, and `late_days` those whose forecast was issued after they began.
    """

    days: Ints
    means: Floats
    has_gap: np.ndarray
    has_repeat: np.ndarray
    clock_changes: frozenset[int]
    steps: int
    late_days: frozenset[int] = frozenset()

    @property
    def mw(self) -> Floats:
        """The means, or NaN throughout a day that is not whole."""
        return np.where((self.has_gap | self.has_repeat).any(axis=1, keepdims=True), np.nan, self.means)


def hourly(times: Ints, mw: Floats, is_dated: bool) -> Hourly:
    """An hour has a gap if it has readings at fewer times than is usual on its day."""
    days, day = np.unique(times // MINUTES_PER_DAY, return_inverse=True)
    # A minute of the hour that is empty all day is no gap: the column has a longer step than its table.
    minute = day * 60 + times % 60
    is_used = np.bincount(minute, ~np.isnan(mw))[minute] > 0
    slots = (day * _HOURS + times % MINUTES_PER_DAY // 60)[is_used]
    times, mw, minute = times[is_used], mw[is_used], minute[is_used]

    def by_hour(rows: Ints, values: Floats | None = None) -> Floats:
        return np.bincount(slots[rows], values, len(days) * _HOURS).reshape(-1, _HOURS).astype(float)

    read, distinct = np.flatnonzero(~np.isnan(mw)), np.unique(times, return_index=True)[1]
    counts, readings = by_hour(distinct), by_hour(read)
    repeats = by_hour(np.arange(len(times))) - counts
    usual = _usual_steps(counts, np.bincount(minute[distinct], minlength=60 * len(days)).reshape(-1, 60))
    has_gap = by_hour(read[np.unique(times[read], return_index=True)[1]]) < usual
    # Meters that report every few minutes add readings now and then, some within the minute of a regular one.
    has_repeat = repeats > np.where(usual >= 6, usual // 2, 0)
    # Clocks change in the small hours. Where the hours are just numbered, the last one shows it.
    is_odd = (readings == 0) | (repeats >= usual)
    is_change = (is_odd.sum(axis=1) == 1) & ~is_odd[:, 4:-1].any(axis=1)
    if is_dated:
        months = (np.datetime64("0000-12-31") + days).astype("datetime64[M]").astype(int) % 12 + 1
        is_change &= (days % 7 == 0) & np.isin(months, (3, 4, 9, 10, 11))
    means = by_hour(read, mw[read]) / np.where(readings, readings, np.nan)
    return Hourly(days, means, has_gap, has_repeat, frozenset(days[is_change].tolist()), int(np.median(usual)))


def _usual_steps(by_hour: Floats, by_minute: Ints) -> Floats:
    """The readings an hour on each day, from its counts of times by hour and by minute of the hour."""
    hours = (by_hour > 0).sum(axis=1, keepdims=True)
    is_regular = by_minute > hours / 2
    has_grid = (by_minute * is_regular).sum(axis=1) > 2 / 3 * by_minute.sum(axis=1)
    median = np.ma.median(np.ma.masked_equal(by_hour, 0), axis=1).filled(1)
    return np.where(has_grid, np.minimum(is_regular.sum(axis=1), median), median)[:, None]


def joined(series: Sequence[Series], notes: Notes) -> Hourly:
    """The series of one site and role, such as one a year."""
    use = series[0].use
    times, mw, late_days = _one_issue(series, notes)
    distinct = np.unique(times)
    if len(distinct) < 2 / 3 * len(times):
        cause = "has several rows for most times: is the role site, or a part of the time, missing from the layout?"
        raise InputError(cause, file=use.file, column=use.column)
    if (days := len(np.unique(distinct // MINUTES_PER_DAY))) * _HOURS > MAX_TABLE_CELLS / 3:
        raise InputError(f"spreads {len(times):,} rows over {days:,} days, so few can be whole", file=use.file)
    result = hourly(times, mw, series[0].clock.is_dated)
    for one in series if result.steps > 1 else ():
        notes.note("averaged", f"{result.steps} values an hour were averaged", one.use.file)
    return replace(result, late_days=frozenset(late_days.tolist()))


def _one_issue(series: Sequence[Series], notes: Notes) -> tuple[Ints, Floats, Ints]:
    """The times and MW of one site and role: day-ahead forecasts, or the latest actuals.

    The third result holds the days whose forecast was issued after they began, unless a warning already says so.
    """
    first = series[0]
    if len(series) == 1 and first.clock.leads is None:
        return first.clock.times, first.mw, _late_days(first, first.clock.times, _issued(first))
    times, mw = np.concatenate([one.clock.times for one in series]), np.concatenate([one.mw for one in series])
    source = np.repeat(np.arange(len(series)), [len(one.mw) for one in series])
    issued = np.concatenate(list(map(_issued, series)))
    notice = times - times % MINUTES_PER_DAY - issued
    group = np.select([notice <= 0, notice > MINUTES_PER_DAY, notice < _NOTICE], [_SAME_DAY, _OLDER, _THAT_EVENING])
    if first.role != "forecast":
        group[:] = _BY_SIX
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
        notes.warn("latest_actual", "where files give different actuals for one time, the latest was taken", first.site)
    elif differs.any():
        text = "of several issues of a forecast, the day-ahead one was taken (the last by 18:00)"
        notes.warn("several_issues", text, first.site)
    times, mw, is_late = times[is_best], mw[is_best], group[is_best] == _SAME_DAY
    if is_late.mean() > 0.5 and (differs.any() or first.clock.leads is not None):
        text = "these were mostly issued on their own day, so they are not day-ahead forecasts"
        notes.warn("late_forecasts", text, first.title)
    elif is_late.any() and differs.any():
        notes.warn("late_forecasts", "hours with no forecast from before their day count as gaps", first.site)
        mw[is_late] = np.nan
    else:
        return times, mw, _late_days(first, times, issued[is_best])
    return times, mw, times[:0]


def _late_days(one: Series, times: Ints, issued: Ints) -> Ints:
    days = times // MINUTES_PER_DAY
    return np.unique(days[(issued > days * MINUTES_PER_DAY) & (one.role == "forecast") & one.clock.is_dated])


def _issued(one: Series) -> Ints:
    """A file that does not say was issued at the time in its name, or else on the eve of its first day."""
    if one.clock.leads is not None:
        return one.clock.times - one.clock.leads
    issued = one.clock.times.min() // MINUTES_PER_DAY * MINUTES_PER_DAY - _NOTICE
    if len(named := _TIME_IN_NAME.findall(one.use.file)) == 1:
        year, month, day, hour, minute = map(int, named[0])
        issued = (ordinal(year, month, 1) + day - 1) * MINUTES_PER_DAY + 60 * hour + minute
    return np.full(len(one.mw), issued)


def with_nights_filled(pair: Sequence[Hourly], site: str, notes: Notes) -> list[Hourly]:
    """The forecast and the actual of a solar site, without gaps in the hours that are dark on all days around."""
    days = np.union1d(pair[0].days, pair[1].days)
    highest = np.full((len(days), 24), np.nan)
    rows = [np.searchsorted(days, part.days) for part in pair]
    for part, at in zip(pair, rows, strict=True):
        highest[at] = np.fmax(highest[at], part.means)
    is_dark = _is_dark(highest)
    filled = []
    for part, at in zip(pair, rows, strict=True):
        is_night_gap = part.has_gap & is_dark[at]
        means = np.where(is_night_gap, np.nan_to_num(part.means), part.means)
        filled.append(replace(part, means=means, has_gap=part.has_gap & ~is_night_gap))
        gained = part.days[np.isnan(part.mw[:, 0]) & ~np.isnan(filled[-1].mw[:, 0])]
        if set(gained.tolist()) - part.clock_changes:
            notes.note("nights_filled", "Solar readings that are missing at night were taken as 0", site)
    return filled


def _is_dark(mw: Floats) -> np.ndarray:
    """By day and hour. An hour with no reading on any day around is dark if it lies between dusk and dawn."""
    padded = np.pad(mw, ((_DAYS_AROUND, _DAYS_AROUND), (0, 0)), constant_values=np.nan)
    around = sliding_window_view(padded, 2 * _DAYS_AROUND + 1, axis=0)
    highest = np.fmax.reduce(around, axis=2)
    peak = np.ma.median(np.ma.masked_invalid(np.fmax.reduce(around, axis=1)), axis=1).filled(0)[:, None]
    before = after = highest
    for _ in range(23):
        before = np.where(np.isnan(before), np.roll(before, 1, axis=1), before)
        after = np.where(np.isnan(after), np.roll(after, -1, axis=1), after)
    return (peak > 0) & (np.maximum(before, after) <= np.where(np.isnan(highest), _TWILIGHT, _DARK) * peak)
