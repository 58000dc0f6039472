"""Checks a schedule against the paper's constraints, for every outage, with no code from the model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.checks.costs import Costs, recompute_costs, runs
from ccuc_core.checks.power_flow import PowerFlow
from ccuc_core.errors import SolverError
from ccuc_core.model.options import NO_OUTAGE, ModelOptions
from ccuc_core.solver.schedule import Schedule
from ccuc_core.uncertainty.days import Days

TOLERANCE_MW = 1e-4
_COST_TOLERANCE = 1e-6


def validate(
    case: Case, options: ModelOptions, margin_mw: Floats, schedule: Schedule, scenarios: Iterable[Days] = ()
) -> Costs:
    """The recomputed cost of a schedule that passes. `scenarios` are needed for line limits only."""
    problems = list(violations(case, options, margin_mw, schedule, scenarios))
    costs = recompute_costs(case, options, schedule)
    if not abs(costs.total - schedule.cost) <= _COST_TOLERANCE * abs(costs.total) + 1e-3:
        problems.append(f"the cost is {costs.total:.4f}, not {schedule.cost:.4f}")
    if problems:
        raise SolverError(f"the validator refused the schedule: {'; '.join(problems[:3])}")
    return costs


def violations(
    case: Case, options: ModelOptions, margin_mw: Floats, schedule: Schedule, scenarios: Iterable[Days] = ()
) -> Iterator[str]:
    """The worst breach of each broken rule, in words."""
    rules = _Rules(case, schedule)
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


def _breach(rule: str, excess: Floats, names: Sequence[str] = ("the system",)) -> Iterator[str]:
    excess = np.atleast_2d(excess)
    if not excess.max() <= TOLERANCE_MW:
        row, hour = divmod(int(excess.argmax()), excess.shape[1])
        yield f"{rule}: {names[row]} is off by {excess[row, hour]:.4g} MW in hour {hour + 1}"


class _Rules:
    def __init__(self, case: Case, schedule: Schedule) -> None:
        def column(name: str) -> Floats:
            return np.array([[getattr(unit, name)] for unit in case.units], dtype=float)

        self._case, self._schedule, self._names = case, schedule, case.unit_names
        on = schedule.commitment == 1
        state = column("initial_state_h")
        was_on = np.hstack([np.where(np.isnan(state), on[:, :1], state > 0), on[:, :-1]])
        # NaN where nothing is known of the hour before, which then limits nothing.
        self._initial_mw = np.where(state < 0, 0.0, column("initial_output_mw"))
        self._lowest, self._highest = column("pmin_mw") * on, column("pmax_mw") * on
        self._rise = np.where(was_on, column("ramp_up"), column("startup_limit"))
        self._fall = np.where(on, column("ramp_down"), column("shutdown_limit"))
        stops_next = np.hstack([on[:, :-1] & ~on[:, 1:], np.zeros((len(on), 1), bool)])
        self._headroom_cap = np.where(stops_next, column("shutdown_limit"), self._highest)

    def commitment(self) -> Iterator[str]:
        if not np.isin(self._schedule.commitment, (0, 1)).all():
            yield "the commitment is not all 0 and 1"
        for unit, on in zip(self._case.units, self._schedule.commitment, strict=True):
            if unit.must_run and not on.all():
                yield f"must run: {unit.name} is off"
            for was_on, hour, length in runs(unit, on):
                if length < (unit.min_up_h if was_on else unit.min_down_h):
                    rule = "minimum up time" if was_on else "minimum down time"
                    yield f"{rule}: {unit.name} switches in hour {hour + 1} after {length:g} h"

    def reserve(self) -> Iterator[str]:
        base, reserve = self._schedule.generation_mw, self._schedule.reserve_mw
        yield from _breach("reserve sign", -reserve, self._names)
        yield from _breach("reserve floor", self._lowest - (base - reserve), self._names)
        yield from _breach("reserve ceiling", base + reserve - self._highest, self._names)

    def spinning_reserve(self) -> Iterator[str]:
        if not self._case.spinning_reserve_mw:
            return
        base, spinning = self._schedule.generation_mw, self._schedule.spinning_mw
        rise = np.nan_to_num(base + spinning - self._hour_before(base), nan=0.0)
        yield from _breach("spinning sign", -spinning, self._names)
        yield from _breach("spinning capacity", base + spinning - self._headroom_cap, self._names)
        yield from _breach("spinning ramp", rise - self._rise, self._names)
        yield from _breach("spinning reserve", np.array(self._case.spinning_reserve_mw) - spinning.sum(axis=0))

    def dispatch(self, name: str, output: Floats, level: Floats, failed: int = NO_OUTAGE) -> Iterator[str]:
        alive = (np.arange(len(output)) != failed)[:, None]
        change = np.nan_to_num(output - self._hour_before(output), nan=0.0) * alive
        moved = np.abs(output - self._schedule.generation_mw) * alive
        yield from _breach(f"{name}, balance", level - output.sum(axis=0))
        yield from _breach(f"{name}, minimum output", self._lowest * alive - output, self._names)
        yield from _breach(f"{name}, maximum output", output - self._highest * alive, self._names)
        yield from _breach(f"{name}, ramp up", change - self._rise, self._names)
        yield from _breach(f"{name}, ramp down", -change - self._fall, self._names)
        yield from _breach(f"{name}, reserve band", moved - self._schedule.reserve_mw, self._names)

    def _hour_before(self, output: Floats) -> Floats:
        return np.hstack([self._initial_mw, output[:, :-1]])


class _LineRules:
    def __init__(self, case: Case, scenarios: Iterable[Days]) -> None:
        self._flow = PowerFlow(case)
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

    def check(self, name: str, output: Floats, with_errors: bool) -> Iterator[str]:
        flow = self._flow.of_dispatch(output)
        worst = np.maximum(flow + self._most, -flow - self._least) if with_errors else np.abs(flow)
        yield from _breach(f"{name}, line limit", worst - self._limit, self._names)
