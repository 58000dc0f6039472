"""Walk-forward fitting: for each day of a history, the margin's shape and scores from the days known before it.

The shape, the fitting counts and the levels are those of `planning.margins.calibrated`. Only the split differs: it is
in time order, not seeded.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.case import Case
from ccuc_core.guarantees.calibration import fitting_counts
from ccuc_core.uncertainty.days import DEMAND_KINDS, Days, ErrorsByKind
from ccuc_core.uncertainty.history import History
from ccuc_core.uncertainty.past_day import DELAY_DAYS
from ccuc_core.uncertainty.shape import TAIL, Shape
from ccuc_core.uncertainty.transfer import matching_sites

REFIT_DAYS = 30
# A season, whose quarter is just enough to fit a shape to.
LEAST_DAYS = 3 * REFIT_DAYS
_FITTING_ONE_IN = 4
_FITTING_WINDOW_DAYS = 360
_LEAST_LOAD_SCALE = 0.02
# Recent errors count in units of the shape's scale, and so that one wrong reading cannot carry the margin off.
_LARGEST_RECENT, _USUAL_MISS, _LEAST_SPREAD = 2.0, 0.5, 0.1
# The shares of the recent bias, and of the last known hour's error, that are expected to persist.
_BIAS_KEPT, _LAST_HOUR_KEPT = 0.5, 0.15
_BIAS_DAYS, _SPREAD_DAYS, _SPREAD_HOURS = 5, 10, 2


@dataclass(frozen=True, eq=False)
class Fit:
    """The margin at level q is `centre + q · scale` on `days`. Its rows are upward, downward and the upward ceiling.

    `scores` holds the least q that covers each day, from the history's first on.
    """

    days: Ints
    centre: Floats
    scale: Floats
    scores: Floats

    def margin_mw(self, day: int, level: float) -> Floats:
        at = day - self.days[0]
        up, down, ceiling = self.centre[:, at] + level * self.scale[:, at]
        return np.maximum([np.minimum(up, ceiling), down], 0.0)


class _CappedShape:
    """A two-sided shape with a ceiling: renewables can lose no more than their forecast, plus the load's error."""

    def __init__(self, case: Case, fitting: Days) -> None:
        self._shape, own = Shape(case, fitting, two_sided=True), fitting.as_recorded
        is_load = np.isin(own.kinds, DEMAND_KINDS)
        self._can_fall = ~is_load & own.error_mw.any(axis=(0, 2))
        load = own.error_mw[:, is_load].sum(axis=1)
        self._load_centre = np.median(load) if self._can_fall.any() else np.inf
        least = _LEAST_LOAD_SCALE * self._shape.of_days(fitting)[1].mean()
        self._load_scale = max(least, np.quantile(np.abs(load - np.median(load)), TAIL))

    def of(self, days: Days) -> Floats:
        """The centre and the scale, by row of a `Fit`, day and hour."""
        at_stake = days.as_recorded.forecast_mw[:, self._can_fall].sum(axis=1)
        ceiling = (at_stake + self._load_centre, np.full_like(at_stake, self._load_scale))
        return np.stack([self._shape.of_days(days), self._shape.down_of_days(days), ceiling], axis=1)


