"""The model of docs/model.md as one plain MILP, with a dispatch for each outage and a row for each scenario.

It reads only the fields of a case, and shares no code with the product: flows come from its own bus angles.
"""

from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

NO_OUTAGE = -1


@dataclass(frozen=True)
class Problem:
    """`errors` is net load by scenario and hour. `located` is output over forecast by scenario, renewable and hour."""

    case: object
    errors: np.ndarray
    located: np.ndarray | None = None
    outages: tuple = ()
    weight: float = 0.0
    cover: str = "energy"
    network: str = "off"
    carbon_price: float = 0.0


class Milp:
    """Expressions are lists of (factor, column) pairs. Column 0 is the constant 1."""

    def __init__(self):
        self.columns, self.rows = [(1, 1, 0)], []
        self.cost = []

    def variables(self, shape, low=0, high=np.inf, integer=False):
        first = len(self.columns)
        self.columns += [(low, high, integer)] * int(np.prod(shape))
        return np.arange(first, len(self.columns)).reshape(shape)

    def at_most(self, limit, *terms):
        self.rows.append((limit, terms))

    def equal(self, value, *terms):
        self.at_most(value, *terms)
        self.at_most(-value, *((-factor, column) for factor, column in terms))

    def minimum(self):
        entries = [(factor, row, column) for row, (_, terms) in enumerate(self.rows) for factor, column in terms]
        data, *where = zip(*entries, strict=True)
        where = tuple(np.array(where, np.int32))  # SciPy 1.14 takes no wider indices.
        matrix = sparse.csr_array((np.array(data, float), where), shape=(len(self.rows), len(self.columns)))
        factors, columns = zip(*self.cost, strict=True)
        low, high, integer = np.array(self.columns, float).T
        found = milp(
            np.bincount(columns, factors, len(low)),
            constraints=LinearConstraint(matrix, ub=[limit for limit, _ in self.rows]),
            bounds=Bounds(low, high),
            integrality=integer,
            # With presolve, the HiGHS in SciPy now and then cuts off the optimum.
            options={"mip_rel_gap": 0, "presolve": False},
        )
        assert found.status in (0, 2), found.message
        return found.fun if found.status == 0 else np.inf


def optimum(problem, commitment=None, extra_load=None):
    """The least cost, or infinity. `extra_load` is (MW, hour, bus), where a bus of None spreads it like the load."""
    case, model = problem.case, Milp()
    shape = (len(case.units), len(case.load_mw))
    z, u, v = (model.variables(shape, high=1, integer=commitment is None) for _ in range(3))
    g, r, s = (model.variables(shape) for _ in range(3))
    events = [NO_OUTAGE] * (problem.cover == "reserve") + list(problem.outages)
    responses = {event: model.variables(shape) for event in events}
    for i, unit in enumerate(case.units):
        add_commitment(model, unit, z[i], u[i], v[i])
        add_dispatch(model, unit, g[i], z[i], u[i], v[i], 1 - problem.weight * len(problem.outages), spinning=s[i])
        for t in range(shape[1]):
            model.cost.append((unit.reserve_cost, r[i, t]))
            for weight, x in (
                (1 - problem.weight * len(problem.outages), g),
                *((problem.weight, responses[k]) for k in problem.outages),
            ):
                model.cost.append((weight * problem.carbon_price * unit.co2_t_per_mwh, x[i, t]))
            model.at_most(0, (unit.pmin_mw, z[i, t]), (-1, g[i, t]), (1, r[i, t]))
            model.at_most(0, (-unit.pmax_mw, z[i, t]), (1, g[i, t]), (1, r[i, t]))
            if commitment is not None:
                model.equal(commitment[i][t], (1, z[i, t]))
        for event, x in responses.items():
            if event == i:
                model.at_most(0, *((1, column) for column in x[i]))
                continue
            add_dispatch(model, unit, x[i], z[i], u[i], v[i], problem.weight * (event != NO_OUTAGE))
            for t, sign in product(range(shape[1]), (1, -1)):
                model.at_most(0, (sign, x[i, t]), (-sign, g[i, t]), (-1, r[i, t]))
    for t, needed in enumerate(case.spinning_reserve_mw):
        model.at_most(-needed, *((-1, column) for column in s[:, t]))
    add_system(model, problem, g, problem.cover == "energy", problem.network != "off", extra_load)
    for event, x in responses.items():
        on_lines = problem.network == "outages" or (problem.network == "base" and event == NO_OUTAGE)
        add_system(model, problem, x, True, on_lines, extra_load)
    return model.minimum()


