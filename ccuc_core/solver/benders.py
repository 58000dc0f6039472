"""Benders decomposition of the N-1 security constraints (Benders, 1962).

The master problem has one post-contingency dispatch that all outages share. Where outages have line limits or a cost,
that is a relaxation. Each outage's own LP then gives feasibility cuts and optimality cuts.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cache, cached_property, partial

import numpy as np
from scipy import sparse

from ccuc_core.arrays import Bools, Floats, Ints
from ccuc_core.case import Case
from ccuc_core.errors import SolverError
from ccuc_core.model.options import NO_OUTAGE, ModelOptions
from ccuc_core.solver.control import SolveClock
from ccuc_core.solver.highs import LinearProgram, set_options
from ccuc_core.solver.line_limits import LazyLineLimits
from ccuc_core.solver.program import MW_TOLERANCE, Program, Rows, stack
from ccuc_core.uncertainty.requirement import Requirement

PLAN_VARIABLES = ("on", "start", "stop", "above", "reserve")
# Cuts are dense, and many of one round say the same: the deepest carry most of the gain.
CUTS_PER_ROUND = 200
# Exact prices need a cut for nearly every outage and hour, so holding any back only adds rounds.
CUTS_PER_EXACT_ROUND = 2000


@dataclass(frozen=True, eq=False)
class SubproblemSolution:
    """The post-contingency dispatch for `plan`. Its hours fall into stretches that no binding ramp joins.

    For any plan x, the value of stretch s is at least `value[s] + slope[s] · (x - plan)`. The slope is a weighted sum
    of `terms`, and is worked out only for a cut.
    """

    plan: Floats
    above_mw: Floats
    hourly_value: Floats
    stretch_of_hour: Ints
    terms: Rows
    term_hours: Ints
    weights: Floats

    @cached_property
    def value(self) -> Floats:
        """The objective of each stretch."""
        return np.bincount(self.stretch_of_hour, self.hourly_value).astype(float)

    def slopes(self, stretches: Bools) -> tuple[sparse.csr_array, sparse.csr_array]:
        """Of these stretches: in the plan, and in the inputs of the prices."""
        stretch = self.stretch_of_hour[self.term_hours]
        used = np.flatnonzero((np.abs(self.weights) > 1e-9) & stretches[stretch])
        used = used[np.argsort(stretch[used], kind="stable")]
        starts = np.append(np.searchsorted(stretch[used], np.flatnonzero(stretches)), len(used))
        sums = sparse.csr_array((self.weights[used], used, starts), shape=(len(starts) - 1, len(stretch)))
        slope, sensitivity = sums @ self.terms.matrix, sums @ self.terms.sensitivity
        sensitivity.data *= -1
        return slope, sensitivity


class ContingencyLp:
    """The Benders subproblem, with the plan's columns moved to the right-hand side.

    Rows left with one column, the reserve band above all, become bounds of that column.
    """

    def __init__(self, program: Program, lines: LazyLineLimits | None, clock: SolveClock) -> None:
        self._program, self._lines, self._cost = program, lines, program.cost
        self._n_plan = n = sum(len(program.columns[name]) for name in PLAN_VARIABLES)
        self._slack = program.columns["response.shortfall"] - n
        own = program.rows.matrix[:, n:]
        single = (np.diff(own.indptr) == 1) & np.isinf(program.rows.lower)
        self._bounds = program.rows.take(single)
        self._bounded, self._factor = own[single].indices, own[single].data
        self._rows = program.rows.take(~single)
        self._lp = LinearProgram(
            program.cost[n:], program.lower[n:], program.upper[n:], self._own_part(self._rows), clock
        )
        # The plan meets its own rows only to HiGHS's default tolerance.
        set_options(self._lp.highs, primal_feasibility_tolerance=1e-6, presolve="off")
        self._index_rows()

    def least_shortfall(self, plan: Floats) -> SubproblemSolution:
        """The feasibility subproblem: the dispatch that misses the fewest MW."""
        cost = np.zeros(len(self._program.cost))
        cost[self._n_plan + self._slack] = 1.0
        return self._solve(plan, cost, np.inf)

    def least_cost(self, plan: Floats, shortfall: Floats) -> SubproblemSolution:
        """The optimality subproblem: the cheapest dispatch that misses at most `shortfall` by hour."""
        return self._solve(plan, self._program.cost, shortfall)

    def _solve(self, plan: Floats, cost: Floats, slack_limit: Floats | float) -> SubproblemSolution:
        lp, n = self._lp, self._n_plan
        limits = (self._bounds.upper - self._bounds_on_plan @ plan) / self._factor
        lower, upper = self._program.lower[n:].copy(), self._program.upper[n:].copy()
        upper[self._slack] = slack_limit
        caps = self._factor > 0
        np.minimum.at(upper, self._bounded[caps], limits[caps])
        np.maximum.at(lower, self._bounded[~caps], limits[~caps])
        least = np.minimum(lower, upper)
        moved = np.flatnonzero((least != lp.lower) | (upper != lp.upper))
        lp.bound_columns(moved, least[moved], upper[moved])
        if cost is not self._cost:
            self._cost = cost
            lp.set_cost(cost[n:])
        while True:
            shift = self._rows_on_plan @ plan
            lp.bound_rows(self._rows.lower - shift, self._rows.upper - shift)
            if not lp.solve():
                raise SolverError("the response to an outage could not be solved")
            values = np.concatenate([plan, lp.values])
            broken = self._lines.broken(values) if self._lines else None
            if broken is None:
                break
            lp.add(self._own_part(broken))
            self._rows = stack([self._rows, broken])
            self._index_rows()
        binding = np.abs(limits - np.where(caps, upper[self._bounded], lower[self._bounded])) < 1e-9
        return self._outcome(values, cost, self._bound_duals(np.flatnonzero(binding)))

    def _bound_duals(self, binding: Ints) -> Floats:
        """Credit each column's reduced cost to the first row that holds it back."""
        duals = self._lp.reduced_costs()[self._bounded] / self._factor
        holding = binding[duals[binding] < -1e-9]
        first = holding[np.unique(self._bounded[holding], return_index=True)[1]]
        credited = np.zeros(len(duals))
        credited[first] = duals[first]
        return credited

    def _outcome(self, values: Floats, cost: Floats, bound_duals: Floats) -> SubproblemSolution:
        program, n = self._program, self._n_plan
        row_duals = self._lp.row_duals()
        joined = np.zeros(program.shape[1], bool)
        joined[self._last_hour[(np.abs(row_duals) > 1e-9) & self._spans_hours]] = True
        return SubproblemSolution(
            plan=values[:n],
            above_mw=values[program.grid("response.above")],
            hourly_value=np.bincount(program.hour, cost * values).astype(float),
            stretch_of_hour=np.cumsum(~joined) - 1,
            terms=self._terms,
            term_hours=self._term_hours,
            weights=np.concatenate([cost[:n], -row_duals, -bound_duals]),
        )

    def _own_part(self, rows: Rows) -> Rows:
        return rows.on_columns(slice(self._n_plan, None))

    def _index_rows(self) -> None:
        n, hour = self._n_plan, self._program.hour
        self._rows_on_plan = self._rows.matrix[:, :n]
        self._bounds_on_plan = self._bounds.matrix[:, :n]
        own = self._rows.matrix[:, n:]
        hours = hour[n + own.indices]
        self._last_hour = np.maximum.reduceat(hours, own.indptr[:-1])
        self._spans_hours = np.minimum.reduceat(hours, own.indptr[:-1]) < self._last_hour
        no_prices = sparse.csr_array((n, self._rows.sensitivity.shape[1]))
        direct = Rows(sparse.eye_array(n, format="csr"), np.zeros(n), np.zeros(n), no_prices)
        self._terms = stack([direct, *(rows.on_columns(slice(n)) for rows in (self._rows, self._bounds))])
        self._term_hours = np.concatenate([hour[:n], self._last_hour, hour[n + self._bounded]])


