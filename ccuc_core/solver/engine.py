"""The solver's entry point: a case compiled once, and solved to a Schedule for any requirement."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from highspy import HighsBasis

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.model.options import NO_OUTAGE, ModelOptions, contingency_name
from ccuc_core.model.size import count_terms
from ccuc_core.solver.aggregation import AggregatedProgram
from ccuc_core.solver.benders import BendersCuts
from ccuc_core.solver.capacity_cuts import CapacityCuts
from ccuc_core.solver.control import SolveClock, StoppedError, logged_phase
from ccuc_core.solver.heuristics.merit_order import merit_order_bound, merit_order_commitment
from ccuc_core.solver.highs import LinearProgram
from ccuc_core.solver.line_limits import LazyLineLimits
from ccuc_core.solver.model_cache import CompiledModel
from ccuc_core.solver.program import STORAGE_PATHS, Program, UnmeetableRowError
from ccuc_core.solver.relaxation import Incumbent, Relaxation
from ccuc_core.solver.schedule import Balancing, Schedule
from ccuc_core.solver.search import search
from ccuc_core.solver.state import SearchContext, SearchState
from ccuc_core.uncertainty.requirement import Requirement

# Cuts learn the outages' costs slowly. Up to this many terms it is quicker to write every outage out.
WRITTEN_OUT_TERMS = 60_000
# Up to this size the LP is most of a solve, and a second LP to start all later solves from pays for itself.
WARM_UNIT_HOURS = 2_000
# In units × hours². From this size the LP takes seconds, which is too long to have nothing to show.
FALLBACK_SIZE = 120_000
_ELASTIC_SLACKS = ("shortfall", "spinning_shortfall", "surplus", "overload")


class Solver:
    """Every solve starts afresh, or from the basis of the forecast's LP, so none depends on the solves before it.

    An `elastic` solver minimises the shortfall instead of the cost.
    """

    def __init__(self, case: Case, options: ModelOptions, *, elastic: bool = False) -> None:
        case = case.without_outage_rates
        self.case, self.options, self._elastic = case, options, elastic
        written_out = replace(options, formulation="extensive")
        small = options.prices_outages and count_terms(case, written_out) <= WRITTEN_OUT_TERMS
        self._built = written_out if small else options
        self._compiled = CompiledModel(case, self._built, elastic)

    def solve(
        self,
        requirement: Requirement,
        gap: float,
        clock: SolveClock | None = None,
        on_progress: Callable[[Schedule], None] | None = None,
        every_scenario: Sequence[Requirement] | None = None,
    ) -> Schedule | None:
        """The best schedule found, or None if there is provably none.

        The extensive form keeps a row for each of `every_scenario`, if given.
        """

        def report(best: Incumbent, bound: float) -> None:
            if on_progress:
                on_progress(_schedule_of(self.case, self._built, program, best, bound))

        clock = clock or SolveClock()
        try:
            with logged_phase("model build"):
                program, groups = self._compiled.programs(every_scenario or [requirement])
        except UnmeetableRowError:
            return None
        whole = self._relaxation(self.case, self._built, program, requirement, gap, clock)
        state = SearchState(whole, report)
        with contextlib.suppress(StoppedError):
            if (on_progress or clock.has_limit) and self._is_slow_to_start:
                with logged_phase("merit order", state.cost_and_bound):
                    self._set_fallback(state, program, requirement, clock)
            basis = self._start(clock)
            if groups:
                case, options = groups.aggregation.case, groups.aggregation.options
                summed = self._relaxation(case, options, groups.program, requirement, gap, clock)
                search(self._context(case, options, requirement, summed, state, groups), basis)
            if not state.finished:
                search(self._context(self.case, self._built, requirement, whole, state), None if groups else basis)
            # Whoever takes any gap asks only whether a schedule exists.
            if np.isfinite(gap) and state.incumbent and not state.incumbent.exact:
                with logged_phase("exact prices", state.cost_and_bound):
                    state.price_exactly()
        if found := state.answer:
            return _schedule_of(self.case, self._built, program, found, state.proven)
        if state.finished:
            return None
        raise clock.no_schedule()

    @property
    def _is_slow_to_start(self) -> bool:
        """With line limits, a merit order seldom has a dispatch. With outage weights, its bound does not hold."""
        plain = self.options.network == "off" and not self.options.prices_outages and not self._elastic
        return plain and len(self.case.units) * self.case.n_hours**2 >= FALLBACK_SIZE

    def _set_fallback(self, state: SearchState, program: Program, requirement: Requirement, clock: SolveClock) -> None:
        """On an LP of its own, so that the search goes the same way without it."""
        problem = (self.case, self._built, requirement, program)
        relaxation = self._relaxation(self.case, self._built, program, requirement, np.inf, clock)
        if found := relaxation.dispatch(merit_order_commitment(*problem)):
            state.set_fallback(found, merit_order_bound(*problem))

    def _context(
        self,
        case: Case,
        options: ModelOptions,
        requirement: Requirement,
        relaxation: Relaxation,
        state: SearchState,
        groups: AggregatedProgram | None = None,
    ) -> SearchContext:
        # The capacity cuts are valid only if the upward margin is a hard constraint.
        is_soft = self._elastic or "upward_deficit" in options.slacks
        cuts = None if is_soft else CapacityCuts(case, options, requirement, relaxation.program)
        compact = options.formulation == "compact" and not self._elastic
        return SearchContext(case, relaxation, state, groups, cuts, compact)

    def _relaxation(
        self,
        case: Case,
        options: ModelOptions,
        program: Program,
        requirement: Requirement,
        gap: float,
        clock: SolveClock,
    ) -> Relaxation:
        lp = LinearProgram(program.cost, program.lower, program.upper, program.rows, clock)
        lines = benders = None
        if options.formulation == "compact" and options.network != "off":
            slack = "overload" if "overload" in program.columns else None
            lines = LazyLineLimits(
                case, options.cover_rule.base_requirement(case, requirement), program, "above", slack
            )
        if options.formulation == "compact" and options.own_dispatches:
            response = self._compiled.contingency.raised_by(requirement)
            benders = BendersCuts(case, options, requirement, program, response, clock)
        return Relaxation(program, lp, lines, benders, gap)

    def _start(self, clock: SolveClock) -> HighsBasis | None:
        small = len(self.case.units) * self.case.n_hours <= WARM_UNIT_HOURS
        if not small or self._built.formulation != "compact" or self._elastic:
            return None
        with logged_phase("warm start"):
            return self._compiled.forecast_basis(clock)


def _schedule_of(case: Case, options: ModelOptions, program: Program, found: Incumbent, bound: float) -> Schedule:
    on = np.round(program.table("on", found.values)).astype(np.int64)
    minimum = np.array([unit.pmin_mw for unit in case.units])[:, None] * on

    def megawatts(name: str) -> Floats:
        # Errors within the tolerance of HiGHS would show as -0.0 or 1e-14.
        return np.maximum(program.table(name, found.values), 0.0).round(9) * on

    generation, reserve = minimum + megawatts("above"), megawatts("reserve")
    own, balancing = dict(found.responses_mw), Balancing.by_units_alone(case, reserve)
    if options.is_operator:
        reserve = reserve + np.maximum(program.table("standby", found.values), 0.0).round(9) * (1 - on)
        balancing = _balancing(case, program, found.values, megawatts("reserve_down"))
    elif options.formulation == "extensive":
        for event in options.contingencies:
            own[event] = minimum + megawatts(f"{contingency_name(event)}.above")
            if event != NO_OUTAGE:
                own[event][event] = 0.0
    slacks = (name for name in (*options.slacks, *_ELASTIC_SLACKS) if name in program.columns)
    prices = found.prices.reshape(-1, case.n_hours)
    return Schedule(
        commitment=on,
        generation_mw=generation,
        reserve_mw=reserve,
        spinning_mw=megawatts("spinning"),
        shared_response_mw=(
            minimum + megawatts("shared.above") if "shared.above" in program.columns else generation + reserve
        ),
        balancing=balancing,
        own_responses_mw=own,
        cost=float(found.cost),
        lower_bound=float(min(bound, found.cost)),
        energy_price=prices[0] + 0.0,
        line_price=None if options.network == "off" else prices[1:-1],
        reserve_price=prices[-1] + 0.0,
        exact_prices=found.exact,
        slacks_mw={name: found.values[program.columns[name]] for name in slacks},
        penalty=program.penalty(found.values),
    )


def _balancing(case: Case, program: Program, values: Floats, reserve_down_mw: Floats) -> Balancing:
    def of(name: str) -> Floats:
        return values[program.grid(name)]

    def tidy(mw: Floats) -> Floats:
        return np.maximum(mw, 0.0).round(9) + 0.0

    base, bottom = (of(f"{path}.discharge") - of(f"{path}.charge") for path in STORAGE_PATHS)
    curtailed, spare = of("curtailed"), case.renewable_mw - case.must_take_mw
    if len(curtailed) != len(spare):
        curtailed = curtailed * spare / np.maximum(spare.sum(axis=0), 1e-12)  # The pool gives way pro rata.
    up = of("storage.top.output") - base
    return Balancing(reserve_down_mw, tidy(curtailed), base.round(9) + 0.0, tidy(up), tidy(base - bottom))
