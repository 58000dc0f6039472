"""What the fleet does after an outage: one dispatch each (extensive), or one shared by all (compact)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import pyomo.environ as pyo

from ccuc_core.model.balance import add_balance, supply_of
from ccuc_core.model.blocks import Fleet, Table, Term, add_block, add_dispatch, add_rows, plus
from ccuc_core.model.capability import possible_largest_losses
from ccuc_core.model.costs import add_energy_cost, total
from ccuc_core.model.lines import add_line_limits
from ccuc_core.model.options import NO_OUTAGE, ModelOptions, response_name
from ccuc_core.model.ramping import add_trajectory_limits
from ccuc_core.model.reserve import add_band
from ccuc_core.uncertainty.requirement import Requirement


@dataclass(frozen=True)
class Plan:
    """The decisions made the day before, which every response has to live with."""

    fleet: Fleet
    base: Table
    reserve: Table
    shortfall: Sequence[Term]
    shed_flow: Table = field(default_factory=dict)


def add_response(block: pyo.Block, plan: Plan, event: int = NO_OUTAGE) -> Table:
    """A dispatch of the surviving units, within their reserve bands and ramp limits."""
    case = plan.fleet.case
    above = add_dispatch(block, "above", case, [i for i in range(len(case.units)) if i != event])
    add_band(block, plan.fleet, above, plan.base, plan.reserve)
    add_trajectory_limits(block, plan.fleet, above)
    return above


def add_separate_responses(
    model: pyo.Block, plan: Plan, options: ModelOptions, requirements: Sequence[Requirement]
) -> Term:
    """The paper's g^k. Returns their weighted cost."""
    fleet, costs = plan.fleet, []
    for event in options.responses:
        block = add_block(model, response_name(event))
        above = add_response(block, plan, event)
        # The term with factor 0 keeps the row of a lone unit's outage a row rather than a constant.
        slack = [plan.shortfall[t] + 0 * fleet.on[0][t] for t in fleet.hours]
        add_balance(block, fleet.case, supply_of(fleet, above, slack), requirements)
        if options.limits_lines(event):
            add_line_limits(block, fleet, above, requirements, plan.shed_flow)
        if options.prices_outages and event != NO_OUTAGE:
            costs.append(total(add_energy_cost(block, fleet, above)))
    return options.outage_weight * pyo.quicksum(costs)


def add_shared_response(
    model: pyo.Block, plan: Plan, options: ModelOptions, requirements: Sequence[Requirement]
) -> Term:
    """One trajectory y that every survivor follows, whichever unit fails. Returns the outages' cost.

    It is exact unless responses have a cost or line limits. Then it is a relaxation, which the solver
    tightens with cuts.
    """
    fleet = plan.fleet
    block = add_block(model, "shared")
    if options.own_dispatches:
        above = add_response(block, plan)
    else:
        # Reserve beyond y - g0 would be paid for and never used, so y is the top of the band.
        above = plus(plan.base, plan.reserve)
        add_trajectory_limits(block, fleet, above)
    biggest = max((fleet.case.units[k].pmax_mw for k in options.outages), default=0.0)
    block.largest = pyo.Var(fleet.hours, bounds=(0, biggest))
    largest = list(block.largest.values())
    losses = possible_largest_losses(fleet.case, options.outages)
    rows = (((k, t), fleet.output(above, k, t) - largest[t] <= 0) for k in losses for t in fleet.hours)
    add_rows(block, "largest_loss", rows)
    supply = supply_of(fleet, above, plan.shortfall)
    add_balance(block, fleet.case, [supply[t] - largest[t] for t in fleet.hours], requirements)
    return _add_outage_cost_bound(model, plan, options, requirements) if options.prices_outages else 0


def _add_outage_cost_bound(
    model: pyo.Block, plan: Plan, options: ModelOptions, requirements: Sequence[Requirement]
) -> Term:
    """Each unit's mean dispatch over the outages it survives is feasible too, and by convexity no dearer."""
    fleet, count, failing = plan.fleet, len(options.outages), set(options.outages)
    block = add_block(model, "mean")
    above = add_response(block, plan)
    survives = {i: count - (i in failing) for i in above}
    mean_supply = [
        pyo.quicksum(survives[i] / count * fleet.output(above, i, t) for i in above)
        + plan.shortfall[t]
        + 0 * fleet.on[0][t]
        for t in fleet.hours
    ]
    add_balance(block, fleet.case, mean_supply, requirements)
    costs = add_energy_cost(block, fleet, above)
    model.outage_cost = pyo.Var(options.outages, fleet.hours)

    def bounded(t: int) -> Term:
        paid = pyo.quicksum(model.outage_cost[k, t] for k in options.outages)
        return paid - pyo.quicksum(survives[i] * costs[i][t] for i in above) >= 0

    add_rows(block, "outage_cost_bound", ((t, bounded(t)) for t in fleet.hours))
    return options.outage_weight * pyo.quicksum(model.outage_cost.values())
