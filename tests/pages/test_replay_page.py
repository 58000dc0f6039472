import re
from datetime import date
from itertools import count

import pandas as pd
import pytest
from support.browsing import card, download, go, main_text, nudge, press, upload
from support.histories import write_load_history

import ccuc_core as ccuc
from benchmarks.dashboard import serve, settle
from ccuc_core.replays.policies import RiskTarget
from ccuc_core.replays.scorecard import scorecard
from ccuc_core.replays.trips import Draws
from ccuc_core.replays.walk_forward import WalkForward
from ccuc_core.saved import read_study
from ccuc_core.uncertainty.past_day import in_case_mw


def lead(page):
    return page.locator(".ccuc-lead").inner_text()


def test_a_first_visit_by_link_shows_the_built_in_year_and_follows_epsilon(visit, tmp_path):
    case = ccuc.read_case("rts_year")
    past = WalkForward(case, in_case_mw(ccuc.read_history("rts_year"), case))
    with serve(tmp_path, {"CCUC_WORKERS": "1"}) as fresh:
        page = visit(f"{fresh.url}/replay?epsilon=0.15")
        assert "Your case has no history" in lead(page) and "simulated" in lead(page)
        for epsilon in (0.15, 0.1):
            failed = scorecard(past, RiskTarget(epsilon)).table.failed_days
            assert f"exceeded on {failed['calibrated']} of 275 days" in lead(page)
            assert f"tracking on {failed['tracking']} days (" in main_text(page)
            if epsilon == 0.15:
                nudge(page, "Risk ε")
        assert "epsilon=0.1&" in page.url and "Traceback" not in fresh.log.read_text()


def test_the_percentile_is_added_on_request_and_all_are_compared_at_equal_risk(visit, server):
    page = visit(f"{server.url}/replay")
    five = page.locator(".ccuc-table tr").all_inner_texts()
    assert len(five) == 1 + 5 and "Risk by the day\tRisk by the hour" in five[0]
    page.get_by_text("Add the rolling percentile").click()
    settle(page)
    *others, added = page.locator(".ccuc-table tr").all_inner_texts()
    assert others == five and "aims at 5% of hours" in added and "replay_percentile=true" in page.url
    press(page, "At equal risk", "tab")
    assert "Tuned in hindsight to 5% of days" in lead(page) and main_text(page).count("\t4.7%\t") == 5
    page.get_by_text("Equal by the hour").click()
    settle(page)
    assert "Tuned in hindsight to 5% of hours" in lead(page)


@pytest.mark.exhaustive
def test_an_uploaded_history_is_replayed_survives_a_reload_and_opens_a_day(visit, server, tmp_path):
    history = write_load_history(tmp_path / "mine.csv", ccuc.read_case("classroom10"))
    page = visit(f"{server.url}/data?case=classroom10&outages=none&gap=0.0009&day=2021-03-01&replay_from=2021-04-09")
    press(page, "Forecast history", "tab")
    upload(page, "history-files", history)
    assert card(page, "Recorded") == str(31 + 27)
    go(page, "Replay", "Evidence")
    assert "of 9 days" in lead(page) and "mine.csv" in lead(page)
    press(page, "What did it cost?", "tab")
    press(page, "Replay 2 days")
    sentence = lead(page)
    days = pd.read_csv(download(page, page.get_by_role("button", name="Every day"), tmp_path), index_col=[0, 1])
    assert len(days) == 10 and f"${days.cost['calibrated'].mean():,.0f} a day" in sentence

    page.reload()
    settle(page)
    assert lead(page) == sentence
    press(page, "Did it hold?", "tab")
    last_day_with_no_margin = page.locator(".st-key-card-failed-days .trace.bars").first.locator(".point").last
    last_day_with_no_margin.hover(force=True)
    page.locator(".hovertext").wait_for()
    last_day_with_no_margin.click(force=True)
    page.get_by_role("heading", name="What happened").wait_for()
    settle(page)
    assert "On 10 April 2021, the plan with no margin" in lead(page)
    assert f"${days.cost['none', '2021-04-10']:,.0f}" in lead(page)


@pytest.mark.exhaustive
@pytest.mark.parametrize("source", ["uploaded", "built in"])
def test_a_saved_study_reopens_its_replay_on_another_server_without_solving(visit, server, tmp_path, source):
    if source == "uploaded":
        history = write_load_history(tmp_path / "mine.csv", ccuc.read_case("classroom10"))
        # No other test replays from this day, so the shared server has none of it solved.
        page = visit(f"{server.url}/data?case=classroom10&outages=none&day=2021-03-01&replay_from=2021-04-08")
        press(page, "Forecast history", "tab")
        upload(page, "history-files", history)
    else:
        page = visit(f"{server.url}/data?case=toy2&outages=none&replay_from=2020-12-31")
    go(page, "Replay", "Evidence")
    press(page, "What did it cost?", "tab")
    page.get_by_role("button", name=re.compile(r"Replay \d day")).click()
    settle(page)
    days = download(page, page.get_by_role("button", name="Every day"), tmp_path).read_text()
    go(page, "Brief and downloads", "Share")
    study = download(page, page.get_by_role("button", name="Save the study"), tmp_path)

    with serve(tmp_path, {"CCUC_WORKERS": "1"}) as fresh:
        other = visit(f"{fresh.url}/export?case=toy2")
        upload(other, "study-file", study)
        saved_again = download(other, other.get_by_role("button", name="Save the study"), tmp_path / "again")
        assert read_study(saved_again).replay.days.keys() == read_study(study).replay.days.keys()
        go(other, "Replay", "Evidence")
        press(other, "What did it cost?", "tab")
        assert download(other, other.get_by_role("button", name="Every day"), tmp_path).read_text() == days
        assert "Traceback" not in fresh.log.read_text()


def test_trips_need_rates_and_the_day_shows_the_outages_of_the_seed(visit, server, tmp_path):
    units = [ccuc.Unit(name, pmax_mw=200, linear_cost=cost, fuel="coal") for name, cost in (("Old", 10), ("New", 20))]
    case = ccuc.Case("Pair", units=units, load_mw=[100] * 24)
    ccuc.write_case(case, tmp_path / "pair.zip")
    rated, day = case.with_typical_outage_rates(), date(2021, 4, 10)
    seed = next(seed for seed in count() if Draws.of(rated, seed, day.toordinal()).trips[0].any())
    page = visit(f"{server.url}/data?case=toy2&seed={seed}&replay_day={day}&replay_policy=fixed")
    upload(page, "case-files", tmp_path / "pair.zip")
    press(page, "Forecast history", "tab")
    upload(page, "history-files", write_load_history(tmp_path / "mine.csv", case))
    go(page, "Replay", "Evidence")
    press(page, "One day", "tab")
    press(page, "Settings")
    page.get_by_text("Units fail at random").click()
    settle(page)
    page.keyboard.press("Escape")
    assert "replay_trips=true" in page.url and "no unit fails in this replay" in main_text(page)
    press(page, "Assume typical outage rates")
    assert "shed no load" in lead(page) and "1 unit tripped" in lead(page)
    assert "Old" in page.locator(".st-key-card-day-outages").inner_text()
