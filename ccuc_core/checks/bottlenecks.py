"""Events that the network cannot survive, however the units are committed."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case, Unit
from ccuc_core.checks.diagnosis import Shortfall
from ccuc_core.checks.validator import TOLERANCE_MW
from ccuc_core.model.build import build_response_model
from ccuc_core.model.options import NO_OUTAGE, ModelOptions
from ccuc_core.solver.control import Clock
from ccuc_core.solver.line_rows import LineRows
from ccuc_core.solver.program import Program, compile_model
from ccuc_core.solver.response_lp import PLAN_VARIABLES, ResponseLp
from ccuc_core.uncertainty.requirement import Requirement, forecast_only


@lru_cache(maxsize=2)
def _flexible(case: Case) -> tuple[Case, Program]:
    """The case with units that can do anything up to pmax, and its response model."""
    units = tuple(Unit(unit.name, pmax_mw=unit.pmax_mw, bus=unit.bus) for unit in case.units)
    flexible = Case(
        case.name,
        units=units,
        load_mw=case.load_mw,
        renewables=case.renewables,
        lines=case.lines,
        bus_load=case.bus_load,
    )
    return flexible, compile_model(build_response_model(flexible, forecast_only(flexible)), flexible)


def network_shortfalls(case: Case, options: ModelOptions, requirement: Requirement, clock: Clock) -> list[Shortfall]:
    flexible, forecast = _flexible(case)
    program = forecast.raised_by(requirement.margin_mw)
    lines = LineRows(flexible, requirement, program, "response.above", "response.shortfall")
    lp = ResponseLp(program, lines, clock)
    half = np.array([[unit.pmax_mw / 2] * case.n_hours for unit in case.units])
    free = {"on": np.ones_like(half), "above": half, "reserve": half}
    shortfalls: list[Shortfall] = []
    for event in (NO_OUTAGE, *filter(options.limits_lines, options.outages)):
        alive = (np.arange(len(case.units)) != event)[:, None]
        plan = np.concatenate([(free.get(name, 0 * half) * alive).ravel() for name in PLAN_VARIABLES])
        outcome = lp.least_shortfall(plan)
        duals = outcome.sensitivity.sum(axis=0).reshape(-1, case.n_hours)[1:]
        outage = None if event == NO_OUTAGE else case.units[event].name
        shortfalls += shortfalls_of(case, outcome.hourly_value, "network", outage, duals)
        if shortfalls and event == NO_OUTAGE:
            break
    return shortfalls


def shortfalls_of(
    case: Case, missing_mw: Floats, cause: str, outage: str | None, line_duals: Floats | None
) -> list[Shortfall]:
    def binding(hour: int) -> tuple[str, ...]:
        if line_duals is None:
            return ()
        return tuple(case.lines[line].name for line in np.flatnonzero(np.abs(line_duals[:, hour]) > 1e-7))

    hours = np.flatnonzero(missing_mw > TOLERANCE_MW).tolist()
    return [Shortfall(hour + 1, float(missing_mw[hour]), cause, outage, binding(hour)) for hour in hours]
