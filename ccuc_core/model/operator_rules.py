"""The operator's formulation: an exact balance on the forecast, and ramp-feasible bands for errors and N-1."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.case.ptdf import ptdf
from ccuc_core.model import costs, units
from ccuc_core.model.blocks import (
    Fleet,
    Rows,
    Table,
    Term,
    add_balance,
    add_dispatch,
    add_rows,
    add_shortfall,
    add_table,
    minus,
    plus,
)
from ccuc_core.model.covers import downward_mw
from ccuc_core.model.limits import possible_largest_losses, standby_limit
from ccuc_core.model.lines import add_line_limits
from ccuc_core.model.options import PENALTIES, ModelOptions, slack_bus
from ccuc_core.model.storage import add_storage
from ccuc_core.uncertainty.requirement import Requirement, forecast_only

_SLACKS = ("shortfall", "surplus", "spinning_shortfall")


def add_operator_rules(
    model: pyo.Block, case: Case, options: ModelOptions, required: Requirement, elastic: bool, penalty_scale: float
) -> Term:
    """Returns the objective. If `elastic`, that is the lines' overload where they count, or else the imbalance."""
    fleet = units.add_commitment(model, case)
    base, up, down = (add_dispatch(model, name, case) for name in ("above", "reserve", "reserve_down"))
    top, bottom = plus(base, up), minus(base, down)
    units.add_reserve_floor(model, fleet, base, down)
    add_rows(model, "capacity", units.capacity_rows(fleet, top))
    add_rows(model, "ramp_up", units.ramp_up_rows(fleet, top, bottom))
    add_rows(model, "ramp_down", units.ramp_down_rows(fleet, top, bottom))
    standby, storage = add_standby(model, fleet), add_storage(model, case)
    curtailed = _add_curtailment(model, case, by_source=options.network != "off")

    loosened = () if not elastic else _SLACKS if options.network == "off" else ("overload",)
    slacks = {name: add_shortfall(model, case, name) for name in loosened}
    short, surplus, unheld = (slacks.get(name, [0] * case.n_hours) for name in _SLACKS)
    soft = {name: add_shortfall(model, case, name) for name in options.slacks}
    injected = _slack_sum(soft, fleet, unserved=1, spilled=-1)
    upward = _slack_sum(soft, fleet, upward_deficit=1, spilled_reserve=1)
    downward = _slack_sum(soft, fleet, downward_deficit=1)
    if "spilled_reserve" in soft:
        add_rows(model, "spill_limit", ((t, soft["spilled_reserve"][t] - soft["spilled"][t] <= 0) for t in fleet.hours))

    def supply(above: Table, *others: Table) -> list[Term]:
        return [fleet.total_output(above, t) + _total(others, t) + injected[t] for t in fleet.hours]

    net = [mw - _total([curtailed], t) for t, mw in enumerate(supply(base, storage.base))]
    if "surplus" in slacks:
        add_balance(model, case, [mw + short[t] for t, mw in enumerate(net)], [forecast_only(case)], "forecast_balance")
        _add_ceiling(model, "forecast_surplus", net, surplus, case.net_load_mw)
    else:
        levels = enumerate(case.net_load_mw.tolist())
        add_rows(model, "forecast_balance", (((t, 0), net[t] == level) for t, level in levels))
    lost = _add_largest_loss(model, fleet, options.outages, top, standby)
    firm = [mw - lost[t] + short[t] + upward[t] for t, mw in enumerate(supply(top, standby, storage.top))]
    add_balance(model, case, firm, [required])
    room = case.load_mw - case.must_take_mw.sum(axis=0) - downward_mw(required)
    lowest = [mw - downward[t] for t, mw in enumerate(supply(bottom, storage.bottom))]
    _add_ceiling(model, "downward_balance", lowest, surplus, room)
    held = (up, minus(storage.top, storage.base))
    spinning = ((t, _total(held, t) + unheld[t] + upward[t] >= mw) for t, mw in enumerate(case.spinning_reserve_mw))
    add_rows(model, "spinning_requirement", spinning)
    if options.formulation == "extensive" and options.network != "off":
        add_line_limits(
            model, fleet, base, [forecast_only(case)], _other_flows(case, storage.base, curtailed, injected)
        )

    if elastic:
        return pyo.quicksum(mw for slack in slacks.values() for mw in slack)
    energy = costs.total(costs.add_energy_cost(model, fleet, base))
    reserve = sum(costs.reserve_cost(fleet, table) for table in (up, down, standby))
    penalty = pyo.quicksum(penalty_scale * PENALTIES[name] * mw for name, slack in soft.items() for mw in slack)
    return costs.add_commitment_cost(model, fleet) + energy + reserve + penalty


