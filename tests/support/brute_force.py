"""The optimum of a tiny case by trying every commitment, with each dispatch as a literal LP."""

from itertools import pairwise, product

import numpy as np
from scipy.optimize import linprog


def commitment_cost(unit, on):
    """None if the on/off sequence breaks a rule."""
    state = unit.initial_state_h or (1000 if on[0] else -1000)
    cost = unit.no_load_cost * sum(on)
    if unit.must_run and not all(on):
        return None
    for now in on:
        if now == (state > 0):
            state += 1 if now else -1
            continue
        if abs(state) < (unit.min_down_h if now else unit.min_up_h):
            return None
        reached = [tier_cost for hours, tier_cost in unit.startup_tiers if -state >= hours]
        cost += [unit.startup_cost, *reached][-1] if now else unit.shutdown_cost
        state = 1 if now else -1
    return cost


def dispatch_cost(case, on, level, outages):
    n, hours = on.shape
    names = ["g", "r", "s", "cost", *outages]
    index = dict(zip(names, np.arange(len(names) * on.size).reshape(-1, n, hours), strict=True))
    rows, limits = [], []

    def at_most(limit, *terms):
        row = np.zeros(len(names) * on.size)
        for factor, column in terms:
            row[column] += factor
        rows.append(row)
        limits.append(limit)

    g, r, s, cost = (index[name] for name in names[:4])
    for (i, unit), t in product(enumerate(case.units), range(hours)):
        z, state = on[i, t], unit.initial_state_h
        at_most(unit.pmax_mw * z, (1, g[i, t]), (1, r[i, t]))
        at_most(-unit.pmin_mw * z, (-1, g[i, t]), (1, r[i, t]))
        stops_next = z and t + 1 < hours and not on[i, t + 1]
        at_most(unit.shutdown_limit if stops_next else unit.pmax_mw * z, (1, g[i, t]), (1, s[i, t]))
        for (p0, c0), (p1, c1) in pairwise(unit.cost_points) if z else ():
            slope = (c1 - c0) / (p1 - p0)
            at_most(slope * p0 - c0, (slope, g[i, t]), (-1, cost[i, t]))
        initial = 0.0 if state and state < 0 else unit.initial_output_mw
        for k in ["g", *outages]:
            x = index[k]
            if k == i:
                at_most(0, (1, x[i, t]))
                continue
            at_most(0, (1, x[i, t]), (-1, g[i, t]), (-1, r[i, t]))
            at_most(0, (-1, x[i, t]), (1, g[i, t]), (-1, r[i, t]))
            if t == 0 and initial is None:
                continue
            rise = unit.ramp_up if (on[i, t - 1] if t else state > 0) else unit.startup_limit
            fall = unit.ramp_down if z else unit.shutdown_limit
            before, known = ([x[i, t - 1]], 0.0) if t else ([], initial)
            spinning = [(1, s[i, t])] * (k == "g")
            at_most(rise + known, (1, x[i, t]), *spinning, *((-1, column) for column in before))
            at_most(fall - known, (-1, x[i, t]), *((1, column) for column in before))
    for t in range(hours):
        for k in ["g", *outages]:
            at_most(-level[t], (-1, index[k][:, t]))
        if case.spinning_reserve_mw:
            at_most(-case.spinning_reserve_mw[t], (-1, s[:, t]))
    objective = np.zeros(len(names) * on.size)
    objective[cost] = 1
    objective[r] = [[unit.reserve_cost] for unit in case.units]
    solution = linprog(objective, np.array(rows), limits)
    return solution.fun if solution.status == 0 else np.inf


def brute_force_optimum(case, level, outages):
    sequences = list(product((0, 1), repeat=case.n_hours))
    choices = [
        [(on, cost) for on in sequences if (cost := commitment_cost(unit, on)) is not None] for unit in case.units
    ]
    pmax = np.array([[unit.pmax_mw] for unit in case.units])
    best = np.inf
    for choice in product(*choices):
        on, fixed = np.array([on for on, _ in choice]), sum(cost for _, cost in choice)
        capacity = pmax * on
        if fixed < best and (capacity.sum(axis=0) - capacity[outages].max(axis=0, initial=0) >= level).all():
            best = min(best, fixed + dispatch_cost(case, on, level, outages))
    return best
