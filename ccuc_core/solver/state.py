"""What the steps of a search share: the incumbent, the lower bound and the root LP."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ccuc_core.arrays import Floats, Ints
from ccuc_core.case import Case
from ccuc_core.solver.aggregation import AggregatedProgram
from ccuc_core.solver.capacity_cuts import CapacityCuts
from ccuc_core.solver.highs import Mip
from ccuc_core.solver.program import Program, Rows
from ccuc_core.solver.relaxation import PRICING_ROUNDS, Incumbent, Relaxation
from ccuc_core.solver.schedule import GAP_TOLERANCE, relative_gap

_SECONDS_BETWEEN_BOUND_REPORTS = 1.0
_REFUTED = 1e-5
# Units × hours up to which a fleet that needs a slack is still searched to the gap.
SEARCHED_IN_FULL = 400
_WIDEST_RATIO = 1.15


class SearchState:
    """The incumbent and the lower bound. Every commitment is dispatched on the `whole` program before it counts."""

    def __init__(self, whole: Relaxation, report: Callable[[Incumbent, float], None]) -> None:
        self._slack_accepted = False
        self.incumbent: Incumbent | None = None
        self._fallback: Incumbent | None = None
        self.bound = self._first_bound = self._fallback_bound = -np.inf
        self._whole, self._report, self._clock = whole, report, whole.lp.clock
        self._reported_at = 0.0

    @property
    def gap(self) -> float:
        """The incumbent's optimality gap, which is infinite while there is none."""
        return np.inf if self.incumbent is None else relative_gap(self.incumbent.cost, self.bound)

    @property
    def finished(self) -> bool:
        """Whether the gap is reached, a slack accepted, or infeasibility proven."""
        if self.incumbent is None:
            return self.bound == np.inf
        return self._slack_accepted or self.gap <= max(self._whole.gap, GAP_TOLERANCE)

    @property
    def answer(self) -> Incumbent | None:
        """The solution to return. A finished search ignores the fallback, so that its result is repeatable."""
        if self.finished:
            return self.incumbent
        return min(filter(None, (self.incumbent, self._fallback)), key=lambda found: found.cost, default=None)

    @property
    def proven(self) -> float:
        """The lower bound that goes with `answer`."""
        return self.bound if self.finished else max(self.bound, self._fallback_bound)

    def cost_and_bound(self) -> tuple[float, float]:
        """Those of `answer`, for the log. Each is infinite while there is none."""
        cost = found.cost if (found := self.answer) else np.inf
        return cost, min(cost, self.proven)

    def set_fallback(self, found: Incumbent, bound: float) -> None:
        """A schedule to show and return until the search has a better one. It does not affect the search."""
        self._fallback, self._fallback_bound = found, bound
        self._announce()

    def accept_slack(self, only_if_bound_needs_it: bool) -> None:
        """End the search of a large fleet whose incumbent uses a slack: its penalty can keep the gap open for minutes.

        A bound above the incumbent's cost without the penalty suggests that the LP needs a slack too. Unlike a time
        limit, this end is repeatable.
        """
        program = self._whole.program
        if self.incumbent is None or program.grid("on").size <= SEARCHED_IN_FULL:
            return
        uses_slack = bool(self.incumbent.values[program.slacks].round(3).any())
        bound_needs_it = self.bound > (1 + self._whole.gap) * (
            self.incumbent.cost - program.penalty(self.incumbent.values)
        )
        self._slack_accepted = uses_slack and (bound_needs_it or not only_if_bound_needs_it)

    def offer(self, commitment: Floats, pricing_rounds: int = PRICING_ROUNDS) -> None:
        """Dispatch a commitment, and make it the incumbent if it is feasible and cheaper."""
        found = self._whole.dispatch(commitment, pricing_rounds)
        if found is not None and (self.incumbent is None or found.cost < self.incumbent.cost - 1e-9):
            self.incumbent = found
            if found.cost < self.bound - _REFUTED * max(1.0, abs(found.cost)):
                # Very rarely, HiGHS's branch and bound overstates a bound. The first came from an LP.
                self.bound = self._first_bound
            self._clock.schedule_found()
            self._announce()

    def raise_bound(self, bound: float) -> None:
        """Keep a lower bound if it is the best so far. An infinite one proves infeasibility."""
        if bound <= self.bound:
            return
        if self.bound == -np.inf:
            self._first_bound = bound
        self.bound = bound
        if self.incumbent and self._clock.elapsed > self._reported_at + _SECONDS_BETWEEN_BOUND_REPORTS:
            self._announce()

    def price_exactly(self) -> None:
        """A cost within the gap can still rest on outage costs whose slopes, and so the prices, are far off."""
        if self.incumbent is None or self.incumbent.exact:
            return
        found = self._whole.priced_exactly(self.incumbent)
        if found is not None:
            self.incumbent = (
                found if found.cost < self.incumbent.cost else replace(self.incumbent, prices=found.prices, exact=True)
            )

    def _announce(self) -> None:
        self._reported_at = self._clock.elapsed
        if not self.finished and (found := self.answer):
            self._report(found, self.proven)


