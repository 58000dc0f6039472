"""One run, from scenarios to a validated and certified schedule."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache

from ccuc_core.adequacy.indices import AdequacyMeter
from ccuc_core.case import Case
from ccuc_core.case.unit import QUADRATIC_SEGMENTS
from ccuc_core.checks.adequacy import fleet_shortfalls, fleet_surpluses
from ccuc_core.checks.diagnosis import Diagnosis, InfeasibleError, Shortfall
from ccuc_core.checks.infeasibility import (
    ANY_GAP,
    band_shortfalls,
    network_shortfalls,
    solver_shortfalls,
    with_outages_tried,
)
from ccuc_core.checks.notes import schedule_warnings
from ccuc_core.checks.risk import measure_risk
from ccuc_core.checks.validator import validate
from ccuc_core.errors import TimeLimitError
from ccuc_core.model.covers import COVERS, downward_mw
from ccuc_core.model.options import ModelOptions
from ccuc_core.model.size import check_size
from ccuc_core.notes import Note, note, warning, warnings_among
from ccuc_core.planning.margins import Margin, MarginRule
from ccuc_core.planning.result import Result
from ccuc_core.planning.sample import fan_mw
from ccuc_core.planning.settings import Settings
from ccuc_core.solver.control import SolveClock, StoppedError, logged_phase
from ccuc_core.solver.engine import Solver
from ccuc_core.solver.schedule import Schedule
from ccuc_core.text import listed
from ccuc_core.uncertainty import Errors, FittedErrors, RecordedErrors
from ccuc_core.uncertainty.diagnostics import history_warnings
from ccuc_core.uncertainty.requirement import Requirement, every_scenario

# Pyomo is not safe in two threads of one process.
ONE_AT_A_TIME = threading.RLock()
_SECONDS_TO_EXPLAIN = 30.0


@lru_cache(maxsize=4)
def solver_for(case: Case, options: ModelOptions) -> Solver:
    """The last few are kept, so that a re-solve compiles nothing."""
    return Solver(case, options)


def run(
    rule: MarginRule,
    on_progress: Callable[[Result], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Result:
    """The validated and certified schedule for the rule's margin."""
    with ONE_AT_A_TIME:
        return rule.plan(_Planner(rule, SolveClock(rule.settings.time_limit, should_stop), on_progress))


class _Planner:
    """Solves, validates and tests the margins that a rule asks for."""

    def __init__(
        self, rule: MarginRule, clock: SolveClock, on_progress: Callable[[Result], None] | None = None
    ) -> None:
        self._rule, self._clock, self._on_progress = rule, clock, on_progress
        self._case, self._settings = rule.case, rule.settings
        self._options = rule.settings.model_options(rule.case)

    def check(self) -> None:
        try:
            self._clock.check()
        except StoppedError:
            raise self._clock.no_schedule() from None

    def explaining(self) -> _Planner:
        return _Planner(self._rule, SolveClock(_SECONDS_TO_EXPLAIN, self._clock.should_stop))

    def can_meet(self, requirement: Requirement) -> bool:
        case, options, clock = self._case, self._options, self._clock.for_next_solve()
        if evident_shortfalls(case, options, requirement, clock):
            return False
        return solver_for(case, options).solve(requirement, ANY_GAP, clock) is not None

    def solve(self, margin: Margin) -> Result:
        case, options, settings, requirement = self._case, self._options, self._settings, margin.requirement
        clock, on_progress = self._clock.for_next_solve(), self._on_progress
        if settings.keep_scenarios:
            check_size(case, options, 1 + margin.n_scenarios)
        shortfalls = evident_shortfalls(case, options, requirement, clock)
        if not shortfalls:
            rows = None
            if settings.keep_scenarios:
                rows = every_scenario(case, margin.covered(), with_lines=settings.network != "off")
            report = (lambda schedule: on_progress(self._result(margin, schedule))) if on_progress else None
            schedule = solver_for(case, options).solve(requirement, settings.gap, clock, report, rows)
            if schedule is not None:
                with logged_phase("validation and risk", lambda: (schedule.cost, schedule.lower_bound)):
                    return self._result(margin, schedule)
        diagnosis = diagnose(case, options, requirement, shortfalls, self.explaining()._clock)
        warnings = warnings_among(notes_for(case, self._rule.errors, settings))
        raise InfeasibleError(replace(diagnosis, notes=warnings))

    def _result(self, margin: Margin, schedule: Schedule) -> Result:
        case, errors, settings = self._case, self._rule.errors, self._settings
        required = margin.requirement
        costs = validate(case, self._options, required.margin_mw, schedule, margin.covered(), required.margin_down_mw)
        meter = AdequacyMeter(case, schedule)
        risk = measure_risk(case, self._options, schedule, meter.passing(margin.test_days()))
        certificate, rule_notes = margin.certify(risk)
        warnings = schedule_warnings(case, self._options, margin.requirement, schedule)
        return Result(
            case=case,
            settings=settings,
            errors_name=errors.name,
            n_scenarios=margin.n_scenarios,
            certificate=certificate,
            risk=risk,
            notes=(*notes_for(case, errors, settings), *warnings, *rule_notes),
            schedule=schedule,
            requirement=margin.requirement,
            costs=costs,
            fan_mw=fan_mw(margin.scenarios(), case.n_hours),
            adequacy=meter.result(),
        )


