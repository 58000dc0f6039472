"""A case compiled once and solved for any requirement."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from pyomo.common.gc_manager import PauseGC

from ccuc_core.case import Case
from ccuc_core.errors import TimeLimitError
from ccuc_core.model.build import build_model, build_response_model
from ccuc_core.model.options import ModelOptions
from ccuc_core.model.size import count_terms
from ccuc_core.solver.capacity_cuts import CapacityCuts
from ccuc_core.solver.control import Clock, StoppedError
from ccuc_core.solver.cuts import ResponseCuts
from ccuc_core.solver.extraction import Slacks, schedule_of, slacks_of
from ccuc_core.solver.highs import LinearProgram, set_options
from ccuc_core.solver.line_rows import LineRows
from ccuc_core.solver.price_start import LARGE_FLEET, start_from_prices
from ccuc_core.solver.program import Program, UnmeetableRowError, compile_model
from ccuc_core.solver.relaxation import Incumbent, Relaxation
from ccuc_core.solver.schedule import Schedule
from ccuc_core.solver.search import Search
from ccuc_core.uncertainty.requirement import Requirement, forecast_only

# Cuts learn the outages' costs slowly. Up to this many terms it is quicker to write every outage out.
WRITTEN_OUT_TERMS = 60_000


class Solver:
    """Every solve starts from the basis of the forecast's LP, so none depends on the solves before it.

    An `elastic` solver minimises the shortfall instead of the cost.
    """

    def __init__(self, case: Case, options: ModelOptions, *, elastic: bool = False) -> None:
        self.case, self.options, self._elastic = case, options, elastic
        self._forecast_basis: Any = None
        written_out = replace(options, formulation="extensive")
        small = options.prices_outages and count_terms(case, written_out) <= WRITTEN_OUT_TERMS
        self._built = written_out if small else options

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
        found = self._search(requirement, gap, clock or Clock(), on_progress, every_scenario)
        return None if found is None else found[0]

    def least_shortfall(self, requirement: Requirement, clock: Clock) -> tuple[Schedule, Slacks] | None:
        """The schedule that comes closest, and by how much it misses. For an elastic solver."""
        return self._search(requirement, 0.01, clock)

    def _search(
        self,
        requirement: Requirement,
        gap: float,
        clock: Clock,
        on_progress: Callable[[Schedule], None] | None = None,
        every_scenario: Sequence[Requirement] | None = None,
    ) -> tuple[Schedule, Slacks] | None:
        def report(best: Incumbent, bound: float) -> None:
            if on_progress:
                on_progress(schedule_of(self.case, self._built, program, best, bound))

        try:
            program = self._program_for(every_scenario or [requirement])
        except UnmeetableRowError:
            return None
        relaxation = self._relaxation(program, requirement, gap, clock)
        cuts = None if self._elastic else CapacityCuts(self.case, self.options, requirement, program)
        search = Search(relaxation, cuts, report)
        with contextlib.suppress(StoppedError):
            self._start(relaxation)
            search.run()
        if search.best is not None:
            schedule = schedule_of(self.case, self._built, program, search.best, search.bound)
            return schedule, slacks_of(program, search.best)
        if search.finished:
            return None
        raise TimeLimitError(f"no schedule was found in {clock.elapsed:.1f} s")

    def _compile(self, requirements: Sequence[Requirement]) -> Program:
        with PauseGC():
            model = build_model(self.case, self._built, requirements, elastic=self._elastic)
            return compile_model(model, self.case)

    @cached_property
    def _forecast_program(self) -> Program:
        return self._compile([forecast_only(self.case)])

    @cached_property
    def _response_program(self) -> Program:
        with PauseGC():
            return compile_model(build_response_model(self.case, self.options, forecast_only(self.case)), self.case)

    def _program_for(self, requirements: Sequence[Requirement]) -> Program:
        if self._built.formulation == "extensive":
            return self._compile(requirements)
        return self._forecast_program.raised_by(requirements[0])

    def _relaxation(self, program: Program, requirement: Requirement, gap: float, clock: Clock) -> Relaxation:
        case, options = self.case, self._built
        lp = LinearProgram(program.cost, program.lower, program.upper, program.rows, clock)
        lines = responses = None
        if options.formulation == "compact" and options.network != "off":
            slack = "overload" if "overload" in program.columns else None
            lines = LineRows(case, options.cover_rule.base_requirement(case, requirement), program, "above", slack)
        if options.formulation == "compact" and options.own_dispatches:
            response = self._response_program.raised_by(requirement)
            responses = ResponseCuts(case, options, requirement, program, response, clock)
        return Relaxation(program, lp, lines, responses, gap)

    def _start(self, relaxation: Relaxation) -> None:
        if self._built.formulation == "extensive" or self._elastic:
            return
        if len(self.case.units) >= LARGE_FLEET:
            start_from_prices(relaxation.lp, relaxation.program, self.case)
            return
        if self._forecast_basis is None:
            forecast = self._forecast_program
            lp = LinearProgram(forecast.cost, forecast.lower, forecast.upper, forecast.rows, relaxation.lp.clock)
            set_options(lp.highs, simplex_dual_edge_weight_strategy=-1)
            if not lp.solve():
                return
            self._forecast_basis = lp.highs.getBasis()
        relaxation.lp.highs.setBasis(self._forecast_basis)
