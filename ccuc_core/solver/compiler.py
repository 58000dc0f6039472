"""Compiles the Pyomo model to a Program. Pyomo's own matrix compiler takes over twice as long."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import compress
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.expr import LinearExpression, MonomialTermExpression, NegationExpression, SumExpression
from pyomo.repn import generate_standard_repn
from scipy import sparse

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.model.build import build_contingency_model, build_model
from ccuc_core.model.options import ModelOptions
from ccuc_core.solver.program import SYSTEM, Program, Rows, UnmeetableRowError, price_inputs
from ccuc_core.uncertainty.requirement import Requirement, forecast_only

# Variables whose first index is not a unit.
_NOT_BY_UNIT = ("storage.", "curtailed")
# The rules on the fleet as a whole. All but the last move with the load, and so make the prices.
_ON_THE_FLEET = ("balance", "forecast_balance", "downward_balance", "line_limit", "spinning_requirement")
_SUMS, _NUMBERS = {LinearExpression, SumExpression}, {int, float}


def compile_plan(case: Case, options: ModelOptions, requirements: Sequence[Requirement], elastic: bool) -> Program:
    """Build and compile the unit commitment."""
    with PauseGC():
        return compile_model(build_model(case, options, requirements, elastic=elastic), case)


def compile_contingency(case: Case, options: ModelOptions) -> Program:
    """Build and compile the Benders subproblem."""
    with PauseGC():
        return compile_model(build_contingency_model(case, options, forecast_only(case)), case)


def compile_model(model: pyo.ConcreteModel, case: Case) -> Program:
    """The arrays of a linear model. Raises UnmeetableRowError for a violated row that has no variable."""
    variables: list[Any] = []
    columns, labels = {}, []
    for component in model.component_objects(pyo.Var):
        columns[component.name] = np.arange(len(variables), len(variables) + len(component))
        variables += component.values()
        if component.name.startswith(_NOT_BY_UNIT):
            labels += [(SYSTEM, hour) for _, hour in component]
        else:
            labels += [key[:2] if isinstance(key, tuple) else (SYSTEM, key) for key in component]
    constraints = [row for component in model.component_objects(pyo.Constraint) for row in component.values()]
    lowest, bodies, highest = zip(*(row.to_bounded_expression() for row in constraints), strict=True)
    matrix, constants = linear_terms(bodies, variables)
    lower, upper = _limits(lowest, -np.inf) - constants, _limits(highest, np.inf) - constants
    has_terms = np.diff(matrix.indptr) > 0
    if ((lower > 0) | (upper < 0))[~has_terms].any():
        raise UnmeetableRowError
    sensitivity, labelled = _label_rows(model, list(compress(constraints, has_terms)), case)
    least, most = zip(*(variable.bounds for variable in variables), strict=True)
    unit, hour = np.array(labels).T
    return Program(
        cost=linear_terms([model.cost.expr], variables)[0].toarray().ravel(),
        lower=_limits(least, -np.inf),
        upper=_limits(most, np.inf),
        rows=Rows(matrix[has_terms], lower[has_terms], upper[has_terms], sensitivity),
        covers_surplus=np.array(labelled["downward_balance"], int),
        system_rows=np.array([row for rows in labelled.values() for row in rows], int),
        columns=columns,
        unit=unit,
        hour=hour,
        shape=(len(case.units), case.n_hours),
    )


def _limits(numbers: Sequence[float | None], for_none: float) -> Floats:
    limits = np.array(numbers, float)
    return np.where(np.isnan(limits), for_none, limits)


def _label_rows(model: pyo.ConcreteModel, rows: list, case: Case) -> tuple[sparse.csr_array, dict[str, list[int]]]:
    position = {id(row): r for r, row in enumerate(rows)}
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
            if name == "balance":
                moved.append(position[id(row)])
                inputs.append(price_inputs(case) - case.n_hours + key[0])
    shape = (len(rows), price_inputs(case))
    return sparse.csr_array((np.ones(len(moved)), (moved, inputs)), shape=shape), labelled


def linear_terms(expressions: Iterable[Any], variables: Sequence[Any]) -> tuple[sparse.csr_array, Floats]:
    """The matrix and the constants for which the expressions are `matrix · variables + constants`."""
    position = {id(variable): column for column, variable in enumerate(variables)}
    columns: list[int] = []
    factors: list[float] = []

    def collect(terms: Iterable[Any], scale: float) -> float:
        constant = 0.0
        for term in terms:
            if (kind := type(term)) is MonomialTermExpression:
                factor, variable = term.args
                columns.append(position[id(variable)])
                factors.append(scale * factor)
            elif (column := position.get(id(term))) is not None:
                columns.append(column)
                factors.append(scale)
            elif kind in _SUMS:
                constant += collect(term.args, scale)
            elif kind is NegationExpression:
                constant += collect(term.args, -scale)
            elif kind in _NUMBERS:
                constant += scale * term
            else:
                other = generate_standard_repn(term, quadratic=False)
                columns.extend(position[id(variable)] for variable in other.linear_vars)
                factors.extend(scale * factor for factor in other.linear_coefs)
                constant += scale * other.constant
        return constant

    constants, ends = [], [0]
    for expression in expressions:
        constants.append(collect((expression,), 1.0))
        ends.append(len(columns))
    matrix = sparse.csr_array((factors, columns, ends), shape=(len(constants), len(variables)), dtype=float)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix, np.array(constants, float)
