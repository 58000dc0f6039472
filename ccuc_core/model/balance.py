"""Supply meets net load, with surplus allowed: equations (9b) and (14)."""

from __future__ import annotations

from collections.abc import Sequence

import pyomo.environ as pyo

from ccuc_core.case import Case
from ccuc_core.model.blocks import Fleet, Table, Term, add_rows
from ccuc_core.uncertainty.requirement import Requirement


def add_balance(
    block: pyo.Block,
    case: Case,
    supply: Sequence[Term],
    requirements: Sequence[Requirement],
    name: str = "balance",
) -> None:
    net_load = case.net_load_mw
    rows = (
        ((t, s), supply[t] >= level)
        for s, requirement in enumerate(requirements)
        for t, level in enumerate((net_load + requirement.margin_mw).tolist())
    )
    add_rows(block, name, rows)


def supply_of(fleet: Fleet, above: Table, shortfall: Sequence[Term]) -> list[Term]:
    return [fleet.total_output(above, t) + shortfall[t] for t in fleet.hours]


def add_shortfall(model: pyo.Block, case: Case, name: str = "shortfall") -> list[Term]:
    """Hourly slack, for the models that measure how far from feasible something is."""
    slack = pyo.Var(range(case.n_hours), bounds=(0, None))
    model.add_component(name, slack)
    return list(slack.values())
