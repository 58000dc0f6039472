"""A case's programs, each compiled when it is first needed. Pyomo is loaded only then."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from highspy import HighsBasis, HighsBasisStatus

from ccuc_core.case import Case
from ccuc_core.model.options import ModelOptions
from ccuc_core.solver.control import Clock
from ccuc_core.solver.highs import LinearProgram
from ccuc_core.solver.model_cache import kept
from ccuc_core.solver.program import Program
from ccuc_core.solver.twins import Groups, Twins
from ccuc_core.uncertainty.requirement import Requirement, forecast_only


class Compiled:
    def __init__(self, case: Case, options: ModelOptions, elastic: bool) -> None:
        self._case, self._options, self._elastic = case, options, elastic
        self._basis: HighsBasis | None = None

    def programs(self, requirements: Sequence[Requirement]) -> tuple[Program, Groups | None]:
        """The fleet's program, and its groups of identical units if they are worth a search of their own."""
        if self._options.formulation == "extensive":
            return self._compile(self._case, self._options, requirements), None
        program, groups = self._forecast
        raised = groups and replace(groups, program=groups.program.raised_by(requirements[0]))
        return program.raised_by(requirements[0]), raised

    @cached_property
    def response(self) -> Program:
        from ccuc_core.solver.compiler import compile_response

        return compile_response(self._case, self._options)

    def forecast_basis(self, clock: Clock) -> HighsBasis | None:
        """The optimal basis of the LP that is searched first, with no margin. None if it is infeasible."""

        def solved() -> list[list[int]] | None:
            whole, groups = self._forecast
            program = groups.program if groups else whole
            lp = LinearProgram(program.cost, program.lower, program.upper, program.rows, clock)
            lp.use_steepest_edge()
            if not lp.solve():
                return None
            basis = lp.highs.getBasis()
            return [list(map(int, statuses)) for statuses in (basis.col_status, basis.row_status)]

        if self._basis is None and (found := kept(solved, "basis", self._case.key, self._options)):
            self._basis, status = HighsBasis(), {int(each): each for each in HighsBasisStatus.__members__.values()}
            self._basis.col_status, self._basis.row_status = ([status[n] for n in numbers] for numbers in found)
            self._basis.valid, self._basis.alien = True, False
        return self._basis

    @cached_property
    def _forecast(self) -> tuple[Program, Groups | None]:
        twins = Twins(self._case, self._options)
        grouped = twins.worthwhile and not self._elastic and not self._options.own_dispatches
        case, options = (twins.case, twins.options) if grouped else (self._case, self._options)
        program = kept(lambda: self._compile(case, options, [forecast_only(case)]), case.key, options, self._elastic)
        return twins.grouped(program) if grouped else (program, None)

    def _compile(self, case: Case, options: ModelOptions, requirements: Sequence[Requirement]) -> Program:
        from ccuc_core.solver.compiler import compile_plan

        return compile_plan(case, options, requirements, self._elastic)