class Pricing(Enum):
    """Which optimality cuts an evaluation makes."""

    NONE = auto()
    WITHOUT_CUTS = auto()
    # One cut for each stretch of hours, on all outages together. The LP stays small enough to branch on.
    SUMMED = auto()
    # One cut for each outage and stretch, which needs fewer rounds for the last digits.
    EXACT = auto()


@dataclass
class Evaluation:
    """Either some post-contingency dispatch is infeasible, or `responses_mw` has all and `values` their cost."""

    values: Floats
    feasible: bool = True
    underpriced: bool = False
    cuts: Rows | None = None
    responses_mw: dict[int, Floats] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class _Recourse:
    """It has a `failure` if it falls short, or else its `cheapest` if that was asked for."""

    output_mw: Floats
    failure: SubproblemSolution | None = None
    cheapest: SubproblemSolution | None = None


@dataclass
class _CutPool:
    """One round's cuts of one kind. They are condensed as they come, or a large fleet's would fill the memory."""

    condense: Callable[[Rows], Rows]
    batches: list[Rows] = field(default_factory=list)

    def add(self, cuts: Rows) -> None:
        self.batches.append(cuts)
        if sum(map(len, self.batches)) > 2 * CUTS_PER_EXACT_ROUND:
            self.batches = [self.condensed()]

    def condensed(self) -> Rows:
        return self.condense(stack(self.batches))


