from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support.histories import windy_case, windy_history

import ccuc_core as ccuc
from ccuc_core.replays.policies import POLICIES, RiskTarget, margins
from ccuc_core.replays.scorecard import scorecard
from ccuc_core.replays.walk_forward import LEAST_DAYS, WalkForward
from ccuc_core.settings import POLICY
from ccuc_core.uncertainty.history import History

CASE = windy_case(0.5)


def history(days, seed=0, spread=1.0, bias=0.0, gaps=False):
    rng = np.random.default_rng(seed)
    forecast = np.stack([rng.uniform(1500, 2500, (days, 24)), rng.uniform(200, 800, (days, 24))], axis=1)
    errors = np.reshape(bias, (-1, 1, 1)) + 30 * np.reshape(spread, (-1, 1, 1)) * rng.standard_normal(forecast.shape)
    numbers = tuple(np.cumsum(rng.choice([1, 1, 1, 2, 5], days)).tolist()) if gaps else ()
    return History(forecast, forecast + errors, sites=("load", "Ridge"), kinds=("load", "wind"), day_numbers=numbers)


@pytest.mark.parametrize("day", [91, 120, 121, 122, 150])
def test_a_margin_knows_nothing_later_than_the_day_before_yesterday_but_its_own_forecast(day):
    before = history(200, gaps=True)
    numbers = np.array(before.day_numbers)
    unknown, later = (numbers > numbers[day] - 2)[:, None, None], (numbers > numbers[day])[:, None, None]
    after = replace(before, actual=before.actual + 900 * unknown, forecast=before.forecast * (1 + later))
    cards = [scorecard(WalkForward(CASE, each), RiskTarget(), POLICIES) for each in (before, after)]
    for policy in POLICIES:
        first, second = (card.margins[policy] for card in cards)
        np.testing.assert_allclose(first.mw[:, : day + 1], second.mw[:, : day + 1], rtol=1e-12)
        np.testing.assert_array_equal(first.promised, second.promised)
        assert policy == "none" or not np.allclose(first.mw[:, -1], second.mw[:, -1])


def test_the_maxima_are_those_of_the_days_known_by_date_and_promise_the_papers_bound():
    past = history(130, gaps=True)
    own = margins(WalkForward(CASE, past), "maxima", RiskTarget(beta=0.01))
    load, wind = (past.actual - past.forecast).swapaxes(0, 1)
    for day, number in enumerate(past.day_numbers):
        known = [at for at, other in enumerate(past.day_numbers) if other <= number - 2]
        if len(known) < LEAST_DAYS:
            assert f"{len(known)} days are known" in own.why_not(day)
            continue
        required = own.requirement(day, 30)
        np.testing.assert_allclose(required.margin_mw[:24], (load - wind)[known].max(axis=0))
        np.testing.assert_allclose(required.margin_down_mw[24:], (-load)[known].max(axis=0)[:6])
        assert own.promised[day] == pytest.approx(ccuc.guaranteed_epsilon(len(known), 0.01, 48))


@pytest.mark.parametrize("epsilon", [0.001, 0.05, 0.9])
def test_the_percentile_is_that_of_the_last_180_days_known_by_date(epsilon):
    past = history(230, gaps=True, bias=10)
    own = margins(WalkForward(CASE, past), "percentile", RiskTarget(epsilon))
    load, wind = (past.actual - past.forecast).swapaxes(0, 1)
    for day in (100, 181, 229):
        known = [at for at, other in enumerate(past.day_numbers) if other <= past.day_numbers[day] - 2][-180:]
        expected = np.quantile([(load - wind)[known], -load[known]], 1 - epsilon / 2, axis=1, method="weibull")
        np.testing.assert_allclose(own.mw[:, day], expected.clip(0), atol=1e-9)
    assert np.isnan(own.promised).all()


def test_the_percentile_meets_epsilon_by_the_hour_and_not_by_the_day():
    row = scorecard(WalkForward(CASE, history(900)), RiskTarget(0.05), ["percentile"]).table.iloc[0]
    assert row.realised_hourly == pytest.approx(0.05, abs=0.005)
    assert row.realised == pytest.approx(1 - 0.95**24, abs=0.05)


