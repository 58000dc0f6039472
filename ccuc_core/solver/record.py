"""The best schedule and the best bound so far, whichever search found them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.solver.relaxation import PRICING_ROUNDS, Incumbent, Relaxation
from ccuc_core.solver.schedule import GAP_TOLERANCE, relative_gap

_SECONDS_BETWEEN_BOUND_REPORTS = 1.0
_REFUTED = 1e-5
# Units × hours up to which a fleet that needs a slack is still searched to the gap.
SEARCHED_IN_FULL = 400


class Record:
    """Every commitment is dispatched on the `whole` program, so that no shortcut of a search reaches a schedule."""

    def __init__(self, whole: Relaxation, report: Callable[[Incumbent, float], None]) -> None:
        self._settled = False
        self.best: Incumbent | None = None
        self._stopgap: Incumbent | None = None
        self.bound = self._first_bound = self._stopgap_bound = -np.inf
        self._whole, self._report, self._clock = whole, report, whole.lp.clock
        self._reported_at = 0.0

    @property
    def gap(self) -> float:
        return np.inf if self.best is None else relative_gap(self.best.cost, self.bound)

    @property
    def finished(self) -> bool:
        if self.best is None:
            return self.bound == np.inf
        return self._settled or self.gap <= max(self._whole.gap, GAP_TOLERANCE)

    @property
    def answer(self) -> Incumbent | None:
        """A finished search has its own, whoever was listening."""
        if self.finished:
            return self.best
        return min(filter(None, (self.best, self._stopgap)), key=lambda found: found.cost, default=None)

    @property
    def proven(self) -> float:
        return self.bound if self.finished else max(self.bound, self._stopgap_bound)

    def hold_stopgap(self, found: Incumbent, bound: float) -> None:
        """Something to show and to return until the search has better. It steers nothing, not even the clock."""
        self._stopgap, self._stopgap_bound = found, bound
        self._announce()

    def accept_slack(self, only_if_bound_needs_it: bool) -> None:
        """End the search of a large fleet whose incumbent uses a slack: its penalty can keep the gap open for minutes.

        A bound above the incumbent's cost without the penalty suggests that the LP needs a slack too. Unlike a time
        limit, this end is repeatable.
        """
        program = self._whole.program
        if self.best is None or program.grid("on").size <= SEARCHED_IN_FULL:
            return
        uses_slack = bool(self.best.values[program.slacks].round(3).any())
        bound_needs_it = self.bound > (1 + self._whole.gap) * (self.best.cost - program.penalty(self.best.values))
        self._settled = uses_slack and (bound_needs_it or not only_if_bound_needs_it)

    def offer(self, commitment: Floats, pricing_rounds: int = PRICING_ROUNDS) -> None:
        found = self._whole.dispatch(commitment, pricing_rounds)
        if found is not None and (self.best is None or found.cost < self.best.cost - 1e-9):
            self.best = found
            if found.cost < self.bound - _REFUTED * max(1.0, abs(found.cost)):
                # Very rarely, HiGHS's branch and bound overstates a bound. The first came from an LP.
                self.bound = self._first_bound
            self._clock.schedule_found()
            self._announce()

    def raise_bound(self, bound: float) -> None:
        if bound <= self.bound:
            return
        if self.bound == -np.inf:
            self._first_bound = bound
        self.bound = bound
        if self.best and self._clock.elapsed > self._reported_at + _SECONDS_BETWEEN_BOUND_REPORTS:
            self._announce()

    def price_exactly(self) -> None:
        """A cost within the gap can still rest on outage costs whose slopes, and so the prices, are far off."""
        if self.best is None or self.best.exact:
            return
        found = self._whole.priced_exactly(self.best)
        if found is not None:
            self.best = found if found.cost < self.best.cost else replace(self.best, prices=found.prices, exact=True)

    def _announce(self) -> None:
        self._reported_at = self._clock.elapsed
        if not self.finished and (found := self.answer):
            self._report(found, self.proven)