@dataclass(frozen=True, eq=False)
class SizeClasses:
    """Units of similar size. Branching on how many run is stronger than on one, whose fraction just moves to the next.

    `counts` has a row for each class and hour, which adds up its `on` columns. The sizes are in MW.
    """

    counts: sparse.csr_array
    class_mw: Floats
    unit_mw: Floats


def size_classes(case: Case, program: Program) -> SizeClasses:
    """Group the units by their maximum output."""
    unit_mw = np.array([unit.pmax_mw for unit in case.units])
    smallest: list[float] = []
    for mw in np.sort(unit_mw):
        if not smallest or mw > _WIDEST_RATIO * smallest[-1]:
            smallest.append(mw)
    on, hours = program.grid("on"), case.n_hours
    row = (np.searchsorted(smallest, unit_mw, side="right") - 1)[:, None] * hours + np.arange(hours)
    shape = (len(smallest) * hours, len(program.cost))
    return SizeClasses(
        sparse.csr_array((np.ones(on.size), (row.ravel(), on.ravel())), shape), np.array(smallest), unit_mw
    )


@dataclass(frozen=True, eq=False)
class Root:
    """The LP's optimum, with the rows that it had then and their duals."""

    cost: float
    values: Floats
    reduced_costs: Floats
    duals: Floats
    rows: Rows

    def regret(self, values: Floats, hour: Ints) -> Floats:
        """What a solution costs more than the LP's, shared out over the hours. No share is negative."""
        change, entries = values - self.values, self.rows.matrix.tocoo()
        last_hour = np.zeros(len(self.rows), int)
        np.maximum.at(last_hour, entries.row, hour[entries.col])
        of_rows = np.bincount(last_hour, self.duals * (self.rows.matrix @ change), hour.max() + 1)
        return (np.bincount(hour, self.reduced_costs * change) + of_rows).astype(float)


@dataclass
class SearchContext:
    """The program being searched. With `groups`, the case and the relaxation are those of the aggregated fleet.

    The extensive and the elastic form are not `compact`, and are quickest by plain simplex. `dived` holds the
    commitments that dives have found.
    """

    case: Case
    relaxation: Relaxation
    state: SearchState
    groups: AggregatedProgram | None
    capacity_cuts: CapacityCuts | None
    compact: bool
    dived: list[Floats] = field(default_factory=list)
    root: Root = field(init=False)

    @cached_property
    def classes(self) -> SizeClasses:
        """The size classes of the program's units."""
        return size_classes(self.case, self.relaxation.program)

    @property
    def incumbent_values(self) -> Floats | None:
        """The incumbent, as values of this program."""
        if (best := self.state.incumbent) is None:
            return None
        return self.groups.summed(best.values) if self.groups else best.values

    def mip(self) -> Mip:
        """With the rows known so far."""
        program = self.relaxation.program
        return Mip(
            program.cost, program.lower, program.upper, self.relaxation.lp.rows, program.integer, self.incumbent_values
        )

    def offer(self, commitment: Floats | None, pricing_rounds: int = PRICING_ROUNDS) -> None:
        """Offer a commitment of this program as the incumbent, disaggregated if it is of groups."""
        if commitment is None:
            return
        if self.groups is None:
            self.state.offer(commitment, pricing_rounds)
        # The groups' own LP has to learn of the lines that a commitment overloads, too.
        elif self.relaxation.lines is None or self.relaxation.dispatch(commitment):
            self.state.offer(self.groups.disaggregated(commitment), pricing_rounds)
