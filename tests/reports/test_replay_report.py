from dataclasses import replace

import numpy as np
import pytest
from support.histories import windy_case, windy_history

import ccuc_core as ccuc
from ccuc_core.charts.policies import failure_calendar, margin_against_error, running_failure_rate
from ccuc_core.charts.replayed import cost_against_risk, plan_and_outcome
from ccuc_core.errors import CcucError
from ccuc_core.planning.settings import Settings
from ccuc_core.replays.period import Replay
from ccuc_core.replays.policies import RiskTarget
from ccuc_core.replays.scorecard import scorecard
from ccuc_core.replays.tables import day_row, days_table, replay_notes, summary_table
from ccuc_core.replays.walk_forward import WalkForward
from ccuc_core.reports import replay as report
from ccuc_core.reports.page import page_html
from ccuc_core.reports.replay import summary_text
from ccuc_core.uncertainty.history import History
from ccuc_core.uncertainty.past_day import in_case_mw


def card_of(history, case=None):
    case = case or windy_case(0.5)
    return scorecard(WalkForward(case, in_case_mw(history, case)), RiskTarget(0.2))


def test_the_headline_says_whether_the_promise_held():
    steady = windy_history(200)
    assert "kept its promise" in report.headline(card_of(steady))
    growing = (steady.actual - steady.forecast) * np.geomspace(0.001, 1, 200)[:, None, None]
    assert "broken its promise" in report.headline(card_of(replace(steady, actual=steady.forecast + growing)))
    assert "this history has at most 48" in report.headline(card_of(windy_history(50)))


def test_the_charts_agree_on_which_days_failed():
    card = card_of(windy_history(130))
    calendar, rates = failure_calendar(card, card.days).data, running_failure_rate(card).data
    np.testing.assert_allclose((calendar != "within the margin").mean(), rates.iloc[-1])
    for day, outcome in zip(card.days[:8], calendar["fixed"], strict=False):
        assert ("MW upward" in margin_against_error(card, "fixed", day).takeaway) == (outcome == "shortfall")


def test_the_built_in_year_is_called_simulated_and_its_failures_are_counted_by_side():
    history = ccuc.read_history("rts_year")
    case = ccuc.read_case("rts_year")
    card = scorecard(WalkForward(case, in_case_mw(history, case)), RiskTarget())
    assert "simulated" in history.errors_for(case).name
    assert "0 of 275 days, or 0% (95% interval up to 1.4%)" in report.headline(card)
    said = report.others(card)
    assert "maxima were exceeded on 73 days (11 upward, 63 downward)" in said and "held" not in said
    assert "an empirical result: tracking's guarantee allows 196 days" in said


def replayed(card, **options):
    replay, rows = Replay(card.past, card.target, Settings(cover="operator", outages="none"), **options), []

    def answer(step):
        outcome = step.task.run()
        rows.append(day_row(replay, step, outcome))
        return outcome

    replay.advance(answer)
    return replay, rows, days_table(replay, rows)


def test_a_reduced_plan_carries_no_promise_and_is_counted():
    # On the second day the load leaves the unit 10 MW, less than any margin. Neither day has an error.
    forecast = np.full((100, 1, 24), 1000.0)
    forecast[99] = 1990
    actual = forecast + np.random.default_rng(0).normal(0, 20, forecast.shape) * (np.arange(100) < 98)[:, None, None]
    case = ccuc.Case("tight", units=[ccuc.Unit("G", pmax_mw=2000, linear_cost=20)], load_mw=[1000] * 24)
    card = card_of(History(forecast, actual, sites=("Load",), kinds=("load",)), case)
    replay, rows, days = replayed(card, first=99)
    own = days[days["policy"].isin(["maxima", "calibrated", "tracking"])]
    assert own["status"].tolist() == ["planned", "reduced"] * 3
    assert own["promised"].isna().tolist() == [False, True] * 3

    summary = summary_table(days)
    assert summary.loc["calibrated", ["days", "promised_days", "reduced_days"]].tolist() == [2, 1, 1]
    assert "On 1 of 2 days the fleet could not" in report.cost_lead(replay, summary)[1]
    table = report.cost_table(summary, card.target).set_index("Policy")
    assert table.loc["Calibrated", ["Promised", "Plan reduced"]].tolist() == ["19% on 1 day", "1 day"]
    whole, reduced = (
        report.day_lead(card, "calibrated", day, row)[0]
        for day, row in enumerate((row for row in rows if row["policy"] == "calibrated"), 98)
    )
    assert whole.endswith("margin held.") and "held" not in reduced and "carried no promise" in reduced
    assert "allows a risk of up to 85%" in cost_against_risk(summary, card.target).takeaway
    assert "aims at 20.0%" in summary_text(replay, summary)
    assert any("empirical result" in note for note in replay_notes(replay, days))


def test_a_replay_counts_shortfall_and_oversupply_apart():
    forecast = np.full((4, 1, 24), 1000.0)
    actual = forecast.copy()
    actual[[0, 3], 0, 5] += 150
    actual[1:, 0, 7:9] -= 150
    case = ccuc.Case("flat", units=[ccuc.Unit("G", pmax_mw=2000, linear_cost=20)], load_mw=[1000] * 24)
    card = card_of(History(forecast, actual, sites=("Load",), kinds=("load",)), case)
    replay, _, days = replayed(card, policies=["fixed"])
    assert (days["short_hours"].tolist(), days["oversupply_hours"].tolist()) == ([1, 0, 0, 1], [0, 2, 2, 2])
    text = " ".join(summary_text(replay, summary_table(days)).split())
    assert "exceeded | 100.0% | | upward (short) | 50.0% | | downward (oversupply) | 75.0%" in text


@pytest.mark.slow
def test_a_days_stacks_meet_its_load_and_the_brief_tells_of_costs_and_of_a_day_that_failed():
    case = replace(windy_case(0.5, fleet_mw=1800), storage=[ccuc.Storage("B", power_mw=20, energy_mwh=40)])
    card = card_of(replace(windy_history(100), name="<i>mine</i>"), case)
    replay, rows = Replay(card.past, card.target, Settings(gap=0.01), first=99), []

    def answer(step):
        outcome = CcucError("it broke") if (step.policy, step.day) == ("fixed", 99) else step.task.run()
        rows.append(day_row(replay, step, outcome))
        if step.policy == "none":
            for chart in plan_and_outcome(step.task, outcome):
                supplied = chart.data.drop(columns=["Curtailed", "load_mw"]).sum(axis=1)
                assert (supplied <= chart.data.load_mw + 1e-3).all()
            np.testing.assert_allclose(supplied, chart.data.load_mw, atol=1e-3)
        return outcome

    replay.advance(answer)
    days = days_table(replay, rows)
    html = page_html("", "", report.brief_sections(card, report.source(card, None), replay, days))
    cost = days.set_index(["policy", "date"]).cost["calibrated", "99"]
    assert f"${cost:,.0f} a day" in html and "100, Fixed 10%: The day could not be replayed: it broke" in html
    assert "tuned in hindsight" in html and "Risk by the hour" in html
    assert "&lt;i&gt;mine" in html and "<i>mine" not in html
