"""The constraint families, put together as the paper's d-UC and s-UC, or as the operator's rules."""

from __future__ import annotations

from collections.abc import Sequence

import pyomo.environ as pyo

from ccuc_core.case import Case
from ccuc_core.model import costs, ramping, reserve, responses
from ccuc_core.model.balance import add_balance, add_shortfall, supply_of
from ccuc_core.model.bands import add_banded_plan
from ccuc_core.model.blocks import Term, add_block, add_dispatch, add_rows
from ccuc_core.model.commitment import add_commitment, add_commitment_variables
from ccuc_core.model.lines import add_line_limits, add_shedding
from ccuc_core.model.options import ModelOptions
from ccuc_core.model.responses import Plan
from ccuc_core.model.size import check_size
from ccuc_core.model.slacks import highest_cost_per_mwh
from ccuc_core.uncertainty.requirement import Requirement, forecast_only


def build_model(
    case: Case, options: ModelOptions, requirements: Sequence[Requirement], *, elastic: bool = False
) -> pyo.ConcreteModel:
    """The unit commitment that meets each of `requirements`: usually one, their worst case.

    An `elastic` model may fall short, and minimises by how much instead of the cost.
    """
    check_size(case, options, len(requirements))
    penalty_scale = highest_cost_per_mwh(case, options.carbon_price)
    model, case = pyo.ConcreteModel("ccuc"), costs.with_carbon_price(case, options.carbon_price)
    if options.cover_rule.exact_balance:
        [requirement] = requirements
        model.cost = pyo.Objective(expr=add_banded_plan(model, case, options, requirement, elastic, penalty_scale))
    else:
        model.cost = pyo.Objective(expr=_add_plan_with_responses(model, case, options, requirements, elastic))
    return model


def _add_plan_with_responses(
    model: pyo.Block, case: Case, options: ModelOptions, requirements: Sequence[Requirement], elastic: bool
) -> Term:
    """The paper's rules. Returns the objective."""
    fleet = add_commitment(model, case)
    base = add_dispatch(model, "above", case)
    band = add_dispatch(model, "reserve", case, None if options.responses else ())
    shortfall = add_shortfall(model, case) if elastic else [0] * case.n_hours
    sheds = elastic and options.network != "off"
    plan = Plan(fleet, base, band, shortfall, add_shedding(model, case, shortfall, requirements[0]) if sheds else {})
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

    add_responses = responses.add_separate_responses if extensive else responses.add_shared_response
    outage_cost = add_responses(model, plan, options, requirements) if options.responses else 0
    if elastic:
        return sum(shortfall) + sum(unheld)
    energy = options.base_weight * costs.total(costs.add_energy_cost(model, fleet, base))
    return costs.add_commitment_cost(model, fleet) + energy + costs.reserve_cost(fleet, band) + outage_cost


def _add_unit_limits(model: pyo.Block, plan: Plan, options: ModelOptions, spinning_shortfall: Sequence[Term]) -> None:
    """The limits of the base dispatch and its reserves, less the rows that others imply."""
    fleet, base = plan.fleet, plan.base
    band_top_is_a_dispatch = bool(options.responses) and options.formulation == "compact" and not options.own_dispatches
    if fleet.case.spinning_reserve_mw:
        reserve.add_spinning_reserve(model, fleet, base, spinning_shortfall)
    else:
        add_rows(model, "ramp_up", ramping.ramp_up_rows(fleet, base, base))
        if not band_top_is_a_dispatch:
            add_rows(model, "capacity", ramping.capacity_rows(fleet, base))
    add_rows(model, "ramp_down", ramping.ramp_down_rows(fleet, base, base))
    if options.responses:
        reserve.add_reserve_floor(model, fleet, base, plan.reserve)
        if not band_top_is_a_dispatch:
            reserve.add_reserve_ceiling(model, fleet, base, plan.reserve)


def build_response_model(case: Case, options: ModelOptions, requirement: Requirement) -> pyo.ConcreteModel:
    """One response and its cost, for a solver that supplies the plan's variables as data."""
    model, case = pyo.ConcreteModel("ccuc_response"), costs.with_carbon_price(case, options.carbon_price)
    fleet = add_commitment_variables(model, case)
    base, band = add_dispatch(model, "above", case), add_dispatch(model, "reserve", case)
    block = add_block(model, "response")
    plan = Plan(fleet, base, band, add_shortfall(block, case))
    above = responses.add_response(block, plan)
    add_balance(block, case, supply_of(fleet, above, plan.shortfall), [requirement])
    model.cost = pyo.Objective(expr=costs.total(costs.add_energy_cost(block, fleet, above)))
    return model
