"""Benders cuts for the responses that the shared trajectory cannot stand for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cache, partial

import numpy as np
from scipy import sparse

from ccuc_core.arrays import Bools, Floats
from ccuc_core.case import Case
from ccuc_core.errors import SolverError
from ccuc_core.model.options import NO_OUTAGE, ModelOptions
from ccuc_core.solver.control import Clock
from ccuc_core.solver.line_rows import LineRows
from ccuc_core.solver.program import Program
from ccuc_core.solver.response_lp import PLAN_VARIABLES, Outcome, ResponseLp
from ccuc_core.solver.rows import MW_TOLERANCE, Rows, stack
from ccuc_core.uncertainty.requirement import Requirement

# Cuts are dense, and many of one round say the same: the deepest carry most of the gain.
CUTS_PER_ROUND = 200
# Exact prices need a cut for nearly every outage and hour, so holding any back only adds rounds.
CUTS_PER_EXACT_ROUND = 2000


class Pricing(Enum):
    """What a verdict says of the outages' costs."""

    NONE = auto()
    WITHOUT_CUTS = auto()
    # One cut for each stretch of hours, on all outages together. The LP stays small enough to branch on.
    SUMMED = auto()
    # One cut for each outage and stretch, which needs fewer rounds for the last digits.
    EXACT = auto()


@dataclass
class Verdict:
    """Either some response fails, or `responses_mw` holds them all and `values` their true cost."""

    values: Floats
    feasible: bool = True
    underpriced: bool = False
    cuts: Rows | None = None
    responses_mw: dict[int, Floats] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class _Response:
    """It has a `failure` if it falls short, or else its `cheapest` if that was asked for."""

    output_mw: Floats
    failure: Outcome | None = None
    cheapest: Outcome | None = None


@dataclass
class _Pile:
    """One round's cuts of one kind. They are condensed as they come, or a large fleet's would fill the memory."""

    condense: Callable[[Rows], Rows]
    batches: list[Rows] = field(default_factory=list)

    def add(self, cuts: Rows) -> None:
        self.batches.append(cuts)
        if sum(map(len, self.batches)) > 2 * CUTS_PER_EXACT_ROUND:
            self.batches = [self.condensed()]

    def condensed(self) -> Rows:
        return self.condense(stack(self.batches))