def _slack_sum(slacks: dict[str, list[Term]], fleet: Fleet, **signs: int) -> list[Term]:
    """By hour, the signed sum of those of the named slack variables that the model has."""
    return [sum(sign * slacks[name][t] for name, sign in signs.items() if name in slacks) for t in fleet.hours]


def _total(tables: Sequence[Table], t: int) -> Term:
    return pyo.quicksum(row[t] for table in tables for row in table.values())


def _add_ceiling(model: pyo.Block, name: str, supply: Sequence[Term], slack: Sequence[Term], level: Floats) -> None:
    add_rows(model, name, (((t, 0), supply[t] - slack[t] <= mw) for t, mw in enumerate(level.tolist())))


def _add_curtailment(model: pyo.Block, case: Case, by_source: bool) -> Table:
    """Without lines it makes no difference which renewable gives way, so they form one pool."""
    spare = case.renewable_mw - case.must_take_mw
    limits = (spare if by_source else spare.sum(axis=0, keepdims=True)).tolist()
    curtailed = add_table(model, "curtailed", dict.fromkeys(range(len(limits))), case.n_hours)
    for row, by_hour in zip(curtailed.values(), limits, strict=True):
        for cell, mw in zip(row, by_hour, strict=True):
            cell.setub(mw)
    return curtailed


def _add_largest_loss(model: pyo.Block, fleet: Fleet, outages: Sequence[int], top: Table, standby: Table) -> list[Term]:
    """A unit takes its reserve with it, and a fast start may be the one that fails."""
    biggest = max((fleet.case.units[k].pmax_mw for k in outages), default=0.0)
    model.largest = pyo.Var(fleet.hours, bounds=(0, biggest))
    rows = (
        ((k, t), fleet.output(top, k, t) + (standby[k][t] if k in standby else 0) - model.largest[t] <= 0)
        for k in possible_largest_losses(fleet.case, outages)
        for t in fleet.hours
    )
    add_rows(model, "largest_loss", rows)
    return list(model.largest.values())


def _other_flows(case: Case, stored: Table, curtailed: Table, injected: list[Term]) -> Table:
    """What storage, curtailment and the slacks add to each line's flow."""
    factors = ptdf(case)
    sources = [*stored.values(), *curtailed.values(), injected]
    shares = np.hstack([factors.of_storage, -factors.of_renewable, factors.at(slack_bus(case))])
    return {
        line: [pyo.quicksum(share * mw[t] for share, mw in zip(row, sources, strict=True)) for t in range(case.n_hours)]
        for line, row in enumerate(shares.tolist())
    }


def add_standby(model: pyo.Block, fleet: Fleet) -> Table:
    """The upward reserve of fast-start units that are off (non-spinning reserve)."""
    limits: dict[int, float | None] = {i: mw for i, unit in enumerate(fleet.case.units) if (mw := standby_limit(unit))}
    standby = add_table(model, "standby", limits, fleet.case.n_hours)

    def rows() -> Rows:
        for i, unit, offered in fleet.each(standby):
            limit, on, state = standby_limit(unit), fleet.on[i], unit.initial_state_h or 0
            # Called on the hour before, it would sit at its minimum, too far below the band of a planned start.
            starts_high = unit.startup_limit > unit.pmin_mw + unit.ramp_up
            for t in fleet.hours:
                if state < 0 and t < unit.min_down_h + state:
                    offered[t].setub(0)
                    continue
                resting = sum(fleet.stop[i][max(0, t + 1 - unit.min_down_h) : t + 1])
                yield (i, t, "rested"), offered[t] + limit * (on[t] + resting) <= limit
                if starts_high and t + 1 < len(on):
                    yield (i, t, "before_start"), offered[t] + limit * (on[t] + fleet.start[i][t + 1]) <= limit

    add_rows(model, "standby_limit", rows())
    return standby
