"""A case compiled once and solved for any requirement."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ccuc_core.arrays import Ints
from ccuc_core.case import Case
from ccuc_core.errors import TimeLimitError
from ccuc_core.model.options import ModelOptions
from ccuc_core.model.size import count_terms
from ccuc_core.solver.capacity_cuts import CapacityCuts
from ccuc_core.solver.control import Clock, StoppedError
from ccuc_core.solver.cuts import ResponseCuts
from ccuc_core.solver.extraction import Slacks, schedule_of, slacks_of
from ccuc_core.solver.highs import LinearProgram, set_options
from ccuc_core.solver.line_rows import LineRows
from ccuc_core.solver.price_start import LARGE_FLEET, start_from_prices
from ccuc_core.solver.program import Program, UnmeetableRowError
from ccuc_core.solver.record import Record
from ccuc_core.solver.relaxation import Incumbent, Relaxation
from ccuc_core.solver.schedule import Schedule
from ccuc_core.solver.search import Search
from ccuc_core.solver.twins import Groups, Twins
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
            program, groups = self._programs_for(every_scenario or [requirement])
        except UnmeetableRowError:
            return None
        whole = self._relaxation(self.case, self._built, program, requirement, gap, clock)
        record = Record(whole, report)
        with contextlib.suppress(StoppedError):
            if groups:
                twins = groups.twins
                summed = self._relaxation(twins.case, twins.options, groups.program, requirement, gap, clock)
                self._start(summed, twins.case, twins.sizes)
                cuts = CapacityCuts(twins.case, twins.options, requirement, groups.program, twins.sizes)
                Search(twins.case, summed, cuts, record, groups).run()
            if not record.finished:
                ones = np.ones(len(self.case.units), int)
                self._start(whole, self.case, ones)
                cuts = None if self._elastic else CapacityCuts(self.case, self.options, requirement, program, ones)
                Search(self.case, whole, cuts, record).run()
            if np.isfinite(gap):  # Whoever takes any gap asks only whether a schedule exists.
                record.price_exactly()
        if record.best is not None:
            schedule = schedule_of(self.case, self._built, program, record.best, record.bound)
            return schedule, slacks_of(program, record.best)
        if record.finished:
            return None
        raise TimeLimitError(f"no schedule was found in {clock.elapsed:.1f} s")

    def _compile(self, case: Case, options: ModelOptions, requirements: Sequence[Requirement]) -> Program:
        from ccuc_core.solver.compiler import compile_plan

        return compile_plan(case, options, requirements, self._elastic)

    @cached_property
    def _forecast_programs(self) -> tuple[Program, Groups | None]:
        forecast = [forecast_only(self.case)]
        twins = Twins(self.case, self._built)
        if self._elastic or self._built.own_dispatches or not twins.worthwhile:
            return self._compile(self.case, self._built, forecast), None
        return twins.grouped(self._compile(twins.case, twins.options, forecast))

    @cached_property
    def _response_program(self) -> Program:
        from ccuc_core.solver.compiler import compile_response

        return compile_response(self.case, self.options)

    def _programs_for(self, requirements: Sequence[Requirement]) -> tuple[Program, Groups | None]:
        if self._built.formulation == "extensive":
            return self._compile(self.case, self._built, requirements), None
        program, groups = self._forecast_programs
        raised = groups and replace(groups, program=groups.program.raised_by(requirements[0]))
        return program.raised_by(requirements[0]), raised

    def _relaxation(
        self, case: Case, options: ModelOptions, program: Program, requirement: Requirement, gap: float, clock: Clock
    ) -> Relaxation:
        lp = LinearProgram(program.cost, program.lower, program.upper, program.rows, clock)
        lines = responses = None
        if options.formulation == "compact" and options.network != "off":
            slack = "overload" if "overload" in program.columns else None
            lines = LineRows(case, options.cover_rule.base_requirement(case, requirement), program, "above", slack)
        if options.formulation == "compact" and options.own_dispatches:
            response = self._response_program.raised_by(requirement)
            responses = ResponseCuts(case, options, requirement, program, response, clock)
        return Relaxation(program, lp, lines, responses, gap)

    def _start(self, relaxation: Relaxation, case: Case, sizes: Ints) -> None:
        if self._built.formulation == "extensive" or self._elastic:
            return
        if len(case.units) >= LARGE_FLEET:
            start_from_prices(relaxation.lp, relaxation.program, case)
            return
        if case is not self.case or len(case.units) * case.n_hours > 2000:
            set_options(relaxation.lp.highs, simplex_dual_edge_weight_strategy=-1)
            return
        if self._forecast_basis is None:
            forecast = self._forecast_programs[0]
            lp = LinearProgram(forecast.cost, forecast.lower, forecast.upper, forecast.rows, relaxation.lp.clock)
            set_options(lp.highs, simplex_dual_edge_weight_strategy=-1)
            if not lp.solve():
                return
            self._forecast_basis = lp.highs.getBasis()
        relaxation.lp.highs.setBasis(self._forecast_basis)