class ResponseCuts:
    def __init__(
        self,
        case: Case,
        options: ModelOptions,
        requirement: Requirement,
        master: Program,
        response: Program,
        clock: Clock,
    ) -> None:
        self._options, self._master = options, master
        self._plan_columns = np.concatenate([master.columns[name] for name in PLAN_VARIABLES])
        self._pmin = np.array([unit.pmin_mw for unit in case.units])[:, None]
        self._lines = None
        if options.network != "off":
            self._lines = LineRows(case, requirement, response, "response.above", "response.shortfall")
        self._lps = {
            limited: ResponseLp(response, self._lines if limited else None, clock)
            for limited in {options.limits_lines(event) for event in options.own_dispatches}
        }
        self._cost_columns = {}
        if options.prices_outages:
            self._cost_columns = dict(zip(options.outages, master.grid("outage_cost"), strict=True))
        self._suspects: list[int] = []

    def judge(self, values: Floats, pricing: Pricing) -> Verdict:
        """The events that failed last time go first: while they still fail, the rest can wait."""
        verdict = Verdict(values.copy())
        suspects, self._suspects = self._suspects, []
        others = [event for event in self._options.own_dispatches if event not in suspects]
        failures = _Pile(partial(_deepest, values, CUTS_PER_ROUND))
        charges = _Pile(self._summed if pricing is Pricing.SUMMED else partial(_deepest, values, CUTS_PER_EXACT_ROUND))
        # The loss of any unit that never runs is answered in the same way.
        respond_to_no_loss = cache(partial(self._respond, values))
        for events in (suspects, others):
            for event in events:
                alive = (self._master.unit != event) | (event == NO_OUTAGE)
                idle = np.abs(values[self._plan_columns[~alive[self._plan_columns]]]).sum() < 1e-9
                respond = respond_to_no_loss if idle else partial(self._respond, values * alive)
                priced = pricing is not Pricing.NONE and event in self._cost_columns and not self._suspects
                response = respond(self._options.limits_lines(event), priced)
                verdict.responses_mw[event] = response.output_mw
                if outcome := response.failure:
                    failures.add(self._cuts(outcome, outcome.value > MW_TOLERANCE, alive))
                    self._suspects.append(event)
                elif outcome := response.cheapest:
                    # Only the sum of the costs has a floor, so an outage without a cut would be paid less next time.
                    stretches = self._charge(verdict, outcome, event) | (pricing is Pricing.SUMMED)
                    if pricing is not Pricing.WITHOUT_CUTS and stretches.any():
                        charges.add(self._cuts(outcome, stretches, alive, event))
            if self._suspects:
                return Verdict(values, feasible=False, cuts=failures.condensed())
        if charges.batches and verdict.underpriced:
            verdict.cuts = charges.condensed()
        return verdict

    def _respond(self, surviving: Floats, limited: bool, priced: bool) -> _Response:
        master, lp, plan = self._master, self._lps[limited], surviving[self._plan_columns]
        minimum_mw = self._pmin * master.table("on", surviving)
        above, shortfall = master.table("shared.above", surviving), np.zeros(master.shape[1])
        if limited and self._lines and self._lines.overload(minimum_mw + above).max() > MW_TOLERANCE:
            outcome = lp.least_shortfall(plan)
            above, shortfall = outcome.above_mw, outcome.hourly_value
            if shortfall.max() > MW_TOLERANCE:
                return _Response(minimum_mw + above, failure=outcome)
        if not priced:
            return _Response(minimum_mw + above)
        outcome = self._cheapest(lp, plan, shortfall)
        return _Response(minimum_mw + outcome.above_mw, cheapest=outcome)

    def _charge(self, verdict: Verdict, outcome: Outcome, event: int) -> Bools:
        """Enter the outage's true cost. Returns the stretches for which the master paid more or less."""
        paid = np.bincount(outcome.stretch_of_hour, verdict.values[self._cost_columns[event]])
        verdict.values[self._cost_columns[event]] = outcome.hourly_value
        owed, rounding = outcome.value - paid, 1e-9 * np.abs(outcome.value) + 1e-6
        verdict.underpriced |= bool((owed > rounding).any())
        return np.abs(owed) > rounding

    @staticmethod
    def _cheapest(lp: ResponseLp, plan: Floats, shortfall: Floats) -> Outcome:
        try:
            return lp.least_cost(plan, np.maximum(shortfall, 0.0))
        except SolverError:
            # The plan covers this outage only to within rounding.
            return lp.least_cost(plan, np.full(len(shortfall), 2 * MW_TOLERANCE))

    def _cuts(self, outcome: Outcome, stretches: Bools, alive: Bools, priced: int | None = None) -> Rows:
        """A row for each of the stretches: its value is at most 0, or at most what the master pays for it."""
        slope, sensitivity = outcome.slopes(stretches)
        columns = self._plan_columns[slope.indices]
        factors, starts = -slope.data * alive[columns], slope.indptr.copy()
        if priced is not None:
            hours = np.flatnonzero(stretches[outcome.stretch_of_hour])
            row = (np.cumsum(stretches) - 1)[outcome.stretch_of_hour[hours]]
            columns = np.insert(columns, starts[row], self._cost_columns[priced][hours])
            factors = np.insert(factors, starts[row], 1.0)
            starts = starts + np.searchsorted(row, np.arange(len(starts)))
        matrix = sparse.csr_array((factors, columns, starts), shape=(slope.shape[0], len(alive)))
        matrix.eliminate_zeros()
        lower = outcome.value[stretches] - slope @ outcome.plan
        return Rows(matrix, lower, np.full(len(lower), np.inf), sensitivity)

    def _summed(self, cuts: Rows) -> Rows:
        """The cuts on the same hours added up, and scaled to the mean outage to stay within HiGHS's tolerances."""
        costs = self._master.columns["outage_cost"]
        paid, hours = cuts.matrix[:, costs], np.equal.outer(self._master.hour[costs], np.arange(self._master.shape[1]))
        _, stretch = np.unique(paid @ hours > 0, axis=0, return_inverse=True)
        scale = 1 / (len(self._cost_columns) * paid.data[paid.indptr[:-1]])
        sums = sparse.csr_array((scale, (stretch.ravel(), np.arange(len(cuts)))))
        return Rows(sums @ cuts.matrix, sums @ cuts.lower, sums @ cuts.upper, sums @ cuts.sensitivity)


def _deepest(values: Floats, most: int, cuts: Rows) -> Rows:
    return cuts.take(np.argsort(-cuts.violation(values), kind="stable")[:most])
