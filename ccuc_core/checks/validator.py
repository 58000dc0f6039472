"""Checks a schedule against its formulation in every N-1 contingency, and recomputes its cost, with no model code."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass
from itertools import groupby

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.case import Case, Unit
from ccuc_core.errors import SolverError
from ccuc_core.model.options import NO_OUTAGE, ModelOptions, slack_bus
from ccuc_core.solver.schedule import Schedule
from ccuc_core.uncertainty.days import Days

_COST_TOLERANCE = 1e-6
TOLERANCE_MW = 1e-4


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
    if options.is_operator:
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
    for event in options.contingencies:
        name = "response to errors" if event == NO_OUTAGE else f"outage of {case.units[event].name}"
        output = schedule.response(event)
        yield from rules.dispatch(name, output, level, event)
        if lines and options.limits_lines(event):
            yield from lines.check(name, output, True)


class _LineRules:
    def __init__(self, case: Case, scenarios: Iterable[Days]) -> None:
        self._flow = PowerFlow(case)
        self._other_buses = [*(s.bus for s in case.storage), *(r.bus for r in case.renewables), slack_bus(case)]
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


def breach(
    rule: str, excess: Floats, names: Sequence[str] = ("the system",), tolerance: float = TOLERANCE_MW
) -> Iterator[str]:
    """The worst violation of a rule in words, if any. `excess` is MW by entry of `names` and hour."""
    excess = np.atleast_2d(excess)
    if not excess.max(initial=0.0) <= tolerance:
        row, hour = divmod(int(excess.argmax()), excess.shape[1])
        yield f"{rule}: {names[row]} is off by {excess[row, hour]:.4g} MW in hour {hour + 1}"


class UnitRules:
    """The limits that a commitment sets on each unit. Every check yields its violations in words."""

    def __init__(self, case: Case, commitment: Ints, tolerance: float = TOLERANCE_MW) -> None:
        def column(name: str) -> Floats:
            return np.array([[getattr(unit, name)] for unit in case.units], dtype=float)

        self._case, self._commitment, self._names, self._tolerance = case, commitment, case.unit_names, tolerance
        on = commitment == 1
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
        """Integrality, must-run units and minimum times."""
        if not np.isin(self._commitment, (0, 1)).all():
            yield "the commitment is not all 0 and 1"
        for unit, on in zip(self._case.units, self._commitment, strict=True):
            if unit.must_run and not on.all():
                yield f"must run: {unit.name} is off"
            for was_on, hour, length in runs(unit, on):
                if length < (unit.min_up_h if was_on else unit.min_down_h):
                    rule = "minimum up time" if was_on else "minimum down time"
                    yield f"{rule}: {unit.name} switches in hour {hour + 1} after {length:g} h"

    def trajectory(self, name: str, output: Floats, failed: int = NO_OUTAGE) -> Iterator[str]:
        """The output and ramp limits of one dispatch."""
        alive = (np.arange(len(output)) != failed)[:, None]
        change = np.nan_to_num(output - self._hour_before(output), nan=0.0) * alive
        for rule, excess in (
            ("minimum output", self._lowest * alive - output),
            ("maximum output", output - self._highest * alive),
            ("ramp up", change - self._rise),
            ("ramp down", -change - self._fall),
        ):
            yield from breach(f"{name}, {rule}", excess, self._names, self._tolerance)

    def _hour_before(self, output: Floats) -> Floats:
        return np.hstack([self._initial_mw, output[:, :-1]])


class ScheduleRules(UnitRules):
    """The constraints of the paper's formulation."""

    def __init__(self, case: Case, schedule: Schedule) -> None:
        super().__init__(case, schedule.commitment)
        self._schedule = schedule

    def reserve(self) -> Iterator[str]:
        """The reserve fits on both sides of the base dispatch."""
        base, reserve = self._schedule.generation_mw, self._schedule.reserve_mw
        yield from breach("reserve sign", -reserve, self._names)
        yield from breach("reserve floor", self._lowest - (base - reserve), self._names)
        yield from breach("reserve ceiling", base + reserve - self._highest, self._names)

    def spinning_reserve(self) -> Iterator[str]:
        """The spinning reserve is within reach, and meets its requirement."""
        if not self._case.spinning_reserve_mw:
            return
        base, spinning = self._schedule.generation_mw, self._schedule.spinning_mw
        rise = np.nan_to_num(base + spinning - self._hour_before(base), nan=0.0)
        yield from breach("spinning sign", -spinning, self._names)
        yield from breach("spinning capacity", base + spinning - self._headroom_cap, self._names)
        yield from breach("spinning ramp", rise - self._rise, self._names)
        yield from breach("spinning reserve", np.array(self._case.spinning_reserve_mw) - spinning.sum(axis=0))

    def dispatch(self, name: str, output: Floats, level: Floats, failed: int = NO_OUTAGE) -> Iterator[str]:
        """A dispatch without the `failed` unit meets `level`, within the limits and reserves."""
        alive = (np.arange(len(output)) != failed)[:, None]
        moved = np.abs(output - self._schedule.generation_mw) * alive
        yield from breach(f"{name}, balance", level - output.sum(axis=0))
        yield from self.trajectory(name, output, failed)
        yield from breach(f"{name}, reserve band", moved - self._schedule.reserve_mw, self._names)


