"""A case's compiled programs, made when first needed and cached on disk. Pyomo is loaded only on a miss."""

from __future__ import annotations

import contextlib
import pickle
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

from highspy import HighsBasis, HighsBasisStatus

from ccuc_core.case import Case
from ccuc_core.digests import code_version, digest
from ccuc_core.locations import cache_folder
from ccuc_core.model.options import ModelOptions
from ccuc_core.private_folder import PrivateFolder
from ccuc_core.solver.aggregation import AggregatedProgram, Aggregation
from ccuc_core.solver.control import SolveClock
from ccuc_core.solver.highs import LinearProgram
from ccuc_core.solver.program import Program
from ccuc_core.uncertainty.requirement import Requirement, forecast_only

T = TypeVar("T")
_MAX_BYTES, _MAX_AGE_S = 512 * 2**20, 30 * 86_400
_folder: ContextVar[PrivateFolder | None] = ContextVar("folder", default=None)


class CompiledModel:
    """The programs of one case and its options."""

    def __init__(self, case: Case, options: ModelOptions, elastic: bool) -> None:
        self._case, self._options, self._elastic = case, options, elastic
        self._basis: HighsBasis | None = None

    def programs(self, requirements: Sequence[Requirement]) -> tuple[Program, AggregatedProgram | None]:
        """The fleet's program, and its groups of identical units if they are worth a search of their own."""
        if self._options.formulation == "extensive":
            return self._compile(self._case, self._options, requirements), None
        program, groups = self._forecast
        raised = groups and replace(groups, program=groups.program.raised_by(requirements[0]))
        return program.raised_by(requirements[0]), raised

    @cached_property
    def contingency(self) -> Program:
        """The Benders subproblem: one post-contingency dispatch."""
        from ccuc_core.solver.compiler import compile_contingency

        return compile_contingency(self._case, self._options)

    def forecast_basis(self, clock: SolveClock) -> HighsBasis | None:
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

        if self._basis is None and (found := _cached(solved, "basis", self._case.key, self._options)):
            self._basis, status = HighsBasis(), {int(each): each for each in HighsBasisStatus.__members__.values()}
            self._basis.col_status, self._basis.row_status = ([status[n] for n in numbers] for numbers in found)
            self._basis.valid, self._basis.alien = True, False
        return self._basis

    @cached_property
    def _forecast(self) -> tuple[Program, AggregatedProgram | None]:
        aggregation = Aggregation(self._case, self._options)
        grouped = aggregation.worthwhile and not self._elastic and not self._options.own_dispatches
        case, options = (aggregation.case, aggregation.options) if grouped else (self._case, self._options)
        program = _cached(lambda: self._compile(case, options, [forecast_only(case)]), case.key, options, self._elastic)
        return aggregation.grouped(program) if grouped else (program, None)

    def _compile(self, case: Case, options: ModelOptions, requirements: Sequence[Requirement]) -> Program:
        from ccuc_core.solver.compiler import compile_plan

        return compile_plan(case, options, requirements, self._elastic)


@contextlib.contextmanager
def keeping_models() -> Iterator[None]:
    """Off otherwise: a library writes nothing unasked, and a visitor's case must be gone once they forget it."""
    token = _folder.set(PrivateFolder(cache_folder() / "models", _MAX_BYTES, _MAX_AGE_S))
    try:
        yield
    finally:
        _folder.reset(token)


def _cached(make: Callable[[], T], *key: object) -> T:
    """What `make` returned for this key and this code, or returns now. Whatever goes wrong with a file is a miss."""
    if (folder := _folder.get()) is None:
        return make()
    name = digest(code_version(), *key)
    if data := folder.read_checked(name):
        with contextlib.suppress(Exception):
            return pickle.loads(data)
    made = make()
    with contextlib.suppress(OSError):
        folder.write_checked(name, pickle.dumps(made))
    return made
