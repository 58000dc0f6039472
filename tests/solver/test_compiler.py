"""The matrix that ccuc reads from a Pyomo model, against that of Pyomo's own compiler."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from support.mixed import mixed_problem, operator_problem

from ccuc_core.model.build import build_model
from ccuc_core.planning.settings import Settings
from ccuc_core.solver.compiler import compile_model, linear_terms
from ccuc_core.uncertainty.requirement import forecast_only


@pytest.mark.parametrize("seed", range(12))
def test_every_row_and_the_cost_have_the_value_that_pyomo_gives_them(seed):
    case = (operator_problem if seed % 2 else mixed_problem)(seed).case
    rules = {"cover": "operator"} if seed % 2 else {"formulation": ("compact", "extensive")[seed % 4 // 2]}
    model = build_model(case, Settings(**rules).model_options(case), [forecast_only(case)])
    program = compile_model(model, case)
    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)

    variables = [variable for component in model.component_objects(pyo.Var) for variable in component.values()]
    point = np.random.default_rng(seed).random(len(variables))
    value = dict(zip(map(id, variables), point, strict=True))
    theirs = np.array([value[id(variable)] for variable in form.columns])
    excess, sense = form.A @ theirs - form.rhs, np.array([row[1] for row in form.rows])
    broken = np.where(sense == 0, np.abs(excess), sense * excess)
    assert np.sort(program.rows.violation(point)) == pytest.approx(np.sort(broken))
    assert program.cost @ point == pytest.approx((form.c @ theirs)[0])


def test_nested_and_cancelling_terms():
    model = pyo.ConcreteModel()
    x, y = model.x, model.y = pyo.Var(), pyo.Var()
    matrix, constants = linear_terms([3 * (x - (2 * y + 1)) / 2 + y, -(x + 4) + x, np.float64(7), y], [x, y])
    assert matrix.toarray().tolist() == [[1.5, -2], [0, 0], [0, 0], [0, 1]]
    assert matrix.nnz == 3
    assert constants.tolist() == [-1.5, -4, 7, 0]
