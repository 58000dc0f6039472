"""The operator's rules of docs/model.md as one plain MILP, with a row for each scenario and each trip.

It reads only the fields of a case, and shares no code with the product. Each edge of a band is a variable of its own.
"""

from itertools import product

import numpy as np

from support.plain_milp import Milp, add_commitment, add_dispatch, flows_per_mw


def limits(unit):
    """Ramp up, ramp down, start-up limit and shut-down limit."""
    up, down = (unit.pmax_mw if mw is None else mw for mw in (unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h))
    given = ((unit.startup_ramp_mw, up), (unit.shutdown_ramp_mw, down))
    return up, down, *(min(unit.pmax_mw, max(unit.pmin_mw, ramp if mw is None else mw)) for mw, ramp in given)


def least_taken(source):
    return np.array(source.minimum_mw or [0] * len(source.forecast_mw) if source.curtailable else source.forecast_mw)


def optimum(problem, commitment=None, extra_load=None, penalties=None):
    """The least cost, or infinity. `extra_load` is (MW, hour, bus), where a bus of None spreads it like the load.

    `penalties` prices the slack variables that may be used, by their names in docs/model.md.
    """
    case, model = problem.case, Milp()
    hours = len(case.load_mw)
    shape = (len(case.units), hours)
    z, u, v = (model.variables(shape, high=1, integer=commitment is None) for _ in range(3))
    lo, g, hi, standby = (model.variables(shape) for _ in range(4))
    for i, unit in enumerate(case.units):
        add_commitment(model, unit, z[i], u[i], v[i])
        add_dispatch(model, unit, g[i], z[i], u[i], v[i], 1)
        add_band(model, unit, lo[i], g[i], hi[i], z[i], u[i], v[i])
        add_standby(model, unit, standby[i], z[i], u[i])
        for t in range(hours):
            model.cost.append((problem.carbon_price * unit.co2_t_per_mwh, g[i, t]))
            model.cost += [(unit.reserve_cost * sign, mw[i, t]) for sign, mw in ((1, hi), (-1, lo), (1, standby))]
            if commitment is not None:
                model.equal(commitment[i][t], (1, z[i, t]))
    s_lo, s_g, s_hi = (model.variables((len(case.storage), hours), low=-np.inf) for _ in range(3))
    for s, store in enumerate(case.storage):
        add_store(model, store, s_lo[s], s_g[s], s_hi[s])
    taken = model.variables((len(case.renewables), hours))
    more, more_hour, more_bus = extra_load or (0, None, None)
    flows = flows_per_mw(case) if problem.network != "off" else {}
    slack = {name: model.variables(hours) for name in penalties or ()}
    model.cost += [(penalties[name], mw) for name, by_hour in slack.items() for mw in by_hour]

    def soft(**signs):
        return [(sign, slack[name][t]) for name, sign in signs.items() if name in slack]

    def total(sign, *tables):
        return [(sign, column) for table in tables for column in table[:, t]]

    for t in range(hours):
        load = case.load_mw[t] + more * (t == more_hour)
        for r, source in enumerate(case.renewables):
            model.at_most(source.forecast_mw[t], (1, taken[r, t]))
            model.at_most(-least_taken(source)[t], (-1, taken[r, t]))
        injected, upward = soft(unserved=1, spilled=-1), soft(upward_deficit=-1, spilled_reserve=-1)
        model.equal(load, *total(1, g, s_g, taken), *injected)
        if "spilled_reserve" in slack:
            model.at_most(0, *soft(spilled_reserve=1, spilled=-1))
        for load_error, output_errors in scenarios(problem, t):
            pairs = list(zip(case.renewables, output_errors, strict=True))
            most = sum(source.forecast_mw[t] + error for source, error in pairs)
            least = sum(least_taken(source)[t] + error * (not source.curtailable) for source, error in pairs)
            model.at_most(load + load_error - least, *total(1, lo, s_lo), *injected, *soft(downward_deficit=-1))
            for lost in ([], *([(1, hi[k, t]), (1, standby[k, t])] for k in problem.outages)):
                model.at_most(
                    most - load - load_error,
                    *total(-1, hi, standby, s_hi),
                    *lost,
                    *upward,
                    *soft(unserved=-1, spilled=1),
                )
        if case.spinning_reserve_mw:
            model.at_most(-case.spinning_reserve_mw[t], *total(-1, hi, s_hi), *total(1, g, s_g), *upward)
        sources = list(zip((*case.units, *case.storage, *case.renewables), total(1, g, s_g, taken), strict=True))
        for (n, line), sign in product(enumerate(case.lines if flows else ()), (1, -1)):
            moved = more * flows[more_bus][n] if more_bus and t == more_hour else 0
            if line.limit_mw:
                at_largest_load = sign * flows[max(case.bus_load, key=lambda pair: pair[1])[0]][n]
                model.at_most(
                    line.limit_mw + sign * moved,
                    *((sign * flows[s.bus][n], mw) for s, (_, mw) in sources),
                    *((at_largest_load * factor, mw) for factor, mw in injected),
                )
    return model.minimum()


