"""One run, from scenarios to a validated and certified schedule."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from ccuc_core.case import Case
from ccuc_core.checks.diagnosis import InfeasibleError
from ccuc_core.checks.infeasibility import ANY_GAP
from ccuc_core.checks.notes import schedule_warnings
from ccuc_core.checks.risk import measure_risk
from ccuc_core.checks.validator import validate
from ccuc_core.formats.notes import WARNING
from ccuc_core.model.options import ModelOptions
from ccuc_core.model.size import check_size
from ccuc_core.planning.infeasible import diagnose, evident_shortfalls
from ccuc_core.planning.margins import Margin, MarginRule
from ccuc_core.planning.notes import notes_for
from ccuc_core.planning.result import Result
from ccuc_core.planning.sample import fan_mw
from ccuc_core.solver.control import SolveClock, StoppedError, logged_phase
from ccuc_core.solver.engine import Solver
from ccuc_core.solver.schedule import Schedule
from ccuc_core.uncertainty.requirement import Requirement, every_scenario

# Pyomo is not safe in two threads of one process.
ONE_AT_A_TIME = threading.RLock()
_SECONDS_TO_EXPLAIN = 30.0


@lru_cache(maxsize=4)
def solver_for(case: Case, options: ModelOptions) -> Solver:
    return Solver(case, options)


def run(
    rule: MarginRule,
    on_progress: Callable[[Result], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Result:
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
        warnings = (note for note in notes_for(case, self._rule.errors, settings) if note.startswith(WARNING))
        raise InfeasibleError(replace(diagnosis, notes=tuple(warnings)))

    def _result(self, margin: Margin, schedule: Schedule) -> Result:
        case, errors, settings = self._case, self._rule.errors, self._settings
        required = margin.requirement
        costs = validate(case, self._options, required.margin_mw, schedule, margin.covered(), required.margin_down_mw)
        risk = measure_risk(case, self._options, schedule, margin.test_days())
        certificate, rule_notes = margin.verdict(risk)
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
        )
