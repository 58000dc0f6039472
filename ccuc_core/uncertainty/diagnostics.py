"""Tests of whether recorded days look like independent draws from one distribution.

They use each day's largest error, by rank, since that is what decides a shortfall. Passing proves nothing.
"""

from __future__ import annotations

import numpy as np
from scipy.special import chdtrc, ndtr

from ccuc_core.uncertainty.recorded import RecordedErrors

_SIGNIFICANCE = 0.01
_FEWEST_DAYS = 20
_PERIODS = 4


def history_warnings(errors: RecordedErrors) -> list[str]:
    peaks = errors.net.max(axis=1)
    _, level, ties = np.unique(peaks, return_inverse=True, return_counts=True)
    if len(peaks) < _FEWEST_DAYS or len(ties) < 2:
        return []
    ranks = (np.cumsum(ties) - ties / 2)[level]
    scores = (ranks - ranks.mean()) / ranks.std()
    warnings = []
    correlation = float(scores[1:] @ scores[:-1]) / len(scores)
    if 2 * ndtr(-abs(correlation) * np.sqrt(len(scores))) < _SIGNIFICANCE:
        warnings.append(
            f"Warning: one day's largest error depends on the day before (rank correlation {correlation:.2f}). "
            "The days are worth fewer independent ones, so the guarantee may be too hopeful."
        )
    kruskal_wallis = sum(len(part) * part.mean() ** 2 for part in np.array_split(scores, _PERIODS))
    if chdtrc(_PERIODS - 1, kruskal_wallis) < _SIGNIFICANCE:
        medians = ", ".join(f"{np.median(part):,.0f}" for part in np.array_split(peaks, _PERIODS))
        warnings.append(
            f"Warning: the errors drift. A typical day's largest error is {medians} MW in the four quarters "
            "of the record, so tomorrow may not be like the past."
        )
    return warnings
