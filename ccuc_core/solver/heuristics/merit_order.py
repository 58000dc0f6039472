"""A merit-order (priority list) commitment and a lower bound, with no LP. Both are rough, and take milliseconds."""

from __future__ import annotations

import heapq

import numpy as np

from ccuc_core.arrays import Bools, Floats
from ccuc_core.case import Case, Unit
from ccuc_core.model.options import ModelOptions
from ccuc_core.solver.program import Program
from ccuc_core.uncertainty.requirement import Requirement

_PRICES_TRIED = 200


def merit_order_commitment(case: Case, options: ModelOptions, requirement: Requirement, program: Program) -> Floats:
    """Adds the unit that gives the missing MW most cheaply, until none is missing. It may have no dispatch."""
    lost = max((case.units[k].pmax_mw for k in options.outages), default=0.0)
    need = case.net_load_mw + requirement.margin_mw + np.maximum(lost, case.spinning_reserve_mw or 0.0)
    forced, allowed = program.lower[program.grid("on")] > 0, program.upper[program.grid("on")] > 0
    on = np.array([_repaired(unit, hours) for unit, hours in zip(case.units, forced, strict=True)])
    reach = np.array([_reach(unit, hours) for unit, hours in zip(case.units, on, strict=True)])
    missing = need - reach.sum(axis=0)
    # A unit's price only rises as less is missing, so an old one is checked only when it comes first.
    queue = sorted((unit.full_load_cost, i) for i, unit in enumerate(case.units))
    while queue and missing.max() > 0:
        unit = case.units[i := heapq.heappop(queue)[1]]
        hours = _repaired(unit, forced[i] | (allowed[i] & _with_ramps(unit, missing > 0)))
        gain = _reach(unit, hours) - reach[i]
        useful = np.clip(missing, 0, np.maximum(gain, 0)).sum()
        if not useful:
            continue
        starts = np.count_nonzero(np.diff(hours.astype(int), prepend=(unit.initial_state_h or 1) > 0) > 0)
        idle_mwh = max(0.0, unit.pmin_mw * (hours.sum() - on[i].sum()) - useful)
        price = unit.full_load_cost + (abs(unit.full_load_cost) * idle_mwh + unit.startup_cost * starts) / useful
        if queue and price > queue[0][0]:
            heapq.heappush(queue, (price, i))
        else:
            on[i], missing = hours, missing - gain
    idle_stores = np.zeros((len(program.switches) - len(on), case.n_hours))
    return np.vstack([on, idle_stores])


def _with_ramps(unit: Unit, wanted: Bools) -> Bools:
    """With the hours that it takes to reach full output before, and to come down after."""
    before = _hours_to_move(unit.pmax_mw - unit.startup_limit, unit.ramp_up, len(wanted))
    after = _hours_to_move(unit.pmax_mw - unit.shutdown_limit, unit.ramp_down, len(wanted))
    return np.convolve(wanted, np.ones(before + 1 + after))[before : before + len(wanted)] > 0


def _hours_to_move(mw: float, ramp: float, most: int) -> int:
    return int(np.clip(np.ceil(mw / max(ramp, 1e-9)), 0, most))


def _repaired(unit: Unit, wanted: Bools) -> Bools:
    """Switched on for longer, until the minimum times and the ramp from its initial output are kept."""
    on, was_on = wanted.copy(), (unit.initial_state_h or 0) > 0
    on[: _hours_to_move((unit.initial_output_mw or 0.0) - unit.shutdown_limit, unit.ramp_down, len(on))] = True
    stopped = None
    for t in range(len(on)):
        if was_on and not on[t]:
            stopped = t
        elif on[t] and not was_on:
            if stopped is not None and t - stopped < unit.min_down_h:
                on[stopped:t] = True
            else:
                on[t : t + unit.min_up_h] = True
        was_on = on[t]
    return on


def _reach(unit: Unit, on: Bools) -> Floats:
    """The highest output by hour that its ramps allow."""
    state, reach = unit.initial_state_h, np.zeros(len(on))
    before = unit.pmax_mw if unit.initial_output_mw is None else unit.initial_output_mw
    edges = np.flatnonzero(np.diff(on, prepend=False, append=False))
    for first, end in edges.reshape(-1, 2).tolist():
        ages = np.arange(end - first)
        at_first = unit.startup_limit if first or (state or 0) < 0 else before + unit.ramp_up
        at_last = unit.shutdown_limit if end < len(on) else unit.pmax_mw
        reach[first:end] = np.minimum(at_first + unit.ramp_up * ages, at_last + unit.ramp_down * ages[::-1])
    return np.minimum(reach, unit.pmax_mw)


def merit_order_bound(case: Case, options: ModelOptions, requirement: Requirement, program: Program) -> float:
    """At any price, a schedule costs at least what its load is worth, less the most that the units could earn.

    Each hour takes its best price. Starts and reserve are left out, as they never cost less than nothing.
    """
    scheduled = case.net_load_mw + options.cover_rule.base_requirement(case, requirement).margin_mw
    load = scheduled - sum(store.power_mw for store in case.storage if options.is_operator)
    carbon = [options.carbon_price * unit.co2_t_per_mwh for unit in case.units]
    costs = [unit.full_load_cost + added for unit, added in zip(case.units, carbon, strict=True) if unit.pmax_mw]
    prices = np.maximum(np.quantile([0.0, *costs], np.linspace(0, 1, _PRICES_TRIED)), 0.0)
    loss = np.zeros((len(prices), len(case.units)))
    for i, unit in enumerate(case.units):
        mw, cost = np.array(unit.cost_points).T
        loss[:, i] = unit.no_load_cost + (cost + np.outer(carbon[i] - prices, mw)).min(axis=1)
    on = program.grid("on")
    least = np.maximum(loss, 0) @ program.lower[on] + np.minimum(loss, 0) @ program.upper[on]
    return float((np.outer(prices, load) + least).max(axis=0).sum())