def add_commitment(model, unit, z, u, v):
    state = unit.initial_state_h
    for t in range(len(z)):
        model.cost += [(unit.no_load_cost, z[t]), (unit.shutdown_cost, v[t])]
        if t == 0 and state is None:
            model.at_most(0, (1, u[0]), (1, v[0]))
        else:
            model.equal(0, (1, z[t]), (-1, z[t - 1]) if t else (-(state > 0), 0), (-1, u[t]), (1, v[t]))
        model.at_most(0, (-1, z[t]), *((1, u[j]) for j in range(t + 1) if t - j < unit.min_up_h))
        model.at_most(1, (1, z[t]), *((1, v[j]) for j in range(t + 1) if t - j < unit.min_down_h))
        if unit.must_run or (state and 0 < state < unit.min_up_h - t):
            model.equal(1, (1, z[t]))
        if state and 0 < -state < unit.min_down_h - t:
            model.equal(0, (1, z[t]))
        # A start pays each tier's cost unless the unit was on in the hours that the tier counts.
        paid = model.variables(1)[0]
        model.cost.append((1, paid))
        for hours, cost in ((0, unit.startup_cost), *unit.startup_tiers):
            on_before = state is not None and hours - t > max(0, -state)
            if not on_before:
                model.at_most(0, (cost, u[t]), (-1, paid), *((-cost, z[j]) for j in range(max(0, t - hours), t)))


def add_dispatch(model, unit, g, z, u, v, weight, spinning=None):
    pmin, pmax, state = unit.pmin_mw, unit.pmax_mw, unit.initial_state_h
    up, down = (pmax if ramp is None else ramp for ramp in (unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h))
    start = min(pmax, max(pmin, up if unit.startup_ramp_mw is None else unit.startup_ramp_mw))
    stop = min(pmax, max(pmin, down if unit.shutdown_ramp_mw is None else unit.shutdown_ramp_mw))
    initial = 0 if state and state < 0 else unit.initial_output_mw
    quadratic = [(mw, unit.linear_cost * mw + unit.quadratic_cost * mw**2) for mw in np.linspace(pmin, pmax, 5)]
    points = unit.cost_curve or quadratic
    for t in range(len(g)):
        top = [(1, g[t])] if spinning is None else [(1, g[t]), (1, spinning[t])]
        model.at_most(0, (pmin, z[t]), (-1, g[t]))
        model.at_most(0, *top, (-pmax, z[t]), (pmax - start, u[t]))
        if t + 1 < len(g):
            model.at_most(0, *top, (-pmax, z[t]), (pmax - stop, v[t + 1]))
        if t or initial is not None:
            before, was_on = ((1, g[t - 1]), (1, z[t - 1])) if t else ((initial, 0), (state > 0, 0))
            model.at_most(0, *top, (-before[0], before[1]), (-up * was_on[0], was_on[1]), (-start, u[t]))
            model.at_most(0, before, (-1, g[t]), (-down, z[t]), (-stop, v[t]))
        if weight:
            paid = model.variables(1, low=-np.inf)[0]
            model.cost.append((weight, paid))
            for (p0, c0), (p1, c1) in pairwise(points):
                slope = (c1 - c0) / (p1 - p0) if p1 > p0 else 0
                model.at_most(0, (slope, g[t]), (c0 - slope * p0, z[t]), (-1, paid))


def add_system(model, problem, g, with_errors, on_lines, extra_load):
    case = problem.case
    forecast = np.array([source.forecast_mw for source in case.renewables]).reshape(-1, len(case.load_mw))
    scenarios = [(0 * forecast.sum(axis=0), 0 * forecast)]
    for n, net in enumerate(problem.errors if with_errors else ()):
        scenarios.append((net, 0 * forecast if problem.located is None else problem.located[n]))
    flows = flows_per_mw(case) if on_lines else {}
    more, more_hour, more_bus = extra_load or (0, None, None)
    for t, (net, located) in product(range(len(case.load_mw)), scenarios):
        extra = more * (t == more_hour)
        model.at_most(forecast[:, t].sum() - case.load_mw[t] - net[t] - extra, *((-1, column) for column in g[:, t]))
        for n, line in enumerate(case.lines if on_lines else ()):
            output = forecast[:, t] + located[:, t]
            fixed = sum(flows[source.bus][n] * mw for source, mw in zip(case.renewables, output, strict=True))
            fixed -= extra * flows[more_bus][n] if more_bus else 0
            for sign in (1, -1) if line.limit_mw else ():
                terms = ((sign * flows[unit.bus][n], g[i, t]) for i, unit in enumerate(case.units))
                model.at_most(line.limit_mw - sign * fixed, *terms)


def flows_per_mw(case):
    """By bus, the flow on each line of a MW that the loads take up by their weights."""
    buses = sorted({bus for line in case.lines for bus in (line.from_bus, line.to_bus)})
    ends = np.array([[(bus == line.from_bus) - (bus == line.to_bus) for bus in buses] for line in case.lines])
    per_angle = ends / np.array([[line.x_pu] for line in case.lines])
    weights = np.array([dict(case.bus_load).get(bus, 0) for bus in buses])
    angles = np.linalg.pinv(ends.T @ per_angle) @ (np.eye(len(buses)) - weights[:, None] / weights.sum())
    return dict(zip(buses, (per_angle @ angles).T, strict=True))
