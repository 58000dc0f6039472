"""The readings of one site in one role, averaged to the hours of whole days."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.errors import InputError
from ccuc_core.formats.history.days.issues import one_issue
from ccuc_core.formats.history.sites.series import Series
from ccuc_core.formats.history.times.stamps import MINUTES_PER_DAY
from ccuc_core.formats.notes import Remarks
from ccuc_core.limits import MAX_TABLE_CELLS

_HOURS = 24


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
    times, mw = one_issue(series, remarks)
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
