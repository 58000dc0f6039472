"""Tests of whether recorded days look like independent draws from one distribution.

They use each day's largest error, by rank, since that is what decides a shortfall. Passing proves nothing.
"""

from __future__ import annotations

import numpy as np
from scipy.special import chdtrc, ndtr, ndtri

from ccuc_core.case import Case
from ccuc_core.notes import Note, warning
from ccuc_core.uncertainty.recorded import RecordedErrors

_SIGNIFICANCE = 0.01
_FEWEST_DAYS = 20
_PERIODS = 4
_NOTABLE_GROWTH = 1.25
_RANGE_SLACK = 0.1


def history_warnings(errors: RecordedErrors) -> list[Note]:
    """Of serial dependence, by the lag-1 rank correlation, and of drift, by Kruskal and Wallis's test (1952)."""
    peaks = errors.net.max(axis=1)
    _, level, ties = np.unique(peaks, return_inverse=True, return_counts=True)
    if len(peaks) < _FEWEST_DAYS or len(ties) < 2:
        return []
    ranks = (np.cumsum(ties) - ties / 2)[level]
    scores = (ranks - ranks.mean()) / ranks.std()
    warnings = []
    correlation = float(scores[1:] @ scores[:-1]) / len(scores)
    if 2 * ndtr(-abs(correlation) * np.sqrt(len(scores))) < _SIGNIFICANCE:
        text = (
            f"one day's largest error depends on the day before (rank correlation {correlation:.2f}). "
            "The days are worth fewer independent ones, so the guarantee may be too hopeful."
        )
        warnings.append(warning("dependent_days", text))
    kruskal_wallis = sum(len(part) * part.mean() ** 2 for part in np.array_split(scores, _PERIODS))
    if chdtrc(_PERIODS - 1, kruskal_wallis) < _SIGNIFICANCE:
        medians = ", ".join(f"{np.median(part):,.0f}" for part in np.array_split(peaks, _PERIODS))
        text = (
            f"the errors drift. A typical day's largest error is {medians} MW in the four quarters "
            "of the record, so tomorrow may not be like the past."
        )
        warnings.append(warning("drifting_errors", text))
    return warnings


def growing_kinds(errors: RecordedErrors) -> dict[str, float]:
    """The kinds whose forecast the errors grow with, and their size under a high forecast over that under a low one.

    Each hour compares the days with the highest and the lowest third of its forecasts.
    """
    own = errors.outlook
    if own is None or len(errors) < _FEWEST_DAYS:
        return {}
    size = np.abs(own.net - np.median(own.net, axis=0))
    size = np.minimum(size, np.quantile(size, 0.99))
    growing = {}
    for kind, forecast in zip(own.kinds, own.forecast_mw.transpose(1, 0, 2), strict=True):
        low, high = np.quantile(forecast, [1 / 3, 2 / 3], axis=0)
        side = np.sign(forecast - low) + np.sign(forecast - high)
        is_high, is_low = side > 0, side < 0
        if not (is_high.any() and is_low.any()):
            continue
        # Days are the independent units, so their sums are tested.
        by_day = ((side - side.mean(axis=0)) * (size - size.mean(axis=0))).sum(axis=1)
        significant = by_day.mean() * np.sqrt(len(by_day)) > -ndtri(_SIGNIFICANCE) * by_day.std()
        ratio = size[is_high].mean() / max(size[is_low].mean(), 1e-3 * size.mean(), 1e-9)
        if significant and ratio > _NOTABLE_GROWTH:
            growing[kind] = float(ratio)
    return growing


def unseen_kinds(errors: RecordedErrors, case: Case) -> list[str]:
    """The followed kinds whose forecast in the case lies, on average, outside that of every recorded day."""
    own = errors.outlook
    if own is None:
        return []
    daily, today = own.forecast_mw.mean(axis=2), own.forecast_of(case)[0].mean(axis=1)
    slack = _RANGE_SLACK * np.abs(daily).max(axis=0)
    outside = (today < daily.min(axis=0) - slack) | (today > daily.max(axis=0) + slack)
    return [kind for kind, unseen in zip(own.kinds, outside & own.is_followed, strict=True) if unseen]
