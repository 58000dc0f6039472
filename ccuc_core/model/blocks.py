"""What the constraint families share: tables of variables, named rows, and the balance, equations (9b) and (14).

A dispatch is held as MW above the minimum, so that output = pmin · on + above. Hours count from 0.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

from ccuc_core.case import Case, Unit
from ccuc_core.uncertainty.requirement import Requirement

# Pyomo has no type for "a variable, a number or a sum of them".
Term = Any
Table = dict[int, list[Term]]
Rows = Iterable[tuple[Any, Term]]


@dataclass(frozen=True)
class Fleet:
    """The units with their commitment variables: z, u and v in the paper."""

    case: Case
    on: Table
    start: Table
    stop: Table

    @property
    def hours(self) -> range:
        """The hours of the horizon."""
        return range(self.case.n_hours)

    def each(self, table: Table) -> Iterable[tuple[int, Unit, list[Term]]]:
        """The position, unit and row of each entry of a table."""
        return ((i, self.case.units[i], row) for i, row in table.items())

    def output(self, above: Table, i: int, t: int) -> Term:
        """The MW of unit `i` in hour `t`."""
        return self.case.units[i].pmin_mw * self.on[i][t] + above[i][t]

    def total_output(self, above: Table, t: int) -> Term:
        """The MW of all units of `above` in hour `t`."""
        return pyo.quicksum(self.output(above, i, t) for i in above)


def span(unit: Unit) -> float:
    """The MW between a unit's minimum and maximum."""
    return unit.pmax_mw - unit.pmin_mw


def add_table(
    block: pyo.Block, name: str, upper: dict[int, float | None], n_hours: int, domain: Any = pyo.Reals
) -> Table:
    """A variable from 0 to `upper[unit]` for each unit of `upper` and each hour."""
    variable = pyo.Var(list(upper), range(n_hours), domain=domain, bounds=(0, None))
    block.add_component(name, variable)
    flat = list(variable.values())
    table = {i: flat[row * n_hours : (row + 1) * n_hours] for row, i in enumerate(upper)}
    for i, bound in upper.items():
        for cell in table[i]:
            cell.setub(bound)
    return table


def add_dispatch(block: pyo.Block, name: str, case: Case, units: Sequence[int] | None = None) -> Table:
    """A variable for the MW above the minimum of these units, or of all."""
    chosen = range(len(case.units)) if units is None else units
    return add_table(block, name, {i: span(case.units[i]) for i in chosen}, case.n_hours)


def add_rows(block: pyo.Block, name: str, rows: Rows) -> None:
    """A named constraint from pairs of index and row."""
    constraint = pyo.Constraint(pyo.Any)
    block.add_component(name, constraint)
    for index, row in rows:
        constraint[index] = row


def add_block(parent: pyo.Block, name: str) -> pyo.Block:
    """A named block within `parent`."""
    block = pyo.Block(concrete=True)
    parent.add_component(name, block)
    return block


def plus(first: Table, second: Table) -> Table:
    """The sum, for the units of `first`."""
    return {i: [a + b for a, b in zip(row, second[i], strict=True)] for i, row in first.items()}


def minus(first: Table, second: Table) -> Table:
    """The difference, for the units of `first`."""
    return {i: [a - b for a, b in zip(row, second[i], strict=True)] for i, row in first.items()}


def add_balance(
    block: pyo.Block,
    case: Case,
    supply: Sequence[Term],
    requirements: Sequence[Requirement],
    name: str = "balance",
) -> None:
    """Supply is at least the net load plus each requirement's margin."""
    net_load = case.net_load_mw
    rows = (
        ((t, s), supply[t] >= level)
        for s, requirement in enumerate(requirements)
        for t, level in enumerate((net_load + requirement.margin_mw).tolist())
    )
    add_rows(block, name, rows)


def supply_of(fleet: Fleet, above: Table, shortfall: Sequence[Term]) -> list[Term]:
    """By hour, a dispatch's output plus the slack."""
    return [fleet.total_output(above, t) + shortfall[t] for t in fleet.hours]


def add_shortfall(model: pyo.Block, case: Case, name: str = "shortfall") -> list[Term]:
    """Hourly slack, for the models that measure how far from feasible something is."""
    slack = pyo.Var(range(case.n_hours), bounds=(0, None))
    model.add_component(name, slack)
    return list(slack.values())
