"""A solve's time limit, its cancellation and its log."""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ccuc_core.errors import TimeLimitError

# Without a time limit from the user: how long to wait for a first schedule, and how long to improve it.
DEFAULT_PATIENCE_S = 600.0
DEFAULT_REFINEMENT_S = 45.0
_log = logging.getLogger("ccuc_core.solver")


class StoppedError(Exception):
    """The time is up, or the caller asked to stop. The search catches it and keeps its best schedule."""


class SolveClock:
    """The time allowed to a solve, in seconds, and the caller's request to stop it."""

    def __init__(self, time_limit: float | None = None, should_stop: Callable[[], bool] | None = None) -> None:
        self.should_stop = should_stop
        self._time_limit = time_limit
        self._allowed = DEFAULT_PATIENCE_S if time_limit is None else time_limit
        self._started = time.monotonic()

    @property
    def elapsed(self) -> float:
        """Seconds since the start."""
        return time.monotonic() - self._started

    @property
    def remaining(self) -> float:
        """Seconds left, below 0 once the time is up."""
        return self._allowed - self.elapsed

    @property
    def has_limit(self) -> bool:
        """Whether the user set a time limit."""
        return self._time_limit is not None

    def for_next_solve(self) -> SolveClock:
        """A user's limit covers all solves of a run. The default allowance is for each."""
        return self if self._time_limit else SolveClock(None, self.should_stop)

    def schedule_found(self) -> None:
        """Without a user's limit, shorten the allowance to that for improving a schedule."""
        if self._time_limit is None:
            self._allowed = DEFAULT_REFINEMENT_S

    def no_schedule(self) -> TimeLimitError:
        """The error for a solve that ends with no schedule."""
        return TimeLimitError(f"no schedule was found in {self.elapsed:.1f} s")

    def check(self) -> None:
        """Raise StoppedError if the solve has to end."""
        if self.remaining <= 0 or (self.should_stop and self.should_stop()):
            raise StoppedError


@contextmanager
def logged_phase(
    name: str, cost_and_bound: Callable[[], tuple[float, float]] = lambda: (math.inf, -math.inf)
) -> Iterator[None]:
    """Log a phase's time when it ends, also by an interruption, with the cost and the lower bound by then."""
    started = time.perf_counter()
    try:
        yield
    finally:
        if _log.isEnabledFor(logging.INFO):
            cost, bound = (f"{value:,.2f}" if math.isfinite(value) else "-" for value in cost_and_bound())
            _log.info("%-20s %7.2f s   cost %14s   bound %14s", name, time.perf_counter() - started, cost, bound)
