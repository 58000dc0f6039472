"""The paper's formulation: surplus is allowed, and each N-1 contingency has a dispatch within a symmetric reserve.

The extensive form writes out each post-contingency dispatch. The compact form has one that all of them share.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import pyomo.environ as pyo

from ccuc_core.case import Case
from ccuc_core.model.blocks import (
    Fleet,
    Rows,
    Table,
    Term,
    add_balance,
    add_block,
    add_dispatch,
    add_rows,
    add_shortfall,
    plus,
    span,
    supply_of,
)
from ccuc_core.model.costs import add_commitment_cost, add_energy_cost, reserve_cost, total
from ccuc_core.model.limits import possible_largest_losses
from ccuc_core.model.lines import add_line_limits, add_shedding
from ccuc_core.model.options import NO_OUTAGE, ModelOptions, contingency_name
from ccuc_core.model.units import (
    add_commitment,
    add_reserve_floor,
    add_trajectory_limits,
    capacity_rows,
    flexible_cells,
    ramp_down_rows,
    ramp_up_rows,
)
from ccuc_core.uncertainty.requirement import Requirement, forecast_only


@dataclass(frozen=True)
class FirstStage:
    """The day-ahead decisions, which every post-contingency dispatch takes as given."""

    fleet: Fleet
    base: Table
    reserve: Table
    shortfall: Sequence[Term]
    shed_flow: Table = field(default_factory=dict)


def add_paper_rules(
    model: pyo.Block, case: Case, options: ModelOptions, requirements: Sequence[Requirement], elastic: bool
) -> Term:
    """The paper's rules. Returns the objective."""
    fleet = add_commitment(model, case)
    base = add_dispatch(model, "above", case)
    band = add_dispatch(model, "reserve", case, None if options.contingencies else ())
    shortfall = add_shortfall(model, case) if elastic else [0] * case.n_hours
    sheds = elastic and options.network != "off"
    plan = FirstStage(
        fleet, base, band, shortfall, add_shedding(model, case, shortfall, requirements[0]) if sheds else {}
    )
    # A slack of its own, or one MW would count as shed load and as spinning reserve at once.
    unheld = add_shortfall(model, case, "spinning_shortfall") if elastic else shortfall
    _add_unit_limits(model, plan, options, unheld)

    extensive = options.formulation == "extensive"
    meets_errors = options.cover_rule.base_meets_errors
    base_meets = requirements if meets_errors else [forecast_only(case)]
    supply = supply_of(fleet, base, plan.shortfall)
    add_balance(model, case, supply, base_meets, "balance" if meets_errors else "forecast_balance")
    if extensive and options.network != "off":
        add_line_limits(model, fleet, base, base_meets, plan.shed_flow)

    add_contingencies = add_extensive_contingencies if extensive else add_compact_contingencies
    outage_cost = add_contingencies(model, plan, options, requirements) if options.contingencies else 0
    if elastic:
        return sum(shortfall) + sum(unheld)
    energy = options.base_weight * total(add_energy_cost(model, fleet, base))
    return add_commitment_cost(model, fleet) + energy + reserve_cost(fleet, band) + outage_cost


def _add_unit_limits(
    model: pyo.Block, plan: FirstStage, options: ModelOptions, spinning_shortfall: Sequence[Term]
) -> None:
    """The limits of the base dispatch and its reserves, less the rows that others imply."""
    fleet, base = plan.fleet, plan.base
    band_top_is_a_dispatch = (
        bool(options.contingencies) and options.formulation == "compact" and not options.own_dispatches
    )
    if fleet.case.spinning_reserve_mw:
        add_spinning_reserve(model, fleet, base, spinning_shortfall)
    else:
        add_rows(model, "ramp_up", ramp_up_rows(fleet, base, base))
        if not band_top_is_a_dispatch:
            add_rows(model, "capacity", capacity_rows(fleet, base))
    add_rows(model, "ramp_down", ramp_down_rows(fleet, base, base))
    if options.contingencies:
        add_reserve_floor(model, fleet, base, plan.reserve)
        if not band_top_is_a_dispatch:
            add_reserve_ceiling(model, fleet, base, plan.reserve)


