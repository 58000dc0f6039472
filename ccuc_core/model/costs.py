"""The terms of the objective, equation (9a), with convex energy costs and start-up costs by time off."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from ccuc_core.case import Case, Unit
from ccuc_core.model.blocks import Fleet, Rows, Table, Term, add_rows, add_table


def with_carbon_price(case: Case, price: float) -> Case:
    """The case with each unit's CO2 in its energy cost."""

    def priced(unit: Unit) -> Unit:
        added = price * unit.co2_t_per_mwh
        if unit.cost_curve:
            return replace(unit, cost_curve=tuple((mw, cost + added * mw) for mw, cost in unit.cost_curve))
        return replace(unit, linear_cost=unit.linear_cost + added)

    return replace(case, units=tuple(map(priced, case.units))) if price else case


def add_energy_cost(block: pyo.Block, fleet: Fleet, above: Table) -> Table:
    """The cost of a dispatch by unit and hour: the first segment's line, plus what later segments add."""
    curved = [i for i, unit, _ in fleet.each(above) if len(unit.marginal_costs) > 1]
    extra = add_table(block, "extra_cost", dict.fromkeys(curved), fleet.case.n_hours)
    add_rows(block, "cost_segment", _segment_rows(fleet, above, extra))
    costs = {}
    for i, unit, row in fleet.each(above):
        at_minimum, slope = unit.cost_points[0][1], next(iter(unit.marginal_costs), 0.0)
        added = extra.get(i, [0] * len(row))
        costs[i] = [at_minimum * fleet.on[i][t] + slope * row[t] + added[t] for t in fleet.hours]
    return costs


def _segment_rows(fleet: Fleet, above: Table, extra: Table) -> Rows:
    for i, unit, added in fleet.each(extra):
        for segment, (slope, offset, on_start, on_stop) in enumerate(_segments(unit)):
            for t in fleet.hours:
                line = slope * above[i][t] - offset * fleet.on[i][t] - added[t]
                if on_start:
                    line += on_start * fleet.start[i][t]
                if on_stop and t + 1 < len(added):
                    line += on_stop * fleet.stop[i][t + 1]
                yield (i, t, segment), line <= 0


def _segments(unit: Unit) -> list[tuple[float, float, float, float]]:
    """For each later segment, its line over the first one, lifted in hours when the unit cannot reach it."""
    mw, cost = np.array(unit.cost_points).T
    first = unit.marginal_costs[0]
    above = mw - unit.pmin_mw
    extra = cost - cost[0] - first * above
    segments = []
    for point, marginal in enumerate(unit.marginal_costs[1:], 1):
        slope = marginal - first
        offset = slope * above[point] - extra[point]
        reach = np.minimum([unit.startup_limit, unit.shutdown_limit], mw[point]) - unit.pmin_mw
        on_start, on_stop = np.interp(reach, above, extra) - (slope * reach - offset)
        if unit.min_up_h == 1:
            on_stop = max(0.0, on_stop - on_start)
        lifts = [float(lift) if lift > 1e-9 else 0.0 for lift in (on_start, on_stop)]
        segments.append((float(slope), float(offset), lifts[0], lifts[1]))
    return segments


def add_commitment_cost(model: pyo.Block, fleet: Fleet) -> Term:
    """No-load, start-up and shut-down costs. A start is charged as the coldest it can be, less what warmth saves."""
    terms = [-_add_warm_start_savings(model, fleet)]
    for i, unit, on in fleet.each(fleet.on):
        for cost, row in ((unit.no_load_cost, on), (unit.shutdown_cost, fleet.stop[i])):
            terms += [cost * variable for variable in row if cost]
        terms += [cost * start for t, start in enumerate(fleet.start[i]) if (cost := _coldest_start(unit, t))]
    return pyo.quicksum(terms)


def _start_after(unit: Unit, hours_off: float) -> float:
    return max((cost for least, cost in unit.startup_tiers if least <= hours_off), default=unit.startup_cost)


def _coldest_start(unit: Unit, t: int) -> float:
    return _start_after(unit, np.inf if unit.initial_state_h is None else t - min(unit.initial_state_h, 0))


def _add_warm_start_savings(model: pyo.Block, fleet: Fleet) -> Term:
    """Match starts with earlier stops, one to one (Knueven, Ostrowski and Watson 2020)."""
    savings = {}
    for i, unit in enumerate(fleet.case.units):
        for t in fleet.hours if unit.startup_tiers and not unit.must_run else ():
            coldest = _coldest_start(unit, t)
            for hours_off in range(unit.min_down_h, t + 1):
                if not (saving := coldest - _start_after(unit, hours_off)):
                    break
                savings[i, t, t - hours_off] = saving
    model.warm_start = pyo.Var(list(savings), bounds=(0, 1))
    by_start, by_stop = defaultdict(list), defaultdict(list)
    for (i, t, stopped), match in model.warm_start.items():
        by_start[i, t].append(match)
        by_stop[i, stopped].append(match)
    add_rows(
        model,
        "warm_start_needs_start",
        (((i, t), sum(matches) - fleet.start[i][t] <= 0) for (i, t), matches in by_start.items()),
    )
    add_rows(
        model,
        "warm_start_needs_stop",
        (((i, t), sum(matches) - fleet.stop[i][t] <= 0) for (i, t), matches in by_stop.items()),
    )
    return pyo.quicksum(saving * model.warm_start[key] for key, saving in savings.items())


def reserve_cost(fleet: Fleet, reserve: Table) -> Term:
    """The cost of a table of reserve."""
    return pyo.quicksum(unit.reserve_cost * mw for _, unit, row in fleet.each(reserve) for mw in row)


def total(costs: Table) -> Term:
    """The sum over units and hours."""
    return pyo.quicksum(cost for row in costs.values() for cost in row)
