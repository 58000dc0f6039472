"""A Pyomo model compiled to arrays, with the labels that let the solver find its way in them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from ccuc_core.arrays import Bools, Floats, Ints
from ccuc_core.case import Case
from ccuc_core.model.covers import downward_mw
from ccuc_core.solver.rows import Rows, price_inputs
from ccuc_core.uncertainty.requirement import Requirement

SYSTEM = -1
STORAGE_PATHS = ("storage.base", "storage.bottom")
# Variables whose first index is not a unit.
_NOT_BY_UNIT = ("storage.", "curtailed")


class UnmeetableRowError(Exception):
    """A row is broken whatever the units do, such as the limit of a line that only wind loads."""


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `cost · x` subject to `rows` and the bounds.

    `columns` maps a variable's name to its positions. `unit` and `hour` label each column; the unit of a
    system-wide variable is SYSTEM. `covers_errors` marks the rows that rise with an hour's margin, and
    `covers_surplus` those that fall with its downward margin.
    """

    cost: Floats
    lower: Floats
    upper: Floats
    rows: Rows
    covers_errors: Ints
    covers_surplus: Ints
    columns: dict[str, Ints]
    unit: Ints
    hour: Ints
    shape: tuple[int, int]

    def table(self, name: str, values: Floats) -> Floats:
        """One variable's values by unit and hour, with 0 where it does not exist."""
        table = np.zeros(self.shape)
        if name in self.columns:
            columns = self.columns[name]
            table[self.unit[columns], self.hour[columns]] = values[columns]
        return table

    def raised_by(self, requirement: Requirement) -> Program:
        """The program with each hour's margins added to its balance rows."""
        lower, upper, hour_of = self.rows.lower.copy(), self.rows.upper.copy(), self.rows.sensitivity
        lower[self.covers_errors] += requirement.margin_mw[hour_of[self.covers_errors].indices]
        upper[self.covers_surplus] -= downward_mw(requirement)[hour_of[self.covers_surplus].indices]
        return replace(self, rows=replace(self.rows, lower=lower, upper=upper))

    def restricted(self, kept: Bools, rows: Rows) -> Program:
        """The program on some of its columns, with these rows in place of its own."""
        position = np.cumsum(kept) - 1
        return replace(
            self,
            rows=rows,
            covers_errors=np.empty(0, int),
            covers_surplus=np.empty(0, int),
            columns={name: position[columns[kept[columns]]] for name, columns in self.columns.items()},
            **{name: getattr(self, name)[kept] for name in ("cost", "lower", "upper", "unit", "hour")},
        )

    def grid(self, name: str) -> Ints:
        """The positions of a variable that exists for every hour, by unit and hour."""
        return self.columns.get(name, np.empty(0, int)).reshape(-1, self.shape[1])

    @cached_property
    def switches(self) -> Ints:
        """The positions of the binaries, by hour: a row for each unit, then one for each path of a store."""
        return np.vstack([self.grid("on"), *(self.grid(f"{path}.charging") for path in STORAGE_PATHS)])


def compile_model(model: pyo.ConcreteModel, case: Case) -> Program:
    try:
        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    except (ValueError, InfeasibleConstraintException) as error:
        if "trivially infeasible" in str(error):
            raise UnmeetableRowError from error
        raise
    variables: list[Any] = []
    columns, labels = {}, []
    for component in model.component_objects(pyo.Var):
        columns[component.name] = np.arange(len(variables), len(variables) + len(component))
        variables += component.values()
        if component.name.startswith(_NOT_BY_UNIT):
            labels += [(SYSTEM, hour) for _, hour in component]
        else:
            labels += [key[:2] if isinstance(key, tuple) else (SYSTEM, key) for key in component]
    # Pyomo drops unused variables and orders the rest as it meets them: restore the declared order.
    position = {id(variable): column for column, variable in enumerate(variables)}
    declared = np.array([position[id(variable)] for variable in form.columns], dtype=int)
    cost = np.zeros(len(variables))
    cost[declared] = form.c.toarray().ravel()
    entries = sparse.coo_array(form.A)
    matrix = sparse.csr_array(
        (entries.data, (entries.row, declared[entries.col])), shape=(len(form.rows), len(variables))
    )
    matrix.eliminate_zeros()
    sense = np.array([row[1] for row in form.rows], dtype=int)
    rhs = np.asarray(form.rhs, dtype=float)
    bounds = np.array([variable.bounds for variable in variables], dtype=float)
    sensitivity, labelled = _label_rows(model, form.rows, case)
    unit, hour = np.array(labels).T
    return Program(
        cost=cost,
        lower=np.nan_to_num(bounds[:, 0], nan=-np.inf),
        upper=np.nan_to_num(bounds[:, 1], nan=np.inf),
        rows=Rows(matrix, np.where(sense <= 0, rhs, -np.inf), np.where(sense >= 0, rhs, np.inf), sensitivity),
        covers_errors=np.array(labelled["balance"], int),
        covers_surplus=np.array(labelled["downward_balance"], int),
        columns=columns,
        unit=unit,
        hour=hour,
        shape=(len(case.units), case.n_hours),
    )


def _label_rows(model: pyo.ConcreteModel, rows: list, case: Case) -> tuple[sparse.csr_array, dict[str, list[int]]]:
    position = {id(row[0]): r for r, row in enumerate(rows)}
    moved, inputs = [], []
    labelled: dict[str, list[int]] = {"balance": [], "forecast_balance": [], "downward_balance": [], "line_limit": []}
    for component in model.component_objects(pyo.Constraint):
        name = component.local_name
        if name not in labelled:
            continue
        for key, row in component.items():
            if id(row) not in position:
                continue
            moved.append(position[id(row)])
            inputs.append((1 + key[0]) * case.n_hours + key[1] if name == "line_limit" else key[0])
            labelled[name].append(position[id(row)])
    shape = (len(rows), price_inputs(case))
    return sparse.csr_array((np.ones(len(moved)), (moved, inputs)), shape=shape), labelled
