"""From the Pyomo model to a Program."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.common.gc_manager import PauseGC
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from ccuc_core.case import Case
from ccuc_core.model.build import build_model, build_response_model
from ccuc_core.model.options import ModelOptions
from ccuc_core.solver.program import SYSTEM, Program, UnmeetableRowError
from ccuc_core.solver.rows import Rows, price_inputs
from ccuc_core.uncertainty.requirement import Requirement, forecast_only

# Variables whose first index is not a unit.
_NOT_BY_UNIT = ("storage.", "curtailed")
# The rules on the fleet as a whole. All but the last move with the load, and so make the prices.
_ON_THE_FLEET = ("balance", "forecast_balance", "downward_balance", "line_limit", "spinning_requirement")


def compile_plan(case: Case, options: ModelOptions, requirements: Sequence[Requirement], elastic: bool) -> Program:
    with PauseGC():
        return compile_model(build_model(case, options, requirements, elastic=elastic), case)


def compile_response(case: Case, options: ModelOptions) -> Program:
    with PauseGC():
        return compile_model(build_response_model(case, options, forecast_only(case)), case)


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
        system_rows=np.array([row for rows in labelled.values() for row in rows], int),
        columns=columns,
        unit=unit,
        hour=hour,
        shape=(len(case.units), case.n_hours),
    )


def _label_rows(model: pyo.ConcreteModel, rows: list, case: Case) -> tuple[sparse.csr_array, dict[str, list[int]]]:
    position = {id(row[0]): r for r, row in enumerate(rows)}
    moved, inputs = [], []
    labelled: dict[str, list[int]] = {name: [] for name in _ON_THE_FLEET}
    for component in model.component_objects(pyo.Constraint):
        name = component.local_name
        if name not in labelled:
            continue
        for key, row in component.items():
            if id(row) not in position:
                continue
            labelled[name].append(position[id(row)])
            if name != "spinning_requirement":
                moved.append(position[id(row)])
                inputs.append((1 + key[0]) * case.n_hours + key[1] if name == "line_limit" else key[0])
    shape = (len(rows), price_inputs(case))
    return sparse.csr_array((np.ones(len(moved)), (moved, inputs)), shape=shape), labelled
