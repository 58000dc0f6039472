"""A case compiled once and solved for any requirement."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from highspy import HighsBasis

from ccuc_core.case import Case
from ccuc_core.model.options import ModelOptions
from ccuc_core.model.size import count_terms
from ccuc_core.solver.capacity_cuts import CapacityCuts
from ccuc_core.solver.compiled import Compiled
from ccuc_core.solver.control import Clock, StoppedError
from ccuc_core.solver.cuts import ResponseCuts
from ccuc_core.solver.extraction import schedule_of
from ccuc_core.solver.highs import LinearProgram
from ccuc_core.solver.line_rows import LineRows
from ccuc_core.solver.merit_order import merit_order_bound, merit_order_commitment
from ccuc_core.solver.program import Program, UnmeetableRowError
from ccuc_core.solver.record import Record
from ccuc_core.solver.relaxation import Incumbent, Relaxation
from ccuc_core.solver.schedule import Schedule
from ccuc_core.solver.search import Search
from ccuc_core.solver.stage import Stage
from ccuc_core.uncertainty.requirement import Requirement

# Cuts learn the outages' costs slowly. Up to this many terms it is quicker to write every outage out.
WRITTEN_OUT_TERMS = 60_000
# Up to this size the LP is most of a solve, and a second LP to start all later solves from pays for itself.
WARM_UNIT_HOURS = 2_000
# In units × hours². From this size the LP takes seconds, which is too long to have nothing to show.
STOPGAP_SIZE = 120_000


class Solver:
    """Every solve starts afresh, or from the basis of the forecast's LP, so none depends on the solves before it.

    An `elastic` solver minimises the shortfall instead of the cost.
    """

    def __init__(self, case: Case, options: ModelOptions, *, elastic: bool = False) -> None:
        self.case, self.options, self._elastic = case, options, elastic
        written_out = replace(options, formulation="extensive")
        small = options.prices_outages and count_terms(case, written_out) <= WRITTEN_OUT_TERMS
        self._built = written_out if small else options
        self._compiled = Compiled(case, self._built, elastic)

    def solve(
        self,
        requirement: Requirement,
        gap: float,
        clock: Clock | None = None,
        on_progress: Callable[[Schedule], None] | None = None,
        every_scenario: Sequence[Requirement] | None = None,
    ) -> Schedule | None:
        """The best schedule found, or None if there is provably none.

        The extensive form keeps a row for each of `every_scenario`, if given.
        """

        def report(best: Incumbent, bound: float) -> None:
            if on_progress:
                on_progress(schedule_of(self.case, self._built, program, best, bound))

        clock = clock or Clock()
        try:
            program, groups = self._compiled.programs(every_scenario or [requirement])
        except UnmeetableRowError:
            return None
        whole = self._relaxation(self.case, self._built, program, requirement, gap, clock)
        record = Record(whole, report)
        with contextlib.suppress(StoppedError):
            if (on_progress or clock.has_limit) and self._is_slow_to_start:
                self._offer_stopgap(record, program, requirement, clock)
            basis = self._start(clock)
            if groups:
                case, options = groups.twins.case, groups.twins.options
                summed = self._relaxation(case, options, groups.program, requirement, gap, clock)
                self._run(Stage(case, summed, record, groups), options, requirement, basis)
            self._run(Stage(self.case, whole, record), self._built, requirement, None if groups else basis)
            if np.isfinite(gap):  # Whoever takes any gap asks only whether a schedule exists.
                record.price_exactly()
        if found := record.answer:
            return schedule_of(self.case, self._built, program, found, record.proven)
        if record.finished:
            return None
        raise clock.no_schedule()

    @property
    def _is_slow_to_start(self) -> bool:
        """With line limits, a merit order seldom has a dispatch. With outage weights, its bound does not hold."""
        plain = self.options.network == "off" and not self.options.prices_outages and not self._elastic
        return plain and len(self.case.units) * self.case.n_hours**2 >= STOPGAP_SIZE

    def _offer_stopgap(self, record: Record, program: Program, requirement: Requirement, clock: Clock) -> None:
        """On an LP of its own, so that the search goes the same way without it."""
        problem = (self.case, self._built, requirement, program)
        relaxation = self._relaxation(self.case, self._built, program, requirement, np.inf, clock)
        if found := relaxation.dispatch(merit_order_commitment(*problem)):
            record.hold_stopgap(found, merit_order_bound(*problem))

    def _run(self, stage: Stage, options: ModelOptions, requirement: Requirement, basis: HighsBasis | None) -> None:
        if not stage.record.finished:
            # The cuts take the upward margin for a hard constraint.
            is_soft = self._elastic or "upward_deficit" in options.slacks
            cuts = None if is_soft else CapacityCuts(stage.case, options, requirement, stage.relaxation.program)
            Search(stage, cuts, compact=options.formulation == "compact" and not self._elastic).run(basis)

    def _relaxation(
        self, case: Case, options: ModelOptions, program: Program, requirement: Requirement, gap: float, clock: Clock
    ) -> Relaxation:
        lp = LinearProgram(program.cost, program.lower, program.upper, program.rows, clock)
        lines = responses = None
        if options.formulation == "compact" and options.network != "off":
            slack = "overload" if "overload" in program.columns else None
            lines = LineRows(case, options.cover_rule.base_requirement(case, requirement), program, "above", slack)
        if options.formulation == "compact" and options.own_dispatches:
            response = self._compiled.response.raised_by(requirement)
            responses = ResponseCuts(case, options, requirement, program, response, clock)
        return Relaxation(program, lp, lines, responses, gap)

    def _start(self, clock: Clock) -> HighsBasis | None:
        small = len(self.case.units) * self.case.n_hours <= WARM_UNIT_HOURS
        warm = small and self._built.formulation == "compact" and not self._elastic
        return self._compiled.forecast_basis(clock) if warm else None
