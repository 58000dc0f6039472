import numpy as np
import pytest
from support.histories import windy_case, windy_history

from ccuc_core.replays.equal_risk import at_equal_risk
from ccuc_core.replays.policies import RiskTarget, margins
from ccuc_core.replays.scorecard import scorecard
from ccuc_core.replays.walk_forward import WalkForward
from ccuc_core.reports import equal_risk as report
from ccuc_core.uncertainty.history import History

SIDES = ["mean_margin_mw", "mean_margin_down_mw"]


def card_of(errors_mw, epsilon):
    forecast = np.full((len(errors_mw), 1, 24), 1000.0)
    history = History(forecast, forecast + errors_mw[:, None], sites=("load",), kinds=("load",))
    return scorecard(WalkForward(windy_case(0.5), history), RiskTarget(epsilon))


@pytest.fixture(scope="module")
def card():
    rng = np.random.default_rng(0)
    return card_of(20 * rng.standard_normal((191, 1)) + 10 * rng.standard_normal((191, 24)), 0.1)


@pytest.mark.parametrize("by_hour", [False, True])
def test_all_reach_the_same_risk_and_the_fixed_share_is_an_order_statistic(card, by_hour):
    table, sizes = at_equal_risk(card, by_hour), np.abs(card.past.errors_mw[0, card.days])
    risk = table["realised_hourly" if by_hour else "realised"]
    assert len(risk) == 5 and (risk <= 0.1).all() and (risk >= 0.09).all()
    least = np.sort(sizes.ravel())[-241] if by_hour else np.sort(sizes.max(axis=1))[-11]
    assert table.loc["fixed", ["level", *SIDES]].tolist() == pytest.approx([least / 1000, least, least])


@pytest.mark.parametrize("policy", ["maxima", "calibrated", "tracking", "percentile"])
def test_the_tuned_margin_is_that_of_its_level_and_a_plain_search_finds_none_much_smaller(card, policy):
    def margin_mw(target):
        return margins(card.past, policy, RiskTarget(target)).mw[:, card.days]

    def violations(mw):
        return (card.past.errors_mw[:, card.days] > mw + 1e-6).any(axis=(0, 2)).sum()

    row = at_equal_risk(card).loc[policy]
    tuned = row.multiplier * margin_mw(0.1 if policy == "maxima" else row.level)
    assert violations(tuned) == 10 and tuned.mean(axis=(1, 2)) == pytest.approx(row[SIDES].to_numpy())
    multiples = np.arange(0.3, 3, 0.005)[:, None, None, None] * margin_mw(0.1)
    tried = [*multiples, *map(margin_mw, np.geomspace(0.005, 0.6, 25))]
    assert tuned.mean() <= 1.005 * min(mw.mean() for mw in tried if violations(mw) <= 10)


def test_a_policy_that_no_level_makes_enough_says_so():
    # Each error is in an hour that had none before, where the maxima and the percentile are 0.
    errors = np.zeros((110, 24))
    errors[np.arange(91, 110), np.arange(19)] = 50
    card = card_of(errors, 0.05)
    table = at_equal_risk(card)
    assert table.loc[["maxima", "percentile"]].isna().all(axis=None) and table.level["fixed"] == pytest.approx(0.05)
    assert report.tuned_table(table).iloc[1].tolist() == ["Hourly maxima", "no level is enough", *"–––––"]


def test_errors_that_are_all_zero_leave_nothing_to_compare():
    assert "no margins to compare" in report.section(card_of(np.zeros((95, 24)), 0.05)).text[0]


def test_the_lead_names_the_policy_that_needs_least():
    past = windy_history(150)
    card = scorecard(WalkForward(windy_case(0.5), past), RiskTarget(0.2))
    table = at_equal_risk(card)
    least = table[SIDES].sum(axis=1).idxmin()
    # These errors grow with the forecast, which only two policies follow.
    assert least in ("calibrated", "tracking")
    assert f"is that of {least.capitalize()} (" in report.lead(card, table)[0]