def scenarios(problem, t):
    """The error of the load and of each renewable, on the forecast first."""
    none = np.zeros(len(problem.case.renewables))
    yield 0, none
    for n, net in enumerate(problem.errors):
        output_errors = none if problem.located is None else problem.located[n, :, t]
        yield net[t] + output_errors.sum(), output_errors


def add_band(model, unit, lo, g, hi, z, u, v):
    up, down, start, stop = limits(unit)
    state = unit.initial_state_h
    initial = 0 if state and state < 0 else unit.initial_output_mw
    for t in range(len(g)):
        model.at_most(0, (unit.pmin_mw, z[t]), (-1, lo[t]))
        model.at_most(0, (1, lo[t]), (-1, g[t]))
        model.at_most(0, (1, g[t]), (-1, hi[t]))
        model.at_most(0, (1, hi[t]), (-unit.pmax_mw, z[t]))
        if t:
            model.at_most(0, (1, hi[t]), (-1, lo[t - 1]), (-up, z[t - 1]), (-start, u[t]))
            model.at_most(0, (1, hi[t - 1]), (-1, lo[t]), (-down, z[t]), (-stop, v[t]))
        elif initial is not None:
            model.at_most(initial + up * (state > 0), (1, hi[0]), (-start, u[0]))
            model.at_most(-initial, (-1, lo[0]), (-down, z[0]), (-stop, v[0]))


def add_standby(model, unit, standby, z, u):
    up, down, start, stop = limits(unit)
    most = min(start, stop, unit.pmin_mw + up, unit.pmin_mw + down) * unit.fast_start
    state = unit.initial_state_h
    for t in range(len(z)):
        for before in range(t - unit.min_down_h, t + 1):
            if before >= 0:
                model.at_most(most, (1, standby[t]), (most, z[before]))
            elif state is not None and before < min(state, 0):
                model.at_most(0, (1, standby[t]))
        if t + 1 < len(z) and start > unit.pmin_mw + up:
            model.at_most(most, (1, standby[t]), (most, u[t + 1]))


def add_store(model, store, lo, g, hi):
    hours, one_way = len(g), np.sqrt(store.efficiency)
    for t in range(hours):
        model.at_most(0, (1, lo[t]), (-1, g[t]))
        model.at_most(0, (1, g[t]), (-1, hi[t]))
    for path in (lo, g, hi):
        into, out, charging = model.variables(hours), model.variables(hours), model.variables(hours, 0, 1, True)
        drawn = []
        for t in range(hours):
            model.equal(0, (1, path[t]), (1, into[t]), (-1, out[t]))
            model.at_most(0, (1, into[t]), (-store.power_mw, charging[t]))
            model.at_most(store.power_mw, (1, out[t]), (store.power_mw, charging[t]))
            drawn += [(1 / one_way, out[t]), (-one_way, into[t])]
            model.at_most(store.initial_mwh, *drawn)
            model.at_most(store.energy_mwh - store.initial_mwh, *((-factor, mw) for factor, mw in drawn))
        if path is g:
            model.at_most(0, *drawn)
