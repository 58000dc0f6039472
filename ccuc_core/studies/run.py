"""One run, from scenarios to a validated and certified schedule."""

from __future__ import annotations

import threading
from functools import lru_cache

import numpy as np

from ccuc_core.case import Case
from ccuc_core.checks.adequacy import fleet_shortfalls
from ccuc_core.checks.bottlenecks import network_shortfalls
from ccuc_core.checks.diagnosis import InfeasibleError
from ccuc_core.checks.risk import measure_risk
from ccuc_core.checks.validator import validate
from ccuc_core.errors import InputError, TimeLimitError
from ccuc_core.limits import MAX_EXTENSIVE_TERMS
from ccuc_core.model.options import ModelOptions
from ccuc_core.solver.control import Clock, StoppedError
from ccuc_core.solver.engine import Solver
from ccuc_core.solver.schedule import Schedule
from ccuc_core.studies.certificate import certify
from ccuc_core.studies.infeasible import diagnose
from ccuc_core.studies.notes import notes_for
from ccuc_core.studies.result import Result
from ccuc_core.studies.sampling import Sample, plan_sample
from ccuc_core.studies.settings import DEFAULT_EPSILON
from ccuc_core.studies.tasks import Progress, Request, ShouldStop
from ccuc_core.uncertainty.requirement import Requirement, every_scenario, scenario_requirement

# Pyomo is not safe in two threads of one process.
_ONE_AT_A_TIME = threading.RLock()


@lru_cache(maxsize=4)
def solver_for(case: Case, options: ModelOptions) -> Solver:
    return Solver(case, options)


def run(request: Request, on_progress: Progress = None, should_stop: ShouldStop = None) -> Result:
    settings = request.settings
    sample = plan_sample(request.case, request.errors, settings)
    with _ONE_AT_A_TIME:
        clock = Clock(settings.time_limit, should_stop)
        result = _Attempt(request, sample, sample.sizes[0]).solve(clock, on_progress)
        for count in sample.sizes[1:]:
            if (result.certificate.epsilon or 1) <= (settings.epsilon or DEFAULT_EPSILON):
                break
            try:
                result = _Attempt(request, sample, count).solve(clock.for_next_solve(), on_progress)
            except (TimeLimitError, InfeasibleError):
                break
    return result


def requirement_of(request: Request, sample: Sample, count: int) -> Requirement:
    if request.margin_mw is not None:
        return Requirement(np.maximum(request.margin_mw, 0.0))
    settings = request.settings
    return scenario_requirement(
        request.case,
        sample.training_days(count),
        discard=settings.discard,
        with_lines=settings.network != "off",
    )


def check_extensive_size(case: Case, options: ModelOptions, balance_rows: int) -> None:
    with_lines = (options.network != "off") + sum(map(options.limits_lines, options.responses))
    dispatches = 1 + len(options.responses)
    dense_rows = balance_rows * (dispatches + 2 * len(case.lines) * with_lines)
    terms = len(case.units) * case.n_hours * (20 * dispatches + 2 * dense_rows)
    if terms > MAX_EXTENSIVE_TERMS:
        raise InputError(
            f"written out in full, this model has about {terms:,} terms; the limit is {MAX_EXTENSIVE_TERMS:,}. "
            "Use fewer outages, line limits in the base case only, or fewer kept scenarios"
        )


class _Attempt:
    """The run for one number of scenarios."""

    def __init__(self, request: Request, sample: Sample, count: int) -> None:
        self._request, self._sample, self._count = request, sample, count
        self._options = request.settings.model_options(request.case)
        self._requirement = requirement_of(request, sample, count)

    def solve(self, clock: Clock, on_progress: Progress) -> Result:
        case, settings = self._request.case, self._request.settings
        options, requirement, on_network = self._options, self._requirement, settings.network != "off"
        if options.formulation == "extensive":
            check_extensive_size(case, options, 1 + self._count * settings.keep_scenarios)
        shortfalls = fleet_shortfalls(case, options, requirement.margin_mw)
        if on_network and not shortfalls:
            try:
                shortfalls = network_shortfalls(case, options, requirement, clock)
            except StoppedError:
                raise TimeLimitError(f"no schedule was found in {clock.elapsed:.1f} s") from None
        solver = solver_for(case, options)
        if not shortfalls:
            rows = None
            if settings.keep_scenarios:
                rows = every_scenario(case, self._sample.training_days(self._count), with_lines=on_network)
            report = (lambda schedule: on_progress(self._verdict(schedule))) if on_progress else None
            schedule = solver.solve(requirement, settings.gap, clock, report, rows)
            if schedule is not None:
                return self._verdict(schedule)
        raise InfeasibleError(
            diagnose(solver, settings, self._sample, self._count, requirement, shortfalls, clock.should_stop)
        )

    def _verdict(self, schedule: Schedule) -> Result:
        case, errors, settings = self._request.case, self._request.errors, self._request.settings
        sample, count, requirement = self._sample, self._count, self._requirement
        costs = validate(case, self._options, requirement.margin_mw, schedule, sample.training_days(count))
        risk = measure_risk(case, self._options, schedule, sample.testing_days())
        certificate = certify(case, errors, settings, count, requirement, risk, len(sample.sizes))
        return Result(
            case=case,
            settings=settings,
            errors_name=errors.name,
            n_scenarios=count,
            certificate=certificate,
            risk=risk,
            notes=notes_for(case, errors, settings, count, certificate),
            schedule=schedule,
            requirement=requirement,
            costs=costs,
            fan_mw=sample.fan_mw(count),
        )
