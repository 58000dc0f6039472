import numpy as np
import pytest

import ccuc_core as ccuc
from ccuc_core.checks.risk import headroom_mw
from ccuc_core.checks.validator import validate
from ccuc_core.model.covers import COVERS, PAPER_RULES, Cover
from ccuc_core.model.options import ModelOptions
from ccuc_core.solver.engine import Solver
from ccuc_core.uncertainty.requirement import Requirement


@pytest.mark.parametrize("formulation", ["compact", "extensive"])
@pytest.mark.parametrize(("cover", "cost"), [("energy", 10 * 60), ("reserve", 10 * 50 + 10), ("new", 10 * 50 + 10)])
def test_a_registered_cover_is_modelled_solved_and_checked(cover, cost, formulation, monkeypatch):
    monkeypatch.setitem(COVERS, "new", Cover("New", "Reserve covers the errors.", PAPER_RULES))
    case = ccuc.Case("one", units=[ccuc.Unit("A", pmax_mw=100, linear_cost=10, reserve_cost=1)], load_mw=[50])
    options, requirement = ModelOptions(cover=cover, formulation=formulation), Requirement(np.array([10.0]))
    schedule = Solver(case, options).solve(requirement, 0)
    assert validate(case, options, requirement.margin_mw, schedule).total == pytest.approx(cost)
    assert headroom_mw(case, options, schedule) == pytest.approx([10])