def stored_mwh(case: Case, output_mw: Floats) -> Floats:
    """The energy in each store after each hour of this output."""
    one_way = np.sqrt([store.efficiency for store in case.storage])[:, None]
    drawn = np.where(output_mw > 0, output_mw / one_way, output_mw * one_way)
    return np.array([store.initial_mwh for store in case.storage])[:, None] - drawn.cumsum(axis=1)


class BandRules(ScheduleRules):
    """The constraints of the operator's formulation."""

    def all(self, outages: Sequence[int], margin_mw: Floats, margin_down_mw: Floats | float) -> Iterator[str]:
        """Every constraint but the line limits."""
        yield from self.commitment()
        yield from self._bands()
        yield from self._standby()
        yield from self._storage()
        yield from self._balance(outages, margin_mw, margin_down_mw)

    def _bands(self) -> Iterator[str]:
        schedule, names = self._schedule, self._names
        up, down = schedule.reserve_mw, schedule.balancing.reserve_down_mw
        top, bottom = schedule.generation_mw + up * schedule.commitment, schedule.generation_mw - down
        yield from breach("reserve sign", -np.minimum(up, down), names)
        yield from breach("reserve floor", self._lowest - bottom, names)
        yield from breach("reserve ceiling", top - self._highest, names)
        yield from breach("ramp up", np.nan_to_num(top - self._hour_before(bottom)) - self._rise, names)
        yield from breach("ramp down", np.nan_to_num(self._hour_before(top) - bottom) - self._fall, names)

    def _standby(self) -> Iterator[str]:
        """A unit that is called must be free to start, and able to do whatever the next hour may ask of it."""
        schedule = self._schedule
        offered, top = schedule.reserve_mw * (1 - schedule.commitment), schedule.generation_mw + schedule.reserve_mw
        allowed = np.zeros_like(offered)
        for i in np.flatnonzero((offered > TOLERANCE_MW).any(axis=1)):
            unit, on = self._case.units[i], schedule.commitment[i]
            hours_off = np.inf if unit.initial_state_h is None else max(0, -unit.initial_state_h)
            for t in range(len(on)):
                next_is_within_reach = not (top[i, t + 1 : t + 2] > unit.pmin_mw + unit.ramp_up + TOLERANCE_MW).any()
                if unit.fast_start and hours_off >= unit.min_down_h and next_is_within_reach:
                    allowed[i, t] = min(unit.startup_limit, unit.shutdown_limit, unit.pmin_mw + unit.ramp_down)
                hours_off = 0 if on[t] else hours_off + 1
        yield from breach("reserve while off", offered - allowed, self._names)

    def _storage(self) -> Iterator[str]:
        case, plan = self._case, self._schedule.balancing
        names = [store.name for store in case.storage]
        power, size, initial = (
            np.array([getattr(store, name) for store in case.storage])[:, None]
            for name in ("power_mw", "energy_mwh", "initial_mwh")
        )
        top, bottom = plan.storage_mw + plan.storage_up_mw, plan.storage_mw - plan.storage_down_mw
        is_last = np.arange(case.n_hours) == case.n_hours - 1
        yield from breach("storage reserve sign", -np.minimum(plan.storage_up_mw, plan.storage_down_mw), names)
        yield from breach("storage power", np.maximum(top, -bottom) - power, names)
        yield from breach("storage runs empty", -stored_mwh(case, top), names)
        yield from breach("storage overflows", stored_mwh(case, bottom) - size, names)
        yield from breach("storage ends emptier", (initial - stored_mwh(case, plan.storage_mw)) * is_last, names)

    def _balance(self, outages: Sequence[int], margin_mw: Floats, margin_down_mw: Floats | float) -> Iterator[str]:
        case, schedule, plan = self._case, self._schedule, self._schedule.balancing
        load, available, must_take = np.array(case.load_mw), case.renewable_mw, case.must_take_mw
        taken = available - plan.curtailed_mw
        names = [source.name for source in case.renewables]
        yield from breach("curtailment", np.maximum(taken - available, must_take - taken), names)
        yield from breach("slack sign", -np.min([0 * load, *schedule.slacks_mw.values()], axis=0))
        yield from breach(
            "reserve from spilled output", schedule.slack_mw("spilled_reserve") - schedule.slack_mw("spilled")
        )
        upward_slack = schedule.slack_mw("upward_deficit", "spilled_reserve")
        scheduled = schedule.generation_mw.sum(axis=0) + plan.storage_mw.sum(axis=0)
        scheduled += schedule.slack_mw("unserved") - schedule.slack_mw("spilled")
        yield from breach("balance", np.abs(scheduled + taken.sum(axis=0) - load))
        most = scheduled + schedule.reserve_mw.sum(axis=0) + plan.storage_up_mw.sum(axis=0) + available.sum(axis=0)
        missing = load + margin_mw - most - upward_slack
        yield from breach("upward margin", missing)
        top = (schedule.generation_mw + schedule.reserve_mw)[list(outages)]
        yield from breach("upward margin after a trip", missing + top, [self._names[k] for k in outages])
        least = scheduled - plan.reserve_down_mw.sum(axis=0) - plan.storage_down_mw.sum(axis=0) + must_take.sum(axis=0)
        yield from breach("downward margin", least - (load - margin_down_mw) - schedule.slack_mw("downward_deficit"))
        spinning = (schedule.reserve_mw * schedule.commitment).sum(axis=0) + plan.storage_up_mw.sum(axis=0)
        yield from breach("spinning reserve", np.array(case.spinning_reserve_mw or 0.0) - spinning - upward_slack)