def add_contingency_dispatch(block: pyo.Block, plan: FirstStage, event: int = NO_OUTAGE) -> Table:
    """A dispatch of the surviving units, within their reserve bands and ramp limits."""
    case = plan.fleet.case
    above = add_dispatch(block, "above", case, [i for i in range(len(case.units)) if i != event])
    add_band(block, plan.fleet, above, plan.base, plan.reserve)
    add_trajectory_limits(block, plan.fleet, above)
    return above


def add_extensive_contingencies(
    model: pyo.Block, plan: FirstStage, options: ModelOptions, requirements: Sequence[Requirement]
) -> Term:
    """The paper's g^k. Returns their weighted cost."""
    fleet, costs = plan.fleet, []
    for event in options.contingencies:
        block = add_block(model, contingency_name(event))
        above = add_contingency_dispatch(block, plan, event)
        # The term with factor 0 keeps the row of a lone unit's outage a row rather than a constant.
        slack = [plan.shortfall[t] + 0 * fleet.on[0][t] for t in fleet.hours]
        add_balance(block, fleet.case, supply_of(fleet, above, slack), requirements)
        if options.limits_lines(event):
            add_line_limits(block, fleet, above, requirements, plan.shed_flow)
        if options.prices_outages and event != NO_OUTAGE:
            costs.append(total(add_energy_cost(block, fleet, above)))
    return options.outage_weight * pyo.quicksum(costs)


def add_compact_contingencies(
    model: pyo.Block, plan: FirstStage, options: ModelOptions, requirements: Sequence[Requirement]
) -> Term:
    """One trajectory y that every survivor follows, whichever unit fails. Returns the outages' cost.

    It is exact unless contingencies have a cost or line limits. Then it is a relaxation, which the solver
    tightens with cuts.
    """
    fleet = plan.fleet
    block = add_block(model, "shared")
    if options.own_dispatches:
        above = add_contingency_dispatch(block, plan)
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
    model: pyo.Block, plan: FirstStage, options: ModelOptions, requirements: Sequence[Requirement]
) -> Term:
    """Each unit's mean dispatch over the outages it survives is feasible, and by convexity costs no more."""
    fleet, count, failing = plan.fleet, len(options.outages), set(options.outages)
    block = add_block(model, "mean")
    above = add_contingency_dispatch(block, plan)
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


def add_reserve_ceiling(model: pyo.Block, fleet: Fleet, base: Table, reserve: Table) -> None:
    """The reserve fits above the base dispatch, equation (9g)."""
    units = fleet.case.units
    rows = (
        ((i, t), base[i][t] + reserve[i][t] - span(units[i]) * fleet.on[i][t] <= 0)
        for i, t in flexible_cells(fleet, base)
    )
    add_rows(model, "reserve_ceiling", rows)


def add_band(block: pyo.Block, fleet: Fleet, above: Table, base: Table, reserve: Table) -> None:
    """A post-contingency dispatch stays within the reserve of the base dispatch."""
    cells = flexible_cells(fleet, above)
    add_rows(block, "band_top", (((i, t), above[i][t] - base[i][t] - reserve[i][t] <= 0) for i, t in cells))
    add_rows(block, "band_bottom", (((i, t), base[i][t] - reserve[i][t] - above[i][t] <= 0) for i, t in cells))


def add_spinning_reserve(model: pyo.Block, fleet: Fleet, base: Table, shortfall: Sequence[Term]) -> None:
    """Upward headroom within one hour's ramp, as pglib-uc defines it. It may overlap the reserve band."""
    spinning = add_dispatch(model, "spinning", fleet.case)
    reached = plus(base, spinning)
    add_rows(model, "spinning_capacity", capacity_rows(fleet, reached, ramps_down=False))
    add_rows(model, "spinning_ramp", ramp_up_rows(fleet, reached, base))

    def requirement() -> Rows:
        for t, needed in enumerate(fleet.case.spinning_reserve_mw):
            yield t, pyo.quicksum(row[t] for row in spinning.values()) + shortfall[t] >= needed

    add_rows(model, "spinning_requirement", requirement())
