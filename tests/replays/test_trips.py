"""The replay in which units trip, fail to start and are repaired."""

from dataclasses import asdict, replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from support.repeats import sampled
from support.replayed_days import FIRST, checked_cost, dated, history, joined, run_days, system, with_rates

import ccuc_core as ccuc
from ccuc_core.charts.replayed import outage_summary, plan_and_outcome, units_out
from ccuc_core.formats import Upload
from ccuc_core.planning.request import Request
from ccuc_core.planning.settings import Settings
from ccuc_core.replays.period import Replay, ReplayOptions
from ccuc_core.replays.policies import RiskTarget
from ccuc_core.replays.trips import Draws
from ccuc_core.replays.walk_forward import WalkForward
from ccuc_core.saved import SavedReplay, Solved, Study, read_study, study_bytes
from ccuc_core.uncertainty.past_day import in_case_mw

RATES = {"mttf_h": 15, "mttr_h": 5, "start_failure": 0.3}
BACKUP = ccuc.Unit("backup", pmax_mw=300, linear_cost=100, must_run=True)


def replayed(monkeypatch, unit, days=2, skip=(), load_mw=100.0, **hours):
    """`unit` beside an expensive one, with its draws at these hours, counted from 0 on the first day."""

    def draws(case, seed, day_number):
        made = Draws.none(case)
        for name, at in hours.items():
            getattr(made, name)[0] = np.isin(np.arange(24) + 24 * (day_number - FIRST.toordinal()), at)
        return made

    monkeypatch.setattr(Draws, "of", draws)
    case = ccuc.Case("pair", units=[replace(unit, mttf_h=100, mttr_h=10), BACKUP], load_mw=[100])
    load = np.broadcast_to(load_mw, (days, 1, 24))
    past = dated(load, load, ("load",), ("load",)).take([day for day in range(days) if day not in skip])
    return run_days(case, past, policies="none", trips=True, gap=0.0)


COAL = ccuc.Unit(
    "coal",
    pmin_mw=20,
    pmax_mw=100,
    linear_cost=10,
    startup_cost=50,
    shutdown_cost=7,
    ramp_up_mw_per_h=30,
    startup_ramp_mw=25,
    min_up_h=4,
    min_down_h=3,
    initial_state_h=1,
    initial_output_mw=100,
)


def test_draws_have_the_units_rates_and_belong_to_the_seed_the_unit_and_the_day():
    case = with_rates(system(0), **RATES)
    case = replace(case, units=[*case.units, replace(BACKUP, start_failure=1)])
    year = [Draws.of(case, 3, day) for day in range(365)]
    for name, chance in (("trips", 1 / 15), ("fails_to_start", 0.3), ("repaired", 1 / 5)):
        drawn = joined(year, name)
        assert drawn[:4].mean(axis=1) == pytest.approx(chance, abs=0.015) and not drawn[4].any()
        assert np.abs(np.corrcoef(drawn[:4]) - np.eye(4)).max() < 0.04
    reordered = Draws.of(replace(case, units=case.units[2::-1]), 3, 7)
    assert (reordered.repaired == year[7].repaired[2::-1]).all()
    assert (Draws.of(case, 4, 7).repaired != year[7].repaired).any()


def test_a_repaired_unit_waits_out_its_minimum_down_time_and_ramps_from_its_start_up_limit(monkeypatch):
    result, [day] = replayed(monkeypatch, COAL, days=1, trips=[1, 2, 3], repaired=[0, 1, 2])
    assert day.output_mw[0, :8] == pytest.approx([100, 0, 0, 0, 25, 55, 85, 100])
    assert np.flatnonzero(day.out[0]).tolist() == np.flatnonzero(day.tripped[0]).tolist() == [1]
    assert result.days.at[0, "trips"] == 1 and not day.shed_mw.any()
    assert result.days.at[0, "cost"] == pytest.approx(24_000 + 90 * (300 + 75 + 45 + 15) + 50)


def test_a_repaired_unit_stays_off_if_its_planned_stop_is_within_its_minimum_up_time(monkeypatch):
    load = np.where(np.arange(24) < 10, 100.0, 5.0)
    for repair, hours_on in ((6, [0, 6, 7, 8, 9]), (7, [0])):
        _, [day] = replayed(monkeypatch, COAL, days=1, load_mw=load, trips=[1], repaired=[repair])
        assert np.flatnonzero(day.on[0]).tolist() == hours_on


