"""One reading for each time, where files overlap or a forecast was issued several times."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.errors import InputError
from ccuc_core.formats.history.sites.series import Series
from ccuc_core.formats.history.times.stamps import MINUTES_PER_DAY, day_label, ordinal
from ccuc_core.formats.notes import Remarks, quoted

# A day-ahead forecast is issued by 18:00, this many minutes before its day.
_NOTICE = 360
_TIME_IN_NAME = re.compile(r"(?<!\d)(20\d\d)(0[1-9]|1[0-2])([0-3]\d)[._-]?([0-2]\d)([0-5]\d)")
# Issues from the best to the worst. The last of a group is its best, except in those after 18:00.
_BY_SIX, _THAT_EVENING, _OLDER, _SAME_DAY = range(4)


def one_issue(series: Sequence[Series], remarks: Remarks) -> tuple[Ints, Floats]:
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
