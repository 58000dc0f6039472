"""The constraint families, put together as the paper's d-UC and s-UC, or as the operator's rules."""

from __future__ import annotations

from collections.abc import Sequence

import pyomo.environ as pyo

from ccuc_core.case import Case
from ccuc_core.model import costs
from ccuc_core.model.blocks import add_balance, add_block, add_dispatch, add_shortfall, supply_of
from ccuc_core.model.operator_rules import add_operator_rules
from ccuc_core.model.options import ModelOptions, highest_cost_per_mwh
from ccuc_core.model.paper_rules import FirstStage, add_contingency_dispatch, add_paper_rules
from ccuc_core.model.size import check_size
from ccuc_core.model.units import add_commitment_variables
from ccuc_core.uncertainty.requirement import Requirement


def build_model(
    case: Case, options: ModelOptions, requirements: Sequence[Requirement], *, elastic: bool = False
) -> pyo.ConcreteModel:
    """The unit commitment that meets each of `requirements`: usually one, their worst case.

    An `elastic` model may fall short, and minimises by how much instead of the cost.
    """
    check_size(case, options, len(requirements))
    penalty_scale = highest_cost_per_mwh(case, options.carbon_price)
    model, case = pyo.ConcreteModel("ccuc"), costs.with_carbon_price(case, options.carbon_price)
    if options.is_operator:
        [requirement] = requirements
        model.cost = pyo.Objective(expr=add_operator_rules(model, case, options, requirement, elastic, penalty_scale))
    else:
        model.cost = pyo.Objective(expr=add_paper_rules(model, case, options, requirements, elastic))
    return model


def build_contingency_model(case: Case, options: ModelOptions, requirement: Requirement) -> pyo.ConcreteModel:
    """The Benders subproblem: one post-contingency dispatch, for which the solver fixes the first stage."""
    model, case = pyo.ConcreteModel("ccuc_response"), costs.with_carbon_price(case, options.carbon_price)
    fleet = add_commitment_variables(model, case)
    base, band = add_dispatch(model, "above", case), add_dispatch(model, "reserve", case)
    block = add_block(model, "response")
    plan = FirstStage(fleet, base, band, add_shortfall(block, case))
    above = add_contingency_dispatch(block, plan)
    add_balance(block, case, supply_of(fleet, above, plan.shortfall), [requirement])
    model.cost = pyo.Objective(expr=costs.total(costs.add_energy_cost(block, fleet, above)))
    return model
