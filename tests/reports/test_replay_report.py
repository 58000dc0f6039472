from dataclasses import replace

import numpy as np
import pytest
from support.histories import windy_case, windy_history

import ccuc_core as ccuc
from ccuc_core.charts.policies import failure_calendar, margin_against_error, running_failure_rate
from ccuc_core.charts.replayed import plan_and_outcome
from ccuc_core.errors import CcucError
from ccuc_core.planning.settings import Settings
from ccuc_core.reports import replay as report
from ccuc_core.reports.page import page_html
from ccuc_core.studies.replay.hindsight import Hindsight
from ccuc_core.studies.replay.period import Replay
from ccuc_core.studies.replay.policies import Aim
from ccuc_core.studies.replay.scorecard import scorecard
from ccuc_core.studies.replay.tables import day_row, days_table
from ccuc_core.uncertainty.past_day import in_case_mw


def card_of(history, case=None):
    case = case or windy_case(0.5)
    return scorecard(Hindsight(case, in_case_mw(history, case)), Aim(0.2))


def test_the_headline_says_whether_the_promise_held():
    steady = windy_history(200)
    assert "kept its promise" in report.headline(card_of(steady))
    growing = (steady.actual - steady.forecast) * np.geomspace(0.001, 1, 200)[:, None, None]
    assert "broken its promise" in report.headline(card_of(replace(steady, actual=steady.forecast + growing)))
    assert "the last day here knows 48" in report.headline(card_of(windy_history(50)))


def test_the_charts_agree_on_which_days_failed():
    card = card_of(windy_history(130))
    calendar, rates = failure_calendar(card, card.days).data, running_failure_rate(card).data
    np.testing.assert_allclose((calendar != "held").mean(), rates.iloc[-1])
    for day, outcome in zip(card.days[:8], calendar["fixed"], strict=False):
        assert ("a shortfall" in margin_against_error(card, "fixed", day).takeaway) == (outcome == "shortfall")


@pytest.mark.slow
def test_a_days_stacks_meet_its_load_and_the_brief_tells_of_costs_and_of_a_day_that_failed():
    case = replace(windy_case(0.5, fleet_mw=1800), storage=[ccuc.Storage("B", power_mw=20, energy_mwh=40)])
    card = card_of(replace(windy_history(100), name="<i>mine</i>"), case)
    replay, rows = Replay(card.hindsight, card.aim, Settings(gap=0.01), first=99), []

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
    assert "&lt;i&gt;mine" in html and "<i>mine" not in html