class WalkForward:
    """`history` is in the case's MW, and its days are named by their positions. Sides are upward, then downward.

    It does not depend on ε or β, so keep it while those move.
    """

    def __init__(self, case: Case, history: History) -> None:
        self.case, self.history = case, history
        self._days = _as_days(case, history)
        self.errors_mw = np.stack([self._days.net, self._days.downward(case)])
        numbers = np.array(history.day_numbers)
        # For each day, how many of the first days had ended when it was planned.
        self.known = np.searchsorted(numbers, numbers - DELAY_DAYS, side="right")
        self.is_for_fitting = np.arange(len(history)) % _FITTING_ONE_IN == 0
        self._fitted_to = self.known // REFIT_DAYS * REFIT_DAYS
        self._shapes: dict[tuple[int, int], _CappedShape] = {}
        self._fits: dict[_CappedShape, Fit] = {}

    @property
    def load_mw(self) -> Floats:
        """The forecast by day and hour. The case's first day stands in where the history has no load."""
        is_load = np.array(self.history.kinds) == "load"
        if is_load.any():
            return self.history.forecast[:, is_load].sum(axis=1)
        shape = self.errors_mw.shape[1:]
        return np.broadcast_to(np.resize(self.case.load_mw, shape[1]), shape)

    def _shape(self, day: int, most: int = _FITTING_WINDOW_DAYS) -> tuple[Ints, _CappedShape]:
        """The days that this day's shape was fitted to, which are at `most` so many of the latest, and the shape."""
        end = self._fitted_to[day]
        window = np.arange(max(0, end - _FITTING_WINDOW_DAYS), end)
        fitting = window[self.is_for_fitting[window]][-most:]
        if (key := (end, len(fitting))) not in self._shapes:
            self._shapes[key] = _CappedShape(self.case, self._days.take(fitting))
        return fitting, self._shapes[key]

    def _fit(self, days: Ints, centre: Floats, scale: Floats) -> Fit:
        """`centre` and `scale` run from the history's first day to the last of `days`."""
        errors = self.errors_mw[[0, 1, 0], : centre.shape[1]]
        return Fit(days, centre[:, days], scale[:, days], ((errors - centre) / scale).max(axis=(0, 2)))

    def fits(self, day: int, needed: int) -> Iterator[tuple[Fit, Floats]]:
        """For each of the `fitting_counts` on that day: the fit, and the scores of the known days that calibrate it."""
        known = self.known[day]
        quarter = np.flatnonzero(self.is_for_fitting[:known])
        for most in fitting_counts(known, len(quarter), needed):
            fitting, shape = self._shape(day, most)
            if shape not in self._fits:
                days = np.flatnonzero(self._fitted_to == self._fitted_to[day])
                self._fits[shape] = self._fit(days, *shape.of(self._days.take(np.arange(days[-1] + 1))))
            fit = self._fits[shape]
            yield fit, np.delete(fit.scores[:known], quarter if most == len(quarter) else fitting)

    @cached_property
    def adaptive_fit(self) -> Fit:
        """The shapes of the full quarter, shifted by the latest days' bias and stretched by their spread."""
        days = np.flatnonzero(self.known >= LEAST_DAYS)
        if not len(days):
            return Fit(days, *np.empty((3, 0)))
        stretches = np.split(np.arange(days[-1] + 1), days[1:][np.diff(self._fitted_to[days]) > 0])
        rows = np.concatenate([self._shape(own[-1])[1].of(self._days.take(own)) for own in stretches], axis=2)
        centre, scale = rows[:, :2]
        standard = (self.errors_mw - centre) / scale
        bias, last = self._recent(standard, _BIAS_DAYS, 0.0), self._recent(standard[:, :, -1:], 1, 0.0)
        centre += scale * (_BIAS_KEPT * bias + _LAST_HOUR_KEPT * last)
        hours = np.arange(scale.shape[2])
        near = np.exp(-0.5 * ((hours[:, None] - hours) / _SPREAD_HOURS) ** 2)
        misses = self._recent(np.abs(self.errors_mw - centre) / scale, _SPREAD_DAYS, _USUAL_MISS)
        scale *= np.sqrt(np.maximum(misses @ (near / near.sum(axis=0)) / _USUAL_MISS, _LEAST_SPREAD))
        return self._fit(days, *rows)

    def _recent(self, values: Floats, memory_days: int, start: float) -> Floats:
        """For each day, an exponential mean over the days that it knows of."""
        means = [np.full_like(values[:, 0], start)]
        for day in np.clip(values, -_LARGEST_RECENT, _LARGEST_RECENT).swapaxes(0, 1):
            means.append(means[-1] + (day - means[-1]) / memory_days)
        return np.stack(means, axis=1)[:, self.known]


def _as_days(case: Case, history: History) -> Days:
    """Each kind follows its own forecast. Only sites that are renewables of the case can be curtailed."""
    kinds, error = tuple(dict.fromkeys(history.kinds)), history.actual - history.forecast
    members = np.array([[own == kind for own in history.kinds] for kind in kinds], float)
    signs = np.array([[1.0 if kind in DEMAND_KINDS else -1.0] for kind in kinds])
    named = {
        name: at for name, at in matching_sites(case, history.sites).items() if history.kinds[at] not in DEMAND_KINDS
    }
    spared = [named[source.name] for source in case.renewables if source.curtailable and source.name in named]
    outlook = ErrorsByKind(kinds, ((),) * len(kinds), members @ history.forecast, signs * members @ error)
    return Days(outlook.net, outlook=outlook, down=-outlook.net - error[:, spared].sum(axis=1))
