"""The shape of a calibrated margin: centre + q · scale by hour and side, and q · scale on each rated line."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.case.ptdf import ptdf
from ccuc_core.uncertainty.days import Days, ErrorsByKind
from ccuc_core.uncertainty.requirement import error_flows, site_factors

Fit = Callable[[Floats], Floats]
TAIL = 0.95
_CENTRE_ROUNDS, _SCALE_ROUNDS = 4, 12
# An hour with next to no error, as at night for solar, must not turn a small error into the day's score.
_LEAST_SCALE = 0.1
_LEAST_MW = 1e-3
# With this many days, the hours' own spreads get half their weight.
_HALF_WEIGHT_DAYS = 90
_LEAST_LINE_SHARE = 0.05
_MOST_FITTED_FLOWS = 2**23


def _smoothed(by_hour: Floats, days: int) -> Floats:
    """A Gaussian kernel over the hours, which is wider the fewer days there are."""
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
    by_hour = np.maximum(by_hour, _LEAST_SCALE) ** (len(residual) / (len(residual) + _HALF_WEIGHT_DAYS))
    return lambda mw: np.maximum(by_hour * np.sqrt(terms(mw) @ weights), least)


def _tail_weights(terms: Floats, squares: Floats) -> Floats:
    """Quantile regression (Koenker and Bassett, 1978) with weights of at least 0, by reweighted least squares."""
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
        loss_weight = np.where(miss > 0, TAIL, 1 - TAIL) / np.maximum(np.abs(miss), 0.02 * usual)
        root = np.sqrt(loss_weight / np.maximum(fitted, 0.2 * usual))
        weights = nnls(x * root[:, None], y * root, maxiter=100 * x.shape[1])[0]
    return weights


class Shape:
    """Fitted to the `fitting` days alone. Days are scored under their own forecasts, and margins use the case's."""

    def __init__(self, case: Case, fitting: Days, with_lines: bool = False, two_sided: bool = False) -> None:
        self._case, own = case, fitting.as_recorded
        self._own, self._followed = own, np.array(own.is_followed)
        forecast = self._forecast(own)
        self._centres = [fit_centre(forecast[:, at], own.error_mw[:, at]) for at in range(len(own.kinds))]
        self._scale = fit_scale(forecast[:, self._followed], own.net - self._centre(forecast).sum(axis=1))
        self._two_sided = two_sided
        if two_sided:
            down = self._recorded(fitting).downward(case)
            self._down_centre = fit_centre(0 * down, down)(0 * down)[0]
            self._down_scale = fit_scale(forecast[:, self._followed], down - self._down_centre)
        self._per_line = None
        if with_lines and own.located is not None:
            self._located_scale = fit_scale(forecast[:, self._followed], np.linalg.norm(own.located, axis=1))
            self._per_line = self._fit_lines(fitting)

    @staticmethod
    def _recorded(days: Days) -> Days:
        return Days(days.as_recorded.net, days.sites, days.as_recorded.located, down=days.down)

    def down_of_days(self, days: Days) -> tuple[Floats, Floats]:
        """As `of_days`, for the downward side."""
        scale = self._down_scale(days.as_recorded.forecast_mw[:, self._followed])
        return np.broadcast_to(self._down_centre, scale.shape), scale

    def _standard_down(self, days: Days) -> Floats:
        centre, scale = self.down_of_days(days)
        return (self._recorded(days).downward(self._case) - centre) / scale

    def _down_today(self, standard: Floats | float) -> Floats:
        return self._down_centre + standard * self._down_scale(self._today[0])[0]

    def _forecast(self, own: ErrorsByKind) -> Floats:
        return own.forecast_mw * self._followed[:, None]

    def _centre(self, forecast: Floats) -> Floats:
        return np.stack([centre(forecast[:, at]) for at, centre in enumerate(self._centres)], axis=1)

    def _standard_sites(self, days: Days) -> Days:
        own = days.as_recorded
        assert own.located is not None
        return Days(
            days.net, days.sites, own.located / self._located_scale(own.forecast_mw[:, self._followed])[:, None]
        )

    def _fit_lines(self, fitting: Days) -> Floats:
        """By direction and line, the flow that goes with one unit of the located errors' scale."""
        factors, located = site_factors(self._case, fitting), self._standard_sites(fitting).located
        assert located is not None
        columns = located.transpose(1, 0, 2).reshape(len(fitting.sites), -1)
        flows = factors @ columns[:, : max(self._case.n_hours, _MOST_FITTED_FLOWS // len(factors))]
        forward, backward = np.quantile(flows, [TAIL, 1 - TAIL], axis=1)
        return np.maximum([forward, -backward], _LEAST_LINE_SHARE * np.linalg.norm(factors, axis=1) + 1e-9)

    def of_days(self, days: Days) -> tuple[Floats, Floats]:
        """The centre and the scale of each day's net error, by day and hour."""
        forecast = self._forecast(days.as_recorded)
        return self._centre(forecast).sum(axis=1), self._scale(forecast[:, self._followed])

    def standard_errors(self, days: Days) -> Floats:
        centre, scale = self.of_days(days)
        return (days.as_recorded.net - centre) / scale

    def scores(self, days: Days) -> Floats:
        """By day and hour, the least q that covers the net error, the downward one and every rated line."""
        scores = self.standard_errors(days)
        if self._two_sided:
            scores = np.maximum(scores, self._standard_down(days))
        if self._per_line is None:
            return scores
        rated = np.isfinite(ptdf(self._case).limit_mw)
        forward, backward = self._per_line[:, rated, None]
        on_lines = [
            np.maximum(flows[:, rated] / forward, -flows[:, rated] / backward).max(axis=1, initial=-np.inf)
            for flows in error_flows(self._case, self._standard_sites(days))
        ]
        return np.maximum(scores, np.concatenate(on_lines))

    @cached_property
    def _today(self) -> tuple[Floats, Floats, Floats]:
        """The case's forecasts that are followed, and its centre and scale by hour."""
        forecast, room = self._own.forecast_of(self._case)
        followed = forecast[None, self._followed]
        # A farm at capacity cannot give the surplus that the history's farms usually gave.
        return followed, np.maximum(self._centre(forecast[None])[0], -room).sum(axis=0), self._scale(followed)[0]

    def _net_today(self, standard: Floats | float) -> Floats:
        followed, centre, scale = self._today
        # Renewables alone can lose no more than their forecast.
        most = followed[0].sum(axis=0) if all(self._own.stands_for) else np.inf
        return np.minimum(centre + standard * scale, most)

    def margin_mw(self, level: float) -> Floats:
        return np.maximum(self._net_today(level), 0.0)

    def margin_down_mw(self, level: float) -> Floats:
        return np.maximum(self._down_today(level), 0.0)

    def line_margin_mw(self, level: float) -> Floats:
        """By direction, line and hour."""
        if self._per_line is None:
            return np.zeros((2, len(self._case.lines), self._case.n_hours))
        return max(level, 0.0) * self._per_line[:, :, None] * self._located_scale(self._today[0])[0]

    def rescaled(self, days: Days) -> Days:
        """The days as errors of the case's forecast: each keeps its scores."""
        if not self._followed.any():
            return self._recorded(days)
        net = self._net_today(self.standard_errors(days))
        if self._per_line is None:
            return Days(net, down=self._down_today(self._standard_down(days)) if self._two_sided else None)
        located = self._standard_sites(days).located
        assert located is not None
        return Days(net, days.sites, located * self._located_scale(self._today[0])[0])
