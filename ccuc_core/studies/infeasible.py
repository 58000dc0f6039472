"""What to tell a user whose setting has no schedule, and the nearest setting that has one."""

from __future__ import annotations

import contextlib

import numpy as np

from ccuc_core.checks.adequacy import largest_margin_mw
from ccuc_core.checks.conflicts import ANY_GAP, solver_shortfalls
from ccuc_core.checks.diagnosis import Diagnosis, Shortfall
from ccuc_core.errors import TimeLimitError
from ccuc_core.guarantees import guaranteed_epsilon
from ccuc_core.solver.control import Clock
from ccuc_core.solver.engine import Solver
from ccuc_core.studies.sampling import Sample
from ccuc_core.studies.settings import Settings
from ccuc_core.studies.tasks import ShouldStop
from ccuc_core.uncertainty.requirement import Requirement, scenario_requirement

_SECONDS_TO_EXPLAIN = 30.0


def diagnose(
    solver: Solver,
    settings: Settings,
    sample: Sample,
    count: int,
    requirement: Requirement,
    shortfalls: list[Shortfall],
    should_stop: ShouldStop,
) -> Diagnosis:
    case = solver.case
    if not shortfalls:
        with contextlib.suppress(TimeLimitError):
            clock = Clock(_SECONDS_TO_EXPLAIN, should_stop)
            shortfalls = solver_shortfalls(case, solver.options, requirement, clock)
    blocking = tuple(dict.fromkeys(s.outage for s in shortfalls if s.cause == "network" and s.outage))
    largest = epsilon = None
    if count and not settings.discard and not blocking:
        largest = _largest_feasible(solver, sample, count, Clock(_SECONDS_TO_EXPLAIN, should_stop))
    if largest and settings.network == "off":
        epsilon = guaranteed_epsilon(largest, settings.beta, case.n_hours)
    return Diagnosis(tuple(shortfalls), largest, epsilon, blocking)


def _largest_feasible(solver: Solver, sample: Sample, infeasible: int, clock: Clock) -> int | None:
    """Scenarios are nested, so feasibility only falls with N. The first guess is nearly always right."""
    case, options = solver.case, solver.options
    ceiling = largest_margin_mw(case, options)
    if ceiling.min() < 0:
        return None
    seen = 0
    for days in sample.training_days(infeasible):
        too_high = np.flatnonzero((days.net > ceiling).any(axis=1))
        if len(too_high):
            infeasible = seen + int(too_high[0]) + 1
            break
        seen += len(days)
    feasible, trial = -1, infeasible - 1
    with contextlib.suppress(TimeLimitError):
        while infeasible - feasible > 1:
            days_so_far = sample.training_days(trial)
            requirement = scenario_requirement(case, days_so_far, with_lines=options.network != "off")
            if solver.solve(requirement, ANY_GAP, clock) is None:
                infeasible = trial
            else:
                feasible = trial
            trial = (feasible + infeasible) // 2
    return None if feasible < 0 else feasible
