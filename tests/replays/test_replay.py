from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest
from support.replayed_days import SLACK, checked_cost, dated, history, joined, run_days, system, triangle_flows

import ccuc_core as ccuc
from ccuc_core.replays import real_time

FLAT = np.ones((1, 1, 24))


def load_history(forecast, actual):
    return dated(*(np.reshape(mw, (-1, 1, 24)) for mw in (forecast, actual)), ("load",), ("load",))


def fleet(*units, storage=()):
    return ccuc.Case("fleet", units=units, load_mw=[100], storage=storage)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_realised_path_keeps_every_limit_across_midnights_and_costs_what_is_said(seed):
    case, past = system(seed), history(3, seed, noise=9)
    result, days = run_days(case, past, policies="fixed", carbon_price=30, value_of_lost_load=500)
    cost, co2 = checked_cost(case, past, days, carbon_price=30)
    total = result.summary.loc["fixed"]
    assert total["shed_mwh"] > 0 and result.days["fast_starts"].sum() > 0
    assert (total["production_cost"], total["co2_t"]) == pytest.approx((cost, co2))
    assert total["cost"] == pytest.approx(cost + total["reserve_cost"] + 500 * joined(days, "shed_mw").sum())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_day_within_its_cover_sheds_nothing(seed):
    """The load jumps between the two edges of the plan's cover, or stays at the top for hours."""
    case, past, rng = system(seed), history(1, seed, noise=0), np.random.default_rng(seed)
    _, [plan] = run_days(case, past, policies="fixed", fixed_share=0.25)
    for at_top in (rng.random(24) < 0.5, np.arange(24) >= rng.integers(12)):
        actual = past.actual.copy()
        actual[0, 0] += np.where(at_top, plan.cover_mw[0], -plan.cover_mw[1])
        _, [day] = run_days(case, replace(past, actual=actual), policies="fixed", fixed_share=0.25)
        checked_cost(case, replace(past, actual=actual), [day])
        assert not day.shed_mw.any()
        assert not day.surplus_mw.any() or (day.on > day.planned_on).any()


@pytest.mark.slow
@pytest.mark.parametrize("scale", [False, True])
def test_changing_the_future_changes_no_earlier_decision(scale):
    case, past = system(1), history(95, 1)
    options = {"first": past.labels[92], "policies": "tracking", "scale": scale}
    forecast, actual = past.forecast.copy(), past.actual.copy()
    actual[93, :, 12:] *= 1.5
    forecast[94:] *= 1.3
    (_, before), (_, after) = (
        run_days(case, own, last=past.labels[93], **options)
        for own in (past, replace(past, forecast=forecast, actual=actual))
    )
    for name in (field.name for field in fields(before[0]) if isinstance(getattr(before[0], field.name), np.ndarray)):
        hours = 48 if name.startswith(("planned", "cover", "unheld", "reserve")) else 36
        assert np.array_equal(joined(before, name)[..., :hours], joined(after, name)[..., :hours]), name
    assert not np.allclose(before[1].output_mw, after[1].output_mw)


@pytest.mark.slow
def test_lines_hold_in_the_plan_and_in_the_dispatch():
    case, past = system(2, limit_mw=60), history(2, 2, noise=2)
    for network, holds in (("off", False), ("base", True)):
        _, days = run_days(case, past, policies="none", network=network)
        checked_cost(case, past, days)
        balanced = joined(days, "shed_mw") + joined(days, "surplus_mw") == 0
        real = (joined(days, name) for name in ("output_mw", "storage_mw", "renewable_mw"))
        planned = (joined(days, f"planned_{name}") for name in ("mw", "storage_mw", "renewable_mw"))
        flows = triangle_flows(case, past.actual[:, 0].ravel(), *real)[:, balanced]
        planned_flows = triangle_flows(case, past.forecast[:, 0].ravel(), *planned)
        assert balanced.sum() > 24
        assert [np.abs(mw).max() <= 60 + SLACK for mw in (flows, planned_flows)] == [holds, holds]


def test_load_behind_a_full_line_is_shed_where_it_stands():
    case = replace(
        fleet(ccuc.Unit("far", pmax_mw=500, linear_cost=10, bus="a")),
        lines=[ccuc.Line("ab", from_bus="a", to_bus="b", x_pu=0.1, limit_mw=60)],
        bus_load=[("a", 1), ("b", 1)],
    )
    result, [day] = run_days(case, load_history(100 * FLAT, 140 * FLAT), policies="none", network="base")
    assert day.shed_mw == pytest.approx(10) and result.days.at[0, "status"] == "planned"


def test_a_fast_start_comes_before_any_shedding_and_then_keeps_its_minimum_time():
    base = ccuc.Unit("base", pmin_mw=90, pmax_mw=100, linear_cost=10, must_run=True)
    peak = ccuc.Unit("peak", pmin_mw=30, pmax_mw=50, linear_cost=90, startup_cost=1e5, min_up_h=3, fast_start=True)
    actual = np.full(48, 100.0)
    actual[23] = 100.5
    result, days = run_days(fleet(base, peak), load_history(np.full(48, 100.0), actual), policies="none")
    assert np.flatnonzero(joined(days, "on")[1]).tolist() == [23, 24, 25] and not joined(days, "shed_mw").any()
    assert joined(days, "surplus_mw")[23:27] == pytest.approx([19.5, 20, 20, 0])
    assert result.days["status"].tolist() == ["planned", "reduced"]