def evident_shortfalls(
    case: Case, options: ModelOptions, requirement: Requirement, clock: SolveClock
) -> list[Shortfall]:
    """Those that take no search to prove."""
    shortfalls = fleet_shortfalls(case, options, requirement.margin_mw)
    if options.is_operator:
        return shortfalls + fleet_surpluses(case, options, downward_mw(requirement))
    if options.network == "off" or shortfalls:
        return shortfalls
    try:
        return network_shortfalls(case, options, requirement, clock)
    except StoppedError:
        raise clock.no_schedule() from None


def diagnose(
    case: Case, options: ModelOptions, requirement: Requirement, shortfalls: list[Shortfall], clock: SolveClock
) -> Diagnosis:
    """Why the requirement has no schedule. Without evident `shortfalls`, it solves for some."""
    if not shortfalls:
        with contextlib.suppress(TimeLimitError):
            explain = band_shortfalls if options.is_operator else solver_shortfalls
            shortfalls = explain(case, options, requirement, clock)
    blocking = tuple(dict.fromkeys(s.outage for s in shortfalls if s.cause == "network" and s.outage))
    return with_outages_tried(
        Diagnosis(tuple(shortfalls), blocking_outages=blocking), case, options, requirement, clock
    )


def notes_for(case: Case, errors: Errors, settings: Settings) -> tuple[Note, ...]:
    """What a reader of a result should know about its data and its limits."""
    return tuple(dict.fromkeys((*case.notes, *_model_notes(case, settings), *_error_notes(errors, settings))))


def _model_notes(case: Case, settings: Settings) -> Iterator[Note]:
    is_operator = COVERS[settings.cover].is_operator
    if case.storage and not is_operator:
        stores = listed(store.name for store in case.storage)
        text = f"the paper's rules leave out storage ({stores}). The operator's rules use it."
        yield warning("storage_left_out", text, cover="operator")
    if settings.carbon_price and not any(unit.co2_t_per_mwh for unit in case.units):
        yield warning("no_co2_rates", "the carbon price changes nothing, since no unit has a CO2 rate (co2_t_per_mwh).")
    if settings.network != "off" and is_operator:
        yield note(
            "flows_not_covered",
            "Line limits hold for the forecast dispatch. So ε covers the system's balance, not the flows: reserve and "
            "curtailed output count wherever they are, and an error or a trip may overload a line.",
        )
    if any(unit.quadratic_cost for unit in case.units):
        worst = sum(u.quadratic_cost * ((u.pmax_mw - u.pmin_mw) / QUADRATIC_SEGMENTS) ** 2 / 4 for u in case.units)
        yield note(
            "quadratic_costs",
            f"Quadratic costs are replaced by {QUADRATIC_SEGMENTS} chords each, which overstate the cost by "
            f"at most ${worst * case.n_hours:,.0f}. The gap is proven for the chords.",
        )


def _error_notes(errors: Errors, settings: Settings) -> Iterator[Note]:
    recorded = errors.history if isinstance(errors, FittedErrors) else errors
    if isinstance(recorded, RecordedErrors):
        yield from (*recorded.notes, *history_warnings(recorded))
        if settings.covers_flows and not recorded.sites:
            yield note(
                "errors_without_sites",
                "The errors are totals, with no place on the grid. They are assumed to spread over the "
                "buses as the load does, so they load no line.",
            )