class BendersCuts:
    """Solves each contingency's subproblem for a solution of the `master`, and derives the cuts."""

    def __init__(
        self,
        case: Case,
        options: ModelOptions,
        requirement: Requirement,
        master: Program,
        response: Program,
        clock: SolveClock,
    ) -> None:
        self._options, self._master = options, master
        self._plan_columns = np.concatenate([master.columns[name] for name in PLAN_VARIABLES])
        self._pmin = np.array([unit.pmin_mw for unit in case.units])[:, None]
        self._lines = None
        if options.network != "off":
            self._lines = LazyLineLimits(case, requirement, response, "response.above", "response.shortfall")
        self._lps = {
            limited: ContingencyLp(response, self._lines if limited else None, clock)
            for limited in {options.limits_lines(event) for event in options.own_dispatches}
        }
        self._cost_columns = {}
        if options.prices_outages:
            self._cost_columns = dict(zip(options.outages, master.grid("outage_cost"), strict=True))
        self._last_failed: list[int] = []

    def evaluate(self, values: Floats, pricing: Pricing) -> Evaluation:
        """Solve the subproblems. Those that were infeasible last time go first, and the rest wait while they are."""
        evaluation = Evaluation(values.copy())
        last_failed, self._last_failed = self._last_failed, []
        others = [event for event in self._options.own_dispatches if event not in last_failed]
        failures = _CutPool(partial(_deepest, values, CUTS_PER_ROUND))
        charges = _CutPool(
            self._summed if pricing is Pricing.SUMMED else partial(_deepest, values, CUTS_PER_EXACT_ROUND)
        )
        # The loss of any unit that never runs is answered in the same way.
        respond_to_no_loss = cache(partial(self._respond, values))
        for events in (last_failed, others):
            for event in events:
                alive = (self._master.unit != event) | (event == NO_OUTAGE)
                idle = np.abs(values[self._plan_columns[~alive[self._plan_columns]]]).sum() < 1e-9
                respond = respond_to_no_loss if idle else partial(self._respond, values * alive)
                priced = pricing is not Pricing.NONE and event in self._cost_columns and not self._last_failed
                response = respond(self._options.limits_lines(event), priced)
                evaluation.responses_mw[event] = response.output_mw
                if solution := response.failure:
                    failures.add(self._cuts(solution, solution.value > MW_TOLERANCE, alive))
                    self._last_failed.append(event)
                elif solution := response.cheapest:
                    # Only the sum of the costs has a floor, so an outage without a cut would be paid less next time.
                    stretches = self._charge(evaluation, solution, event) | (pricing is Pricing.SUMMED)
                    if pricing is not Pricing.WITHOUT_CUTS and stretches.any():
                        charges.add(self._cuts(solution, stretches, alive, event))
            if self._last_failed:
                return Evaluation(values, feasible=False, cuts=failures.condensed())
        if charges.batches and evaluation.underpriced:
            evaluation.cuts = charges.condensed()
        return evaluation

    def _respond(self, surviving: Floats, limited: bool, priced: bool) -> _Recourse:
        master, lp, plan = self._master, self._lps[limited], surviving[self._plan_columns]
        minimum_mw = self._pmin * master.table("on", surviving)
        above, shortfall = master.table("shared.above", surviving), np.zeros(master.shape[1])
        if limited and self._lines and self._lines.overload(minimum_mw + above).max() > MW_TOLERANCE:
            solution = lp.least_shortfall(plan)
            above, shortfall = solution.above_mw, solution.hourly_value
            if shortfall.max() > MW_TOLERANCE:
                return _Recourse(minimum_mw + above, failure=solution)
        if not priced:
            return _Recourse(minimum_mw + above)
        solution = self._cheapest(lp, plan, shortfall)
        return _Recourse(minimum_mw + solution.above_mw, cheapest=solution)

    def _charge(self, evaluation: Evaluation, solution: SubproblemSolution, event: int) -> Bools:
        """Enter the outage's true cost. Returns the stretches for which the master paid more or less."""
        paid = np.bincount(solution.stretch_of_hour, evaluation.values[self._cost_columns[event]])
        evaluation.values[self._cost_columns[event]] = solution.hourly_value
        owed, rounding = solution.value - paid, 1e-9 * np.abs(solution.value) + 1e-6
        evaluation.underpriced |= bool((owed > rounding).any())
        return np.abs(owed) > rounding

    @staticmethod
    def _cheapest(lp: ContingencyLp, plan: Floats, shortfall: Floats) -> SubproblemSolution:
        try:
            return lp.least_cost(plan, np.maximum(shortfall, 0.0))
        except SolverError:
            # The plan covers this outage only to within rounding.
            return lp.least_cost(plan, np.full(len(shortfall), 2 * MW_TOLERANCE))

    def _cuts(self, solution: SubproblemSolution, stretches: Bools, alive: Bools, priced: int | None = None) -> Rows:
        """A row for each of the stretches: its value is at most 0, or at most what the master pays for it."""
        slope, sensitivity = solution.slopes(stretches)
        columns = self._plan_columns[slope.indices]
        factors, starts = -slope.data * alive[columns], slope.indptr.copy()
        if priced is not None:
            hours = np.flatnonzero(stretches[solution.stretch_of_hour])
            row = (np.cumsum(stretches) - 1)[solution.stretch_of_hour[hours]]
            columns = np.insert(columns, starts[row], self._cost_columns[priced][hours])
            factors = np.insert(factors, starts[row], 1.0)
            starts = starts + np.searchsorted(row, np.arange(len(starts)))
        matrix = sparse.csr_array((factors, columns, starts), shape=(slope.shape[0], len(alive)))
        matrix.eliminate_zeros()
        lower = solution.value[stretches] - slope @ solution.plan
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
