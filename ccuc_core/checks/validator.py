"""Checks a schedule against its cover's rules, for every outage, with no code from the model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.checks.band_rules import BandRules
from ccuc_core.checks.costs import Costs, recompute_costs
from ccuc_core.checks.power_flow import PowerFlow
from ccuc_core.checks.unit_rules import TOLERANCE_MW as TOLERANCE_MW
from ccuc_core.checks.unit_rules import ScheduleRules, breach
from ccuc_core.errors import SolverError
from ccuc_core.model.options import NO_OUTAGE, ModelOptions
from ccuc_core.model.slacks import slack_bus
from ccuc_core.solver.schedule import Schedule
from ccuc_core.uncertainty.days import Days

_COST_TOLERANCE = 1e-6


def validate(
    case: Case,
    options: ModelOptions,
    margin_mw: Floats,
    schedule: Schedule,
    scenarios: Iterable[Days] = (),
    margin_down_mw: Floats | None = None,
) -> Costs:
    """The recomputed cost of a schedule that passes. `scenarios` are needed for line limits only."""
    problems = list(violations(case, options, margin_mw, schedule, scenarios, margin_down_mw))
    costs = recompute_costs(case, options, schedule)
    if not abs(costs.total + schedule.penalty - schedule.cost) <= _COST_TOLERANCE * abs(costs.total) + 1e-3:
        problems.append(f"the cost is {costs.total:.4f}, not {schedule.cost - schedule.penalty:.4f}")
    if problems:
        raise SolverError(f"the validator refused the schedule: {'; '.join(problems[:3])}")
    return costs


def violations(
    case: Case,
    options: ModelOptions,
    margin_mw: Floats,
    schedule: Schedule,
    scenarios: Iterable[Days] = (),
    margin_down_mw: Floats | None = None,
) -> Iterator[str]:
    """The worst breach of each broken rule, in words."""
    if unasked := set(schedule.slacks_mw) - set(options.slacks):
        yield f"slacks that were not asked for: {', '.join(sorted(unasked))}"
    if options.cover_rule.exact_balance:
        yield from BandRules(case, schedule).all(
            options.outages, margin_mw, 0.0 if margin_down_mw is None else margin_down_mw
        )
        if options.network != "off":
            yield from _LineRules(case, ()).check("base case", schedule.generation_mw, False, schedule)
        return
    rules = ScheduleRules(case, schedule)
    lines = _LineRules(case, scenarios) if options.network != "off" else None
    base, level = schedule.generation_mw, case.net_load_mw + margin_mw
    meets_errors = options.cover_rule.base_meets_errors
    yield from rules.commitment()
    yield from rules.reserve()
    yield from rules.spinning_reserve()
    yield from rules.dispatch("base case", base, level if meets_errors else case.net_load_mw)
    if lines:
        yield from lines.check("base case", base, meets_errors)
    for event in options.responses:
        name = "response to errors" if event == NO_OUTAGE else f"outage of {case.units[event].name}"
        output = schedule.response(event)
        yield from rules.dispatch(name, output, level, event)
        if lines and options.limits_lines(event):
            yield from lines.check(name, output, True)


class _LineRules:
    def __init__(self, case: Case, scenarios: Iterable[Days]) -> None:
        self._flow = PowerFlow(case)
        self._other_buses = [*(source.bus for source in (*case.storage, *case.renewables)), slack_bus(case)]
        self._names = [f"line {line.name}" for line in case.lines]
        self._limit = np.array([[line.limit_mw or np.inf] for line in case.lines])
        self._most, self._least = np.zeros((2, len(case.lines), case.n_hours))
        bus_of = {source.name: source.bus for source in case.renewables}
        for days in scenarios:
            if days.located is None or not days.sites:
                continue
            per_mw = self._flow.of_injections([bus_of[site] for site in days.sites], np.eye(len(days.sites)))
            for hour in range(case.n_hours):
                added = per_mw @ days.located[:, :, hour].T
                self._most[:, hour] = np.maximum(self._most[:, hour], added.max(axis=1))
                self._least[:, hour] = np.minimum(self._least[:, hour], added.min(axis=1))

    def check(self, name: str, output: Floats, with_errors: bool, beside: Schedule | None = None) -> Iterator[str]:
        flow = self._flow.of_dispatch(output)
        if beside:
            slack = beside.slack_mw("unserved") - beside.slack_mw("spilled")
            others = np.vstack([beside.balancing.storage_mw, -beside.balancing.curtailed_mw, slack])
            flow += self._flow.of_injections(self._other_buses, others)
        worst = np.maximum(flow + self._most, -flow - self._least) if with_errors else np.abs(flow)
        yield from breach(f"{name}, line limit", worst - self._limit, self._names)
