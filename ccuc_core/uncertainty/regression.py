"""Small robust fits of an error's centre and scale to the forecast. Forecasts are by day, kind and hour."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ccuc_core.arrays import Floats

Fit = Callable[[Floats], Floats]
TAIL = 0.95
_CENTRE_ROUNDS, _SCALE_ROUNDS = 4, 12
# An hour with next to no error, as at night for solar, must not turn a small slip into the day's score.
_LEAST_SCALE = 0.1
_LEAST_MW = 1e-3
# With this many days, the hours' own spreads get half their weight.
_DAYS_TO_TRUST_HOURS = 90


def _smoothed(by_hour: Floats, days: int) -> Floats:
    """The fewer the days, the more each hour borrows from its neighbours."""
    hours = np.arange(len(by_hour))
    weights = np.exp(-days / 800 * (hours[:, None] - hours) ** 2)
    return weights @ by_hour / weights.sum(axis=1)


def fit_centre(forecast: Floats, error: Floats) -> Fit:
    """Near the median: a level for each hour, and one slope on a forecast by day and hour, within its range."""
    low, high = np.quantile(forecast, [0.01, 0.99])
    usual = np.clip(forecast, low, high).mean(axis=0)
    above, slope = np.clip(forecast, low, high) - usual, 0.0
    for _ in range(_CENTRE_ROUNDS):
        level = _smoothed(np.median(error - slope * above, axis=0), len(error))
        miss = np.abs(error - level - slope * above)
        weight = 1 / np.maximum(miss, np.median(miss) + _LEAST_MW)
        slope = (weight * above * (error - level)).sum() / (weight * (above**2 + 1e-3 * high**2 + _LEAST_MW)).sum()
    return lambda mw: level + slope * (np.clip(mw, low, high) - usual)


def fit_scale(forecast: Floats, residual: Floats) -> Fit:
    """The residual's TAIL quantile. Its square is a sum of terms that never fall as a forecast rises."""
    lowest, top = np.quantile(np.hstack(list(forecast)), [0.01, 0.99], axis=1, keepdims=True)

    def terms(mw: Floats) -> Floats:
        # A forecast that never varied says nothing of another one.
        shares = (np.maximum(mw, np.maximum(lowest, 0.0)) / np.maximum(top, _LEAST_MW) * (top > lowest)).swapaxes(1, 2)
        return np.concatenate([np.ones((*shares.shape[:2], 1)), shares, shares**2], axis=2)

    weights = _tail_weights(terms(forecast), residual * np.abs(residual))
    pooled = np.sqrt(terms(forecast) @ weights)
    least = _LEAST_SCALE * pooled.mean() + _LEAST_MW
    by_hour = _smoothed(np.quantile(residual / np.maximum(pooled, least), TAIL, axis=0), len(residual))
    by_hour = np.maximum(by_hour, _LEAST_SCALE) ** (len(residual) / (len(residual) + _DAYS_TO_TRUST_HOURS))
    return lambda mw: np.maximum(by_hour * np.sqrt(terms(mw) @ weights), least)


def _tail_weights(terms: Floats, squares: Floats) -> Floats:
    """A quantile regression with weights of at least 0, by reweighted least squares."""
    x, y = terms.reshape(squares.size, -1), squares.ravel()
    # Where errors are rare, the quantile is 0 and says nothing of their size.
    start = float(np.quantile(y, TAIL)) if np.quantile(y, TAIL) > _LEAST_MW**2 else float(np.abs(y).mean())
    weights = start * np.eye(x.shape[1])[0]
    if x.shape[1] == 1 or np.quantile(y, TAIL) <= _LEAST_MW**2:
        return weights
    # Imported here: it is slow to load, and most runs fit nothing.
    from scipy.optimize import nnls

    for _ in range(_SCALE_ROUNDS):
        fitted = x @ weights
        miss, usual = y - fitted, fitted.mean() + _LEAST_MW**2
        pull = np.where(miss > 0, TAIL, 1 - TAIL) / np.maximum(np.abs(miss), 0.02 * usual)
        root = np.sqrt(pull / np.maximum(fitted, 0.2 * usual))
        weights = nnls(x * root[:, None], y * root, maxiter=100 * x.shape[1])[0]
    return weights