@pytest.mark.parametrize(("fast_start", "back"), [(False, 48), (True, 30)])
def test_the_next_plan_knows_of_an_outage_but_not_of_its_repair(monkeypatch, fast_start, back):
    result, days = replayed(monkeypatch, replace(COAL, fast_start=fast_start), days=3, trips=[20], repaired=[30])
    assert np.flatnonzero(joined(days, "out")[0]).tolist() == list(range(20, 30))
    assert [day.planned_on[0].sum() for day in days] == [24, 0, 24]
    assert np.flatnonzero(~joined(days, "on")[0]).tolist() == list(range(20, back))
    assert result.days["trips"].tolist() == [1, 0, 0]


def test_a_failed_start_needs_a_repair_and_a_running_unit_has_none(monkeypatch):
    unit = replace(COAL, initial_state_h=-5, initial_output_mw=0)
    result, [day] = replayed(monkeypatch, unit, days=1, fails_to_start=[0, 9], repaired=[6])
    assert np.flatnonzero(day.failed_start[0]).tolist() == [0] and not day.tripped.any()
    assert np.flatnonzero(~day.on[0]).tolist() == list(range(6)) and result.days.at[0, "trips"] == 1


def test_the_days_charts_mark_each_failure_and_the_hours_out(monkeypatch):
    unit = replace(COAL, name="<b>coal", fast_start=True)
    _, [_, day] = replayed(monkeypatch, unit, trips=[20, 40], fails_to_start=[26], repaired=[26, 30])
    load = dated(*[np.full((1, 1, 24), 100.0)] * 2, ("load",), ("load",))
    task = SimpleNamespace(case=ccuc.Case("pair", units=[unit, BACKUP], load_mw=[100]), day=load)
    assert outage_summary(day) == "1 unit began the day out of service, 1 unit tripped and 1 unit failed to start."
    rows, dispatch = units_out(task, day), plan_and_outcome(task, day)[1]
    expected = ["out", "out", "failed start", *["out"] * 3, *[""] * 10, "trip", *["out"] * 7]
    assert rows.data.loc["<b>coal"].tolist() == expected and len(rows.data) == 1
    for figure in (rows.figure, dispatch.figure):
        assert {trace.name: list(trace.x) for trace in figure.data[-2:]} == {"Trip": [17], "Failed start": [3]}
        assert "<b>coal" not in str(figure.to_dict())


def test_a_must_run_unit_returns_with_the_first_plan_that_can_start_it_at_once(monkeypatch):
    result, days = replayed(monkeypatch, replace(COAL, must_run=True), days=3, trips=[22], repaired=[23])
    assert np.flatnonzero(~joined(days, "on")[0]).tolist() == list(range(22, 48))
    assert set(result.days["status"]) == {"planned"}


def test_repairs_go_on_through_a_day_that_the_history_lacks(monkeypatch):
    _, days = replayed(monkeypatch, COAL, days=3, skip=[1], trips=[20], repaired=[30])
    assert days[0].end.out == (0,) and days[1].on[0].all()


@pytest.mark.slow
@pytest.mark.parametrize("seed", sampled(range(30), [0, 1]))
def test_with_many_trips_the_path_keeps_every_limit_and_follows_the_draws_of_every_policy(seed):
    case, past = with_rates(system(seed), **RATES), history(3, seed, noise=3)
    if seed % 2:
        case = replace(case, units=[replace(case.units[0], must_run=True), *case.units[1:]])
    result, days = run_days(case, past, policies=["none", "fixed"], trips=True, seed=seed)
    draws = [Draws.of(case, seed, number) for number in past.day_numbers]
    trips, fails_to_start, repaired = (joined(draws, name) for name in ("trips", "fails_to_start", "repaired"))
    for policy, own in (("none", days[:3]), ("fixed", days[3:])):
        assert result.summary.at[policy, "production_cost"] == pytest.approx(checked_cost(case, past, own)[0])
        on, out, tripped, failed_start = (joined(own, name) for name in ("on", "out", "tripped", "failed_start"))
        was_on = np.c_[[unit.initial_state_h > 0 for unit in case.units], on[:, :-1]]
        was_out = np.c_[[False] * 4, out[:, :-1]]
        assert not (on & (trips | (fails_to_start & ~was_on))).any()
        assert (tripped <= trips).all() and (failed_start <= (fails_to_start & ~was_on)).all()
        assert (out == (tripped | failed_start | (was_out & ~repaired))).all()
        assert result.days.query("policy == @policy")["trips"].sum() == (tripped | failed_start).sum() > 0


def secure_system(seed):
    """Enough fast starts to cover a trip, also with a unit out already."""
    fast = [replace(unit, name=f"{unit.name}.{n}") for n in range(4) for unit in system(4 * seed + n).units[2:]]
    case = replace(system(seed), units=[*system(seed).units[:2], *fast])
    return with_rates(case, mttf_h=12, mttr_h=10, start_failure=0.6)


