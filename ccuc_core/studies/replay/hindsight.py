"""A history's errors, and what could have been learnt from them by each of its days."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.case import Case
from ccuc_core.uncertainty.days import Days
from ccuc_core.uncertainty.history import History
from ccuc_core.uncertainty.outlook import DEMAND_KINDS, Outlook
from ccuc_core.uncertainty.past_day import DELAY_DAYS
from ccuc_core.uncertainty.shape import Shape
from ccuc_core.uncertainty.transfer import namesakes

LEAST_DAYS = 60
REFIT_DAYS = 30
_FITTING_ONE_IN = 4
_FITTING_WINDOW_DAYS = 360


@dataclass(frozen=True, eq=False)
class Refit:
    """One shape, in use on `days`. `centre` and `scale` are theirs, by side, day and hour.

    `scores` has each day from the first of the history that is known by the last of `days`.
    """

    days: Ints
    centre: Floats
    scale: Floats
    scores: Floats


class Hindsight:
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

    @property
    def load_mw(self) -> Floats:
        """The forecast by day and hour. The case's first day stands in where the history has no load."""
        is_load = np.array(self.history.kinds) == "load"
        if is_load.any():
            return self.history.forecast[:, is_load].sum(axis=1)
        shape = self.errors_mw.shape[1:]
        return np.broadcast_to(np.resize(self.case.load_mw, shape[1]), shape)

    @cached_property
    def refits(self) -> list[Refit]:
        fitted_to = self.known // REFIT_DAYS * REFIT_DAYS
        ends = np.unique(fitted_to[self.known >= LEAST_DAYS])
        return [self._refit(end, np.flatnonzero(fitted_to == end)) for end in ends]

    def _refit(self, end: int, days: Ints) -> Refit:
        window = np.arange(max(0, end - _FITTING_WINDOW_DAYS), end)
        shape = Shape(self.case, self._days.take(window[self.is_for_fitting[window]]), two_sided=True)
        own = self._days.take(days)
        centre, scale = map(np.stack, zip(shape.of_days(own), shape.down_of_days(own), strict=True))
        return Refit(days, centre, scale, shape.scores(self._days.take(np.arange(self.known[days[-1]]))).max(axis=1))


def _as_days(case: Case, history: History) -> Days:
    """Each kind follows its own forecast. Only sites that are renewables of the case can be curtailed."""
    kinds, error = tuple(dict.fromkeys(history.kinds)), history.actual - history.forecast
    members = np.array([[own == kind for own in history.kinds] for kind in kinds], float)
    signs = np.array([[1.0 if kind in DEMAND_KINDS else -1.0] for kind in kinds])
    named = {name: at for name, at in namesakes(case, history.sites).items() if history.kinds[at] not in DEMAND_KINDS}
    spared = [named[source.name] for source in case.renewables if source.curtailable and source.name in named]
    outlook = Outlook(kinds, ((),) * len(kinds), members @ history.forecast, signs * members @ error)
    return Days(outlook.net, outlook=outlook, down=-outlook.net - error[:, spared].sum(axis=1))