@dataclass(frozen=True)
class Costs:
    """A schedule's cost by kind, in $."""

    energy: float
    no_load: float
    startup: float
    shutdown: float
    reserve: float
    carbon: float = 0.0

    @property
    def total(self) -> float:
        """The sum of all kinds."""
        return sum(astuple(self))


def runs(unit: Unit, on: Ints) -> list[tuple[bool, int, float]]:
    """Each spell that ends in a switch: whether on, the hour of the switch, and how long it lasted.

    Without initial conditions the first spell has lasted for ever.
    """
    before = unit.initial_state_h
    states = [bool(on[0]) if before is None else before > 0, *map(bool, on)]
    spells, hour = [], -1
    for state, group in groupby(states):
        length: float = len(list(group))
        first, hour = hour < 0, hour + int(length)
        if first:
            length = np.inf if before is None else length - 1 + abs(before)
        spells.append((state, hour, length))
    return spells[:-1]


def recompute_costs(case: Case, options: ModelOptions, schedule: Schedule) -> Costs:
    """A schedule's cost, from the case alone."""
    on = schedule.commitment
    weighted = [(1 - options.outage_weight * len(options.outages), schedule.generation_mw, NO_OUTAGE)]
    if options.outage_weight:
        weighted += [(options.outage_weight, schedule.response(k), k) for k in options.outages]
    paid_for = schedule.reserve_mw + (schedule.balancing.reserve_down_mw if options.is_operator else 0.0)
    energy = no_load = startup = shutdown = reserve = carbon = 0.0
    for i, unit in enumerate(case.units):
        running = on[i] == 1
        energy += sum(w * _energy_cost(unit, mw[i, running]) for w, mw, failed in weighted if failed != i)
        carbon += options.carbon_price * unit.co2_t_per_mwh * sum(w * mw[i].sum() for w, mw, _ in weighted)
        no_load += unit.no_load_cost * running.sum()
        reserve += unit.reserve_cost * paid_for[i].sum()
        for was_on, _, hours in runs(unit, on[i]):
            if was_on:
                shutdown += unit.shutdown_cost
            else:
                startup += max([unit.startup_cost, *(c for after, c in unit.startup_tiers if hours >= after)])
    return Costs(*map(float, (energy, no_load, startup, shutdown, reserve, carbon)))


def _energy_cost(unit: Unit, output_mw: Floats) -> float:
    mw, cost = zip(*unit.cost_points, strict=True)
    return float(np.interp(output_mw, mw, cost).sum())


class PowerFlow:
    """A DC power flow by bus angles. It shares nothing with the model's PTDF."""

    def __init__(self, case: Case) -> None:
        # Imported here: most runs have no lines, and these are slow to load.
        from scipy import sparse
        from scipy.sparse.linalg import splu

        self._case = case
        ends = [(line.from_bus, line.to_bus) for line in case.lines]
        self._position = {bus: b for b, bus in enumerate(dict.fromkeys(bus for pair in ends for bus in pair))}
        self._from, self._to = np.array([[self._position[bus] for bus in pair] for pair in ends]).T
        self._reactance = np.array([line.x_pu for line in case.lines])
        a, b, y = self._from, self._to, 1 / self._reactance
        susceptance = sparse.csc_matrix((np.r_[y, y, -y, -y], (np.r_[a, b, a, b], np.r_[a, b, b, a])))
        self._angles = splu(susceptance[1:, 1:])
        self._load_share = np.zeros(len(self._position))
        for bus, weight in case.bus_load:
            self._load_share[self._position[bus]] = weight
        self._load_share /= self._load_share.sum()

    def of_injections(self, buses: Sequence[str | None], mw: Floats) -> Floats:
        """Flows by line and column of `mw`, with the loads taking all that is injected, surplus included."""
        injection = -np.outer(self._load_share, mw.sum(axis=0))
        np.add.at(injection, [self._position[str(bus)] for bus in buses], mw)
        angle = np.zeros_like(injection)
        angle[1:] = self._angles.solve(injection[1:])
        return (angle[self._from] - angle[self._to]) / self._reactance[:, None]

    def of_dispatch(self, output_mw: Floats) -> Floats:
        """Flows by line and hour, with renewables at their forecast."""
        case = self._case
        buses = [unit.bus for unit in case.units] + [source.bus for source in case.renewables]
        return self.of_injections(buses, np.vstack([output_mw, case.renewable_mw]))
