"""The Benders optimality cuts, for the first schedule of the 118-bus case."""

import numpy as np
import pytest

import ccuc_core as ccuc
from ccuc_core.solver import benders
from ccuc_core.solver.benders import Pricing
from ccuc_core.solver.state import SearchState


@pytest.fixture
def underpriced(monkeypatch):
    """The LP, solved for that commitment before it has any cut, and the commitment's true cost."""
    states = []
    monkeypatch.setattr(SearchState, "price_exactly", lambda state: states.append(state))
    result = ccuc.solve("ieee118", outage_weight=0.01, gap=0.05, test_days=0)
    relaxation, best = states[0]._whole, states[0].incumbent
    switches = relaxation.program.switches.ravel()
    relaxation.lp.bound_columns(switches, np.round(best.values[switches]), np.round(best.values[switches]))
    assert relaxation.solve()
    assert result.cost - relaxation.lp.objective > 100
    return relaxation, result.cost


@pytest.mark.parametrize("pricing", [Pricing.SUMMED, Pricing.EXACT])
def test_one_round_makes_up_most_of_what_the_lp_does_not_pay(underpriced, pricing):
    """Cuts on the underpaid outages alone gain nothing, as the LP then pays the others less."""
    relaxation, cost = underpriced
    lp, unpaid = relaxation.lp, cost - relaxation.lp.objective
    lp.add(relaxation.benders.evaluate(lp.values, pricing).cuts)
    assert relaxation.solve()
    assert -1e-4 <= cost - lp.objective < unpaid / 10


def test_summed_cuts_are_few_and_ask_for_the_true_cost_also_when_summed_in_batches(underpriced, monkeypatch):
    relaxation, cost = underpriced
    lp = relaxation.lp
    for batch in (benders.CUTS_PER_EXACT_ROUND, 20):
        monkeypatch.setattr(benders, "CUTS_PER_EXACT_ROUND", batch)
        summed = relaxation.benders.evaluate(lp.values, Pricing.SUMMED).cuts
        unpaid_for_the_mean_outage = (summed.lower - summed.matrix @ lp.values).sum()
        assert 0.01 * 54 * unpaid_for_the_mean_outage == pytest.approx(cost - lp.objective, abs=1e-3)
        assert len(summed) < 100
