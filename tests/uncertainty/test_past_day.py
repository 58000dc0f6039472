from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from support.replayed_days import dated, history, system

import ccuc_core as ccuc
from ccuc_core.cli import _parser
from ccuc_core.commands.inputs import request_from
from ccuc_core.uncertainty.history import History
from ccuc_core.uncertainty.past_day import case_on, in_case_mw, past_midnight, plan_day

CASE, PAST = system(0), history(60, 0, skip=[38])


def of_command(*arguments):
    return request_from(_parser().parse_args(["solve", *arguments]))


def test_a_day_has_its_own_forecasts_and_errors_up_to_the_day_before_yesterday():
    case, errors = plan_day(CASE, PAST, date(2024, 2, 1))
    assert np.array_equal([case.load_mw, *case.renewable_mw], PAST.forecast[31])
    assert errors.labels == PAST.labels[:30] and errors.labels[-1] == "2024-01-30"
    error = (PAST.actual - PAST.forecast)[:30]
    assert errors.outlook.net == pytest.approx(error[:, 0] - error[:, 1:].sum(axis=1))


@pytest.mark.parametrize("scale", [False, True])
def test_nothing_later_changes_a_days_plan(scale):
    forecast, actual = PAST.forecast.copy(), PAST.actual.copy()
    forecast[36:] *= 3
    actual[34:] *= 3
    (case, errors), (same, again) = (
        plan_day(CASE, own, PAST.labels[35], scale=scale)
        for own in (PAST, replace(PAST, forecast=forecast, actual=actual))
    )
    assert (case, errors.key) == (same, again.key)


@pytest.mark.parametrize(
    ("day", "cause"),
    [
        ("2025-01-01", "runs from 2024-01-01 to 2024-02-29"),
        ("2024-02-08", "was left out: clock change"),
        ("2024-01-10", "only 8 days .* first such day is 2024-01-22"),
        ("soon", "not a day such as 2024-01-01"),
    ],
)
def test_a_day_that_cannot_be_planned_says_why(day, cause):
    with pytest.raises(ccuc.InputError, match=cause):
        plan_day(CASE, replace(PAST, left_out=(("2024-02-08", "clock change"),)), day)


def flat_days(peaks_mw):
    forecast = np.array(peaks_mw, float)[:, None, None] * np.ones(24)
    return dated(forecast, forecast, ("grid",), ("load",))


@pytest.mark.parametrize("day", [5, 45])
def test_a_days_own_actuals_do_not_size_its_forecast(day):
    past = flat_days(np.where(np.arange(60) == day, 1300, 1000))
    flagged = replace(past, suspects=((past.labels[day], "a reading of 0 MW"),))
    clean, wrong = (in_case_mw(own, CASE, scale=True).forecast[day : day + 2, 0] for own in (past, flagged))
    assert np.array_equal(clean, wrong) and wrong[0] == pytest.approx(max(CASE.load_mw))


@pytest.mark.parametrize("hours", [1, 24])
def test_a_wrong_forecast_shrinks_no_other_day(hours):
    past = flat_days([1000] * 60)
    forecast = past.forecast.copy()
    forecast[40, 0, :hours] = 1400
    load = in_case_mw(replace(past, forecast=forecast), CASE, scale=True).forecast[:, 0]
    assert load[:, -1] == pytest.approx(max(CASE.load_mw))


def test_a_replay_warns_of_wind_that_the_history_lacks():
    assert any("wind, so it counts as perfectly" in note for note in in_case_mw(flat_days([150] * 3), CASE).notes)


def test_a_history_without_dates_counts_its_days():
    past = History(PAST.forecast, PAST.actual, sites=PAST.sites, kinds=PAST.kinds)
    assert plan_day(CASE, past, 30)[0].load_mw == tuple(PAST.forecast[29, 0])


def test_scaling_sizes_load_and_wind_to_the_case_and_leaves_out_what_it_lacks():
    foreign = dated(500 * PAST.forecast, 500 * PAST.actual, ("grid", "farms", "rivers"), ("load", "wind", "hydro"))
    fitted = in_case_mw(foreign, CASE, scale=True)
    assert fitted.sites[1:] == ("ridge",) and any("hydro is left out" in note for note in fitted.notes)
    assert fitted.forecast.max(axis=(0, 2)) == pytest.approx([200, 120])
    assert fitted.actual[:, 0] / fitted.forecast[:, 0] == pytest.approx(PAST.actual[:, 0] / PAST.forecast[:, 0])


@pytest.mark.parametrize("kinds", [("net",), ("load", "wind"), ("load", "hydro")])
def test_totals_keep_their_net_load(kinds):
    case = replace(
        CASE, renewables=[ccuc.Renewable(n, forecast_mw=[5] * 24, capacity_mw=mw) for n, mw in (("x", 9), ("y", 27))]
    )
    past = dated(PAST.forecast[:, : len(kinds)], PAST.actual[:, : len(kinds)], [f"all {kind}" for kind in kinds], kinds)
    day = case_on(case, in_case_mw(past, case), 3)
    own_wind = 10 * ("hydro" in kinds)
    assert day.net_load_mw + own_wind == pytest.approx(past.forecast[3, 0] - past.forecast[3, 1:].sum(axis=0))


def test_hours_past_midnight_join_on_and_then_repeat_the_day():
    day = np.linspace(100, 330, 24)[None]
    [mw] = past_midnight(day, 48)
    assert (mw[24], mw[36:].tolist()) == (330, day[0, 12:].tolist()) and np.abs(np.diff(mw)).max() <= 10 + 1e-9


def test_the_built_in_year_serves_the_command_unless_other_errors_are_asked_for():
    assert len(of_command("rts_year").errors) == 366
    assert isinstance(of_command("rts_year", "--load-sigma", "0.01").errors, ccuc.ErrorModel)
    request = of_command("rts_year", "--day", "2020-03-01")
    assert request.errors.labels[-1] == "2020-02-28"
    assert request.case.spinning_reserve_mw == pytest.approx(0.03 * np.array(request.case.load_mw), rel=1e-3)
    with pytest.raises(ccuc.InputError, match="--day needs --history"):
        of_command("toy2", "--day", "2020-03-01")


def test_the_api_plans_a_day():
    result = ccuc.solve(CASE, history=PAST, day="2024-02-20", outages="none", gap=0.1)
    assert (result.case.name, result.n_scenarios) == ("small, day 2024-02-20", 48)
    with pytest.raises(ccuc.InputError, match="need a history"):
        ccuc.solve(CASE, day="2024-02-20")


def test_a_history_of_another_size_is_never_taken_without_a_warning():
    larger = replace(PAST, forecast=5 * PAST.forecast, actual=5 * PAST.actual)
    assert "of another size" in " ".join(in_case_mw(larger, CASE).notes)
    assert "below 0 MW" in " ".join(in_case_mw(larger, replace(CASE, renewables=()), relative=True).notes)
    assert "Warning" not in " ".join(in_case_mw(larger, CASE, scale=True).notes)


def test_no_note_is_given_twice():
    notes = ccuc.solve("toy2", history=ccuc.read_history("rts_year"), scale=True, day="2020-08-14", scenarios=1).notes
    assert any("left out" in note for note in notes) and len(set(notes)) == len(notes)
