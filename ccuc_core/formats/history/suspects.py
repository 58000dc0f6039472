"""Readings that are plainly wrong, as opposed to forecasts that missed."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ccuc_core.arrays import Floats
from ccuc_core.formats.history.layout import VALUE_ROLES

_LONGEST_SHIFT = 12
# Where hours are just numbered, the 25th may be added to the last.
_REPEATED_HOURS = [1, 2, 3, 23]


def wrong_days(forecast: Floats, actual: Floats, kind: str, site: str, dates: Sequence[int]) -> dict[int, str]:
    """By the position of a day, what is wrong in it. The readings are those of one site, by day and hour.

    `dates` has the ordinal of each day, or is empty where the days are only counted.
    """
    mw = np.array([forecast, actual])
    is_wrong = _wrong_load(mw) if kind == "load" and _is_steady(mw) else _is_out_of_range(mw, kind) | _is_outlier(mw)
    is_doubled = _is_doubled(mw, dates) & (kind != "solar")
    is_wrong |= is_doubled
    reasons = {}
    for day in np.flatnonzero(is_wrong.any(axis=(0, 2))).tolist():
        severity = np.where(is_wrong[:, day], 1 + np.abs(actual[day] - forecast[day]), 0)
        role, hour = divmod(int(severity.argmax()), 24)
        reasons[day] = (
            f"the {VALUE_ROLES[role]} of {site} is {mw[role, day, hour]:,.0f} MW in hour {hour + 1}, "
            f"and the {VALUE_ROLES[1 - role]} {mw[1 - role, day, hour]:,.0f} MW"
        )
        if is_doubled[role, day, hour]:
            reasons[day] += ", as if the two hours of that night's clock change had been added up"
    return reasons


def _is_steady(mw: Floats) -> bool:
    """Whether this behaves as the load of a region does. A wind farm that was taken for load does not."""
    level = np.median(mw)
    return bool(
        level > 0 and np.quantile(mw.max(axis=0), 0.1) > 0.4 * level and np.median(np.abs(mw[1] - mw[0])) < 0.12 * level
    )


def _wrong_load(mw: Floats) -> np.ndarray:
    """A storm can take most of a load away for hours. It cannot double it, or cause a one-hour spike."""
    forecast, actual = mw
    usual = np.median(mw, axis=(0, 1))
    is_apart = (actual > 2 * forecast) | (actual < 0.1 * forecast) | ((forecast > 2 * actual) & (forecast > 2 * usual))
    is_apart &= np.abs(actual - forecast) > 0.2 * usual
    distance = np.abs(np.log(np.maximum(mw, 1e-9) / np.maximum(usual, 1e-9)))
    is_further = distance >= distance[::-1]
    # How far a reading stands out from both its neighbours, in the same direction.
    padded = np.pad(mw, ((0, 0), (0, 0), (1, 1)), mode="reflect")
    up, down = mw - padded[..., :-2], mw - padded[..., 2:]
    spike = np.where(up * down > 0, np.minimum(np.abs(up), np.abs(down)), 0)
    is_spike = (spike > 0.4 * mw[::-1]) & (spike[::-1] < 0.2 * spike)
    is_spike &= spike > 20 * np.median(np.abs(actual - forecast))
    is_spike &= np.abs(actual - forecast) > 0.4 * mw[::-1]
    is_spike |= ((spike > 0.4 * mw) & (up > 0) & (mw > 1.5 * usual)).all(axis=0)
    return (is_apart & is_further) | is_spike | (mw <= 0) & (usual > 0)


def _is_doubled(mw: Floats, dates: Sequence[int]) -> np.ndarray:
    """Night hours at about twice their neighbours, on the Sundays when clocks go back in either hemisphere."""
    is_doubled = np.zeros(mw.shape, dtype=bool)
    for at, date in enumerate(map(dt.date.fromordinal, dates)):
        day = (date.month, date.day)
        if date.isoweekday() == 7 and ((10, 25) <= day <= (11, 7) or (4, 1) <= day <= (4, 7)):
            before, own, after = (mw[:, at, hours] for hours in ([0, 1, 2, 22], _REPEATED_HOURS, [2, 3, 4, 22]))
            low, high = np.minimum(before, after), np.maximum(before, after)
            is_twice = (np.abs(own - before - after) < 0.15 * own) & (own > 1.5 * high)
            is_doubled[:, at, _REPEATED_HOURS] = is_twice & (low > 0.05 * np.quantile(mw, 0.99))
    return is_doubled


def _is_outlier(mw: Floats) -> np.ndarray:
    """Far above other days' peaks and far from its forecast or actual, and either brief or extreme."""
    size, is_long = np.abs(mw), mw.shape[1] >= 30
    limit = np.quantile(size.max(axis=(0, 2)), 0.98, method="lower")
    hours_around = sliding_window_view(np.pad(size, ((0, 0), (0, 0), (3, 3)), mode="reflect"), 7, axis=2)
    is_brief = size - np.median(hours_around, axis=3) > 0.5 * np.maximum(limit, 0.8 * size)
    # A few calm days say little of the capacity.
    factor = np.where(is_brief, 1.5, 3) if is_long else np.where(is_brief, 2.5, np.inf)
    return (limit > 0) & (size / factor > limit) & (np.abs(mw - mw[::-1]) > 0.5 * limit)


def _is_out_of_range(mw: Floats, kind: str) -> np.ndarray:
    """Wind and solar output may miss the forecast entirely, but cannot be many times its usual maximum."""
    most = max(np.quantile(np.abs(mw), 0.99, axis=(1, 2)).min(), np.quantile(np.abs(mw), 0.9))
    # A few calm days say little of the capacity.
    limit = (4 if mw.shape[1] >= 30 else 30) * most
    return (most > 0) & ((np.abs(mw) > limit) | ((mw < -0.5 * most) & (kind in ("wind", "solar"))))


def shift_in_hours(forecast: Floats, actual: Floats) -> int:
    """The hours by which the actuals lag behind forecasts that they would then fit far better, or 0."""
    if len(forecast) < 2 or np.abs(np.diff(forecast)).mean() <= 0.4 * np.abs(np.diff(actual - forecast)).mean():
        return 0
    shifts = sorted(range(-_LONGEST_SHIFT + 1, _LONGEST_SHIFT + 1), key=abs)
    errors = [np.diff(np.roll(actual.ravel(), -shift) - forecast.ravel()) for shift in shifts]
    misfit = np.array([np.abs(error[_LONGEST_SHIFT:-_LONGEST_SHIFT]).mean() for error in errors])
    return shifts[int(misfit.argmin())] if misfit.min() < 0.6 * misfit[0] - 1e-6 else 0