def test_the_percentile_is_no_default_and_changes_no_other_policys_score():
    past = WalkForward(CASE, history(130, gaps=True))
    five, six = scorecard(past, RiskTarget()).table, scorecard(past, RiskTarget(), POLICIES).table
    assert list(five.index) == ["none", "fixed", "maxima", "calibrated", "tracking"]
    assert six.drop("percentile").equals(five) and tuple(six.index) == POLICY.choices


def test_a_calibrated_margin_promises_what_its_days_certify_and_keeps_it():
    past = history(400, seed=3)
    own = margins(WalkForward(CASE, past), "calibrated", RiskTarget(0.05))
    assert own.promised[91] > 0.12 and own.promised[200] > 0.05 >= own.promised[201:].max()
    # The load error x is tied to both sides, so the true risk is an integral over it.
    x = np.linspace(-200, 200, 801)[:, None, None]
    up, down = own.mw[:, 91::20]
    held = (stats.norm.pdf(x, 0, 30) * (-x <= down) * stats.norm.cdf(up - x, 0, 30)).sum(axis=0) * 0.5
    risk = 1 - held.prod(axis=1)
    assert (risk <= own.promised[91::20]).all() and risk.mean() > 0.002


def test_a_stricter_target_never_gets_a_smaller_margin_on_any_day():
    past = WalkForward(CASE, history(300, seed=1))
    by_target = [
        margins(past, "calibrated", RiskTarget(epsilon)).mw[:, 91:] for epsilon in (0.2, 0.06, 0.05, 0.04, 0.01)
    ]
    assert (np.diff(by_target, axis=0) >= 0).all() and (by_target[-1] > by_target[0]).any()


@pytest.mark.parametrize("epsilon", [0.05, 0.2])
@pytest.mark.parametrize(
    "drift",
    [
        {"spread": np.geomspace(0.5, 5, 900)},
        {"spread": np.repeat([1, 4, 0.5], 300)},
        {"bias": 100 * np.sin(np.arange(900) / 58), "spread": 1.5 + np.cos(np.arange(900) / 58)},
    ],
)
def test_tracking_keeps_its_long_run_frequency_while_errors_drift(drift, epsilon):
    table = scorecard(WalkForward(CASE, history(900, **drift)), RiskTarget(epsilon), ["tracking"]).table
    assert table.realised["tracking"] == pytest.approx(epsilon, abs=0.015)


def test_policies_are_scored_on_the_same_days_and_by_side():
    past = history(120, spread=4)
    walk_forward = WalkForward(CASE, past)
    card = scorecard(walk_forward, RiskTarget(fixed_share=0.15))
    load, wind = (past.actual - past.forecast)[LEAST_DAYS + 1 :].swapaxes(0, 1)
    margin = 0.15 * past.forecast[LEAST_DAYS + 1 :, 0]
    short, surplus = load - wind > margin, -load > margin
    row = card.table.loc["fixed"]
    assert set(card.table.days) == {len(load)}
    assert (row.short_days, row.surplus_days) == (short.any(axis=1).sum(), surplus.any(axis=1).sum())
    assert row.failed_hours == (short | surplus).sum() and row.mean_margin_mw == pytest.approx(margin.mean())
    assert card.running_rate("fixed")[-1] == row.realised == (short | surplus).any(axis=1).mean()
    assert len(scorecard(walk_forward, RiskTarget(), ["none", "fixed"]).days) == 120


def test_no_margin_is_held_against_more_wind_than_is_forecast():
    past = windy_history(200)
    past = replace(past, actual=past.actual * (np.arange(200) % 9 != 1)[:, None, None])
    own = margins(WalkForward(CASE, past), "calibrated", RiskTarget())
    share = own.mw[0, 91:] / past.forecast[91:, 0]
    assert (own.mw[0, 91:] < past.forecast[91:, 0] + 20).all() and np.median(share) > 0.99


def test_a_short_history_scores_nothing_and_says_why():
    card = scorecard(WalkForward(CASE, history(30)), RiskTarget())
    assert card.table.empty
    with pytest.raises(ccuc.InputError, match="too short: 28 days are known"):
        card.margins["tracking"].requirement(29)


def test_errors_that_are_all_zero_never_fail():
    card = scorecard(WalkForward(CASE, history(130, spread=0)), RiskTarget())
    assert not card.table.failed_days.any() and card.table.mean_margin_mw["tracking"] < 0.01