@pytest.mark.slow
@pytest.mark.parametrize("seed", sampled(range(20), [0]))
def test_a_covered_day_on_which_at_most_one_unit_fails_sheds_nothing(monkeypatch, seed):
    """Each day one unit fails at high rates. The load is at the top of its margin in most hours, else at the bottom."""
    case, past, rng = secure_system(seed), history(5, seed, noise=0), np.random.default_rng(seed)
    actual, drawn = past.actual.copy(), Draws.of
    actual[:, 0] *= np.where(rng.random((5, 24)) < 0.7, 1.25, 0.75)
    past = replace(past, actual=actual)
    # Every other day it is a slow unit, and else the fast start that a day without trips calls on most.
    options = {"policies": "fixed", "fixed_share": 0.25, "outages": "all", "gap": 0.2}
    _, [plain] = run_days(case, past.take([0]), **options)
    called = (plain.on & ~plain.planned_on).sum(axis=1).argmax()

    def draws(case, seed, day_number):
        own, day = drawn(case, seed, day_number), day_number - FIRST.toordinal()
        may_fail = np.arange(len(case.units))[:, None] == (day // 2 if day % 2 else called)
        return Draws(own.trips & may_fail, own.fails_to_start & may_fail, own.repaired)

    monkeypatch.setattr(Draws, "of", draws)
    result, days = run_days(case, past, trips=True, seed=seed, **options)
    checked_cost(case, past, days)
    seen = set()
    for row, day, before in zip(result.days.itertuples(), days, [None, *days], strict=False):
        if not row.violated and not day.unheld_mw[0].any():
            assert row.shed_mwh == 0
            seen |= {"trip"} if day.tripped.any() else set()
            seen |= {"failed fast start"} if (day.failed_start & ~day.planned_on).any() else set()
            seen |= {"one more than at midnight"} if before and before.end.out and row.trips else set()
    assert len(seen) >= (3 if seed == 0 else 1)


def test_a_saved_study_keeps_its_days_with_trips():
    case, past, days = with_rates(system(0), mttf_h=10, mttr_h=20, start_failure=0.3), history(2, 0), {}

    def replay_of(case, past):
        options = ReplayOptions(trips=True, look_ahead_h=0)
        past = WalkForward(case, in_case_mw(past, case))
        return Replay(past, RiskTarget(), Settings(outages="none", gap=0.2), ["none"], options=options)

    while steps := replay_of(case, past).advance(lambda step: days.get(step.task.key)):
        days[steps[0].task.key] = steps[0].task.run()
    current = Request(ccuc.read_case("toy2")).deterministic()
    study = Study({}, current.case, Solved(current, current.run()), replay=SavedReplay(case, past, days))
    back = read_study(Upload("s.ccuc", study_bytes(study))).replay
    found = [day for _, day in replay_of(back.case, back.history).answers(lambda step: back.days.get(step.task.key))]
    np.testing.assert_equal([asdict(day) for day in found], [asdict(day) for day in days.values()])
    assert len(found) == 2 and found[0].end.out


def test_rates_and_a_seed_change_nothing_without_trips(tmp_path):
    case, past, progress = system(0), history(1, 0), []
    plain, _ = run_days(case, past, policies="none", out=tmp_path)
    options = {"policies": "none", "out": tmp_path, "on_progress": lambda done, _: progress.append(done)}
    rated, _ = run_days(with_rates(case, **RATES), past, seed=5, **options)
    pd.testing.assert_frame_equal(rated.days, plain.days)
    assert progress == [1] and rated.days.at[0, "trips"] == 0
    assert [note.code for note in rated.notes] == ["no_trips"]


def test_a_day_with_trips_is_found_again_only_with_its_rates_and_seed(tmp_path):
    def stored_days(seed=0, mttf_h=15, **options):
        case = ccuc.Case("one", units=[replace(BACKUP, mttf_h=mttf_h, mttr_h=3)], load_mw=[100])
        result, _ = run_days(case, past, policies="none", trips=True, seed=seed, out=tmp_path, **options)
        assert [note.code for note in result.notes if "trips" in note.code] == ["trips"]
        return len(list((tmp_path / "days").iterdir()))

    past = dated(*[np.full((1, 1, 24), 100.0)] * 2, ("load",), ("load",))
    assert [stored_days(), stored_days(block_days=1), stored_days(seed=1), stored_days(mttf_h=15.001)] == [1, 1, 2, 3]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"trips": True}, "has no outage rates.*with_typical_outage_rates"),
        ({"trips": "no"}, "trips must be True or False"),
        ({"seed": -1}, "seed must be"),
    ],
)
def test_bad_input_is_refused(options, cause):
    with pytest.raises(ccuc.InputError, match=cause):
        ccuc.replay(system(0), history=history(1, 0), **options)
