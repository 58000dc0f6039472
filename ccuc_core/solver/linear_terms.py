"""Pyomo's linear expressions as the rows of a matrix. Its own compiler takes over twice as long."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from pyomo.core.expr import LinearExpression, MonomialTermExpression, NegationExpression, SumExpression
from pyomo.repn import generate_standard_repn
from scipy import sparse

from ccuc_core.arrays import Floats

_SUMS, _NUMBERS = {LinearExpression, SumExpression}, {int, float}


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
