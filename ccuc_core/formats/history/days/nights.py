"""Solar readings that are missing at night, when they can only be 0."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ccuc_core.arrays import Floats
from ccuc_core.formats.history.days.hourly import Hourly
from ccuc_core.formats.notes import Remarks

_DAYS_AROUND = 7
# Shares of a usual day's peak.
_DARK, _TWILIGHT = 0.01, 0.05


def with_nights_filled(pair: Sequence[Hourly], site: str, remarks: Remarks) -> list[Hourly]:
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
            remarks.note("Solar readings that are missing at night were taken as 0", site)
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
