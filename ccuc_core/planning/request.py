"""Work that can be handed to a worker. Each piece has a key that follows from its content alone."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ccuc_core.adequacy.indices import Adequacy, measure_adequacy
from ccuc_core.case import Case
from ccuc_core.checks.diagnosis import InfeasibleError
from ccuc_core.digests import digest
from ccuc_core.errors import TimeLimitError
from ccuc_core.model.size import check_size
from ccuc_core.planning.margins import RULES, FixedMargin, MarginRule
from ccuc_core.planning.result import Result
from ccuc_core.planning.settings import Settings
from ccuc_core.solver.control import DEFAULT_PATIENCE_S
from ccuc_core.solver.schedule import Schedule
from ccuc_core.uncertainty import ErrorModel, Errors

Progress = Callable[[Any], None] | None
ShouldStop = Callable[[], bool] | None
# Building, validating and explaining come on top of the solver's own limit.
_OVERRUN_S = 120.0
Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Request:
    """One run. With `margin_mw` it covers that fixed margin instead of scenarios, and certifies nothing."""

    case: Case
    errors: Errors = field(default_factory=ErrorModel)
    settings: Settings = field(default_factory=Settings)
    margin_mw: tuple[float, ...] | None = None

    @cached_property
    def key(self) -> str:
        # Names and notes count too: they are shown, and must not pass from one visitor to another.
        case, errors = self.case, self.errors
        shown = (case.name, case.notes, errors.name, getattr(errors, "notes", ()), getattr(errors, "labels", ()))
        return digest(case.key, errors.key, (*shown, *case.bus_positions), self.settings, self.margin_mw)

    @cached_property
    def schedule_key(self) -> str:
        """The same for all requests that differ only in outage rates, and so have the same schedule."""
        return replace(self, case=self.case.without_outage_rates).key

    def adequacy_of(self, schedule: Schedule) -> Adequacy | None:
        """The figures that `run` would give this schedule, without solving."""
        test_days = self.rule.margin().test_days() if self.case.has_outage_rates else ()
        return measure_adequacy(self.case, schedule, test_days)

    def remeasured(self, result: Result) -> Result:
        """This request's result, from that of one with the same `schedule_key`."""
        case = self.case
        if (case.key, case.notes) == (result.case.key, result.case.notes):
            return result
        notes = (*case.notes, *(own for own in result.notes if own not in result.case.notes))
        return replace(result, case=case, notes=notes, adequacy=self.adequacy_of(result.schedule))

    @property
    def seconds_allowed(self) -> float:
        return (self.settings.time_limit or DEFAULT_PATIENCE_S) + _OVERRUN_S

    @property
    def rule(self) -> MarginRule:
        inputs = (self.case, self.errors, self.settings)
        rule = RULES[self.settings.margin](*inputs)
        return rule if self.margin_mw is None else FixedMargin(*inputs, rule, self.margin_mw)

    def varied(self, **changes: Any) -> Request:
        return replace(self, settings=replace(self.settings, **changes))

    def deterministic(self) -> Request:
        """The plan for the forecast alone, tested on the same days."""
        return self.varied(scenarios=0, epsilon=None, discard=0, beta=Settings.beta)

    def run(
        self, on_progress: Progress = None, should_stop: ShouldStop = None, rule: MarginRule | None = None
    ) -> Result:
        """Solve, validate, test and certify, by the settings' rule for the margin unless another is given."""
        check_size(self.case, self.settings.model_options(self.case))
        # Imported here, so that a process which only hands out work never loads Pyomo.
        from ccuc_core.planning.run import run

        return run(rule or self.rule, on_progress, should_stop)


@dataclass(frozen=True, eq=False)
class Call:
    """Any other job that needs the solver: a module's `function`, given `request` and then `arguments`."""

    function: Callable[..., Any]
    request: Request
    arguments: tuple[Any, ...] = ()

    @cached_property
    def key(self) -> str:
        return digest(self.function.__module__, self.function.__name__, self.request.key, self.arguments)

    @property
    def seconds_allowed(self) -> float:
        return self.request.seconds_allowed

    def run(self, on_progress: Progress = None, should_stop: ShouldStop = None) -> Any:
        return self.function(self.request, *self.arguments)


def load_solver() -> object:
    """Loading Pyomo takes seconds, in which a solve could not be stopped."""
    from ccuc_core.planning import run
    from ccuc_core.solver import compiler

    return run, compiler


@dataclass(frozen=True, eq=False)
class RequestTask:
    """A task that does something with one request, and has its key and its time allowance."""

    request: Request

    @property
    def key(self) -> str:
        return self.request.key

    @property
    def seconds_allowed(self) -> float:
        return self.request.seconds_allowed


class Point(RequestTask):
    """One solve of a study, reduced to a row. A setting without a schedule is a row too."""

    def run(self, on_progress: Progress = None, should_stop: ShouldStop = None) -> Row:
        return self.solve(should_stop)[0]

    def solve(self, should_stop: ShouldStop = None) -> tuple[Row, Schedule | None]:
        """The row, and the schedule if there is one."""
        settings = self.request.settings
        asked = {"epsilon_target": settings.epsilon, "n_scenarios": settings.scenarios, "seed": settings.seed}
        try:
            result = self.request.run(None, should_stop)
        except InfeasibleError:
            return asked | {"status": "infeasible"}, None
        except TimeLimitError:
            return asked | {"status": "no_schedule"}, None
        return asked | result.summary(), result.schedule