def test_a_fleet_that_cannot_hold_its_margin_or_meet_its_load_does_what_it_can():
    case = fleet(ccuc.Unit("only", pmin_mw=20, pmax_mw=105, linear_cost=10))
    forecast = np.repeat([100.0, 120, 21, 50], 24)
    result, _ = run_days(case, load_history(forecast, forecast + np.repeat([7, 0, 0, 0], 24)), policies="fixed")
    days = result.days
    assert days["status"].tolist() == ["reduced", "reduced", "reduced", "planned"]
    assert days["unheld_mw"].tolist() == pytest.approx([5, 27, 0, 0])
    assert days["unheld_down_mw"].tolist() == pytest.approx([0, 0, 1.1, 0])
    assert days["shed_mwh"].tolist() == pytest.approx([48, 360, 0, 0])
    assert (days["violated"].tolist(), days["beyond_margin"].sum()) == ([1, 1, 0, 0], 0)
    assert "lacks up to 5.0 MW" in days.at[0, "note"]


def test_a_day_that_cannot_be_planned_is_a_row_and_the_fleet_carries_on(monkeypatch):
    real_plan = real_time.plan

    def plan(case, *rest):
        if case.name.endswith("01-02") and rest[1].any():
            raise ccuc.TimeLimitError("no schedule was found in 1 s")
        return real_plan(case, *rest)

    monkeypatch.setattr(real_time, "plan", plan)
    case = fleet(ccuc.Unit("slow", pmax_mw=300, linear_cost=10, initial_state_h=1, initial_output_mw=100))
    forecast = np.repeat([100.0, 110, 120, 130, 140], 24)
    result, days = run_days(case, load_history(forecast, forecast).take([0, 1, 2, 4]), policies=["none", "fixed"])
    fixed = result.days.query("policy == 'fixed'")
    assert fixed["status"].tolist() == ["planned", "failed", "planned", "planned"]
    assert "no schedule was found" in fixed["note"].iloc[1] and result.days["scored"].tolist() == [1, 0, 1, 1] * 2
    assert result.summary["cost"].tolist() == pytest.approx([10 * 24 * 360] * 2)
    assert days[-1].end.hours.tolist() == [1 + 5 * 24] and any("lacks 1 day" in note for note in result.notes)


def test_policies_are_scored_on_the_days_that_all_have_a_margin():
    case, forecast = fleet(ccuc.Unit("only", pmax_mw=300, linear_cost=10)), np.full(93 * 24, 100.0)
    past = load_history(forecast, forecast + np.repeat(np.arange(93) / 10, 24))
    result, _ = run_days(case, past, policies=["none", "maxima"], first=past.labels[90])
    assert result.days["status"].tolist() == ["planned"] * 3 + ["too_early"] + ["planned"] * 2
    assert result.summary["days"].tolist() == [2, 2] and "too short" in result.days.at[3, "note"]
    assert result.days["mean_margin_mw"].tolist()[4:] == pytest.approx([8.9, 9.0])
    by_default, _ = run_days(case, past, policies=["none", "maxima"])
    pd.testing.assert_frame_equal(by_default.summary, result.summary)
    short, _ = run_days(case, past.take(range(1)))
    assert short.summary.index.tolist() == ["none", "fixed"] and "history_too_short" in [n.code for n in short.notes]


@pytest.mark.parametrize("upset_mw", [-60, 60])
def test_a_store_returns_to_its_level_after_an_upset(upset_mw):
    unit = ccuc.Unit("only", pmin_mw=60, pmax_mw=140, linear_cost=10, must_run=True)
    store = ccuc.Storage("lake", power_mw=20, energy_mwh=400)
    forecast = np.full(72, 100.0)
    past = load_history(forecast, forecast + upset_mw * np.isin(np.arange(72), range(18, 24)))
    _, days = run_days(fleet(unit, storage=[store]), past, policies="none")
    assert abs(days[0].stored_mwh[0, -1] - 200) > 100
    assert days[2].stored_mwh[0, -1] == pytest.approx(200, abs=1)


def test_a_later_block_warms_up_on_days_that_are_not_counted():
    case = fleet(ccuc.Unit("only", pmin_mw=10, pmax_mw=300, linear_cost=10, startup_cost=999, initial_state_h=-5))
    past, progress = load_history(*[np.repeat(100.0 + np.arange(4), 24)] * 2), []
    result, _ = run_days(case, past, policies="none", block_days=3, on_progress=lambda *counts: progress.append(counts))
    assert result.days["cost"].tolist() == pytest.approx([24_999, 24_240, 24_480, 24_720])
    assert progress[0] == (0, 6) and progress[-1] == (6, 6)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"history": None}, "needs a history"),
        ({"first": "2023-12-31"}, "runs from 2024-01-01 to 2024-01-03"),
        ({"last": "3 January"}, "is not a day such as 2024-01-01"),
        ({"first": "2024-01-03", "last": "2024-01-01"}, "before it begins"),
        ({"first": "2024-01-02", "last": "2024-01-02"}, "no whole day"),
        ({"policies": "best"}, "policy must be one of"),
        ({"policies": []}, "needs a policy"),
        ({"network": "outages"}, "no meaning"),
        ({"value_of_lost_load": float("nan")}, "value_of_lost_load"),
        ({"block_days": 0}, "block_days"),
    ],
)
def test_bad_input_is_refused_before_any_day(options, cause):
    with pytest.raises(ccuc.InputError, match=cause):
        ccuc.replay(system(0), **{"history": history(3, 0, skip=[1])} | options)


def test_a_target_that_the_days_cannot_certify_is_a_warning():
    past = history(100, 0)
    ample = replace(system(0), units=[ccuc.Unit("ample", pmax_mw=10_000, linear_cost=10, outage=False)])
    result = ccuc.replay(ample, history=past, first=past.labels[-1], policies="calibrated", workers=1)
    assert result.summary["promised"].iloc[0] > 0.05
    assert any("calibrated margin to certify ε = 5%" in note for note in result.notes)
