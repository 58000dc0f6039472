"""Against a hand calculation, and a sequential Monte Carlo run that shares no code with the product."""

from dataclasses import replace

import numpy as np
import pytest

import ccuc_core as ccuc
from ccuc_core.adequacy import indices
from ccuc_core.planning.request import Request
from ccuc_core.reports.exports import result_json
from ccuc_core.saved.keys import stored_key, version_1_key

NAMES = ("reserve_shortage_h", "reserve_shortage_mwh", "lolh", "eue_mwh")


def with_rates(case, mttf=60, mttr=6):
    return replace(case, units=[replace(u, mttf_h=mttf, mttr_h=mttr, start_failure=0.2) for u in case.units])


def test_two_units_worked_by_hand():
    """The base unit gives 80 MW and can ramp to 100. The peaker is off, and starts with 50 MW nine times in ten."""
    base = ccuc.Unit("Base", pmax_mw=100, linear_cost=10, mttf_h=10, mttr_h=2)
    peaker = ccuc.Unit("Peaker", pmax_mw=50, no_load_cost=1, linear_cost=99, fast_start=True, mttf_h=5, mttr_h=5)
    case = ccuc.Case("two", units=[replace(base, reserve_cost=1), replace(peaker, start_failure=0.1)], load_mw=[80, 80])
    errors = ccuc.RecordedErrors([[0, 0], [30, 0]])
    found = ccuc.solve(case, errors=errors, margin_mw=0, outages="none").adequacy
    first, second = 0.1, 0.1 * 0.5 + 0.9 * 0.1
    assert found.by_hour["reserve_shortage_h"].tolist() == pytest.approx([first + 0.9 * 0.5, second])
    assert found.reserve_shortage_mwh == pytest.approx(0.5 * 30 + 80 * (first + second))
    assert found.by_cause["lolh"].tolist() == pytest.approx(
        [0, 0.9 * (first + second) + 0.9 * 0.1 * 0.5, 0.1 * (first + second)]
    )
    with_base_out = first * (0.9 * 45 + 0.1 * 95) + second * (0.9 * 30 + 0.1 * 80)
    assert found.eue_mwh == pytest.approx(with_base_out + 0.9 * 0.1 * 0.5 * 10)
    assert found.per_year["lolh"] == pytest.approx(found.lolh * 12 * 365)


def simulated(result, errors, draws, rng):
    """Each figure on each simulated day, with every unit's state followed from hour to hour."""
    case, figures = result.case, np.zeros((4, draws))
    on, output, reserve = (table.to_numpy() for table in (result.commitment, result.generation_mw, result.reserve_mw))
    stores = (result.storage_mw + result.storage_reserve_up_mw).sum().to_numpy()
    days, broken = errors[rng.integers(len(errors), size=draws)], np.zeros((len(case.units), draws), bool)
    for t in range(case.n_hours):
        scheduled, utmost = np.zeros((2, draws))
        for i, unit in enumerate(case.units):
            fails, is_mended = rng.random(draws) < on[i, t] / unit.mttf_h, rng.random(draws) < 1 / unit.mttr_h
            broken[i] = np.where(broken[i], ~is_mended, fails)
            works = ~broken[i] & (on[i, t] | (rng.random(draws) >= unit.start_failure)).astype(bool)
            before = [*([unit.initial_state_h > 0] * abs(unit.initial_state_h)), *on[i, :t]]
            is_rested = len(before) >= unit.min_down_h and not any(before[-unit.min_down_h :])
            may_start = unit.fast_start and bool(is_rested or before[-1])
            most = min(output[i, t] + unit.ramp_up, unit.pmax_mw) if on[i, t] else may_start * unit.startup_limit
            scheduled += works * (output[i, t] + reserve[i, t])
            utmost += works * max(most, output[i, t] + reserve[i, t])
        demand = case.load_mw[t] - sum(source.forecast_mw[t] for source in case.renewables) + days[:, t] - stores[t]
        for row, supply in ((0, scheduled), (2, utmost)):
            figures[row] += demand - supply > 1e-3
            figures[row + 1] += np.maximum(demand - supply, 0)
    return figures


@pytest.mark.parametrize("cover", ["energy", "reserve", "operator"])
@pytest.mark.parametrize("copies", [1, 2])
def test_a_sequential_monte_carlo_run_agrees(cover, copies):
    """Twenty units need the grid, and ten do not."""
    rng, one = np.random.default_rng(1), with_rates(ccuc.read_case("classroom10"))
    units = [replace(u, name=f"{u.name} {n}", initial_state_h=u.initial_state_h or 48) for u in one.units for n in "ab"]
    case = replace(
        one,
        units=units[:: 3 - copies],
        load_mw=copies * np.array(one.load_mw),
        storage=[ccuc.Storage("Battery", power_mw=40, energy_mwh=120)],
    )
    errors = rng.normal(0, 25, (300, 24))
    result = ccuc.solve(case, errors=ccuc.RecordedErrors(errors), margin_mw=30, cover=cover, gap=0.05)
    days = simulated(result, errors, 40_000, rng)
    for name, sample in zip(NAMES, days, strict=True):
        noise = sample.std() / np.sqrt(len(sample))
        assert (
            getattr(result.adequacy, name) == pytest.approx(sample.mean(), abs=4 * noise) and noise < sample.mean() / 20
        )


def test_errors_may_come_in_any_batches(monkeypatch):
    case = with_rates(ccuc.read_case("toy2"))
    whole = ccuc.solve(case, test_days=30_000).adequacy
    monkeypatch.setattr(indices, "_GATHERED_ERRORS", 1)
    assert ccuc.solve(case, test_days=30_000).adequacy.values == pytest.approx(whole.values)


def test_the_figures_are_null_without_rates_or_test_days():
    bare = ccuc.read_case("toy2").without_outage_rates
    for result in (ccuc.solve(bare), ccuc.solve(with_rates(bare), test_days=0)):
        assert result.adequacy is None and [result_json(result)[name] for name in NAMES] == [None] * 4
    result = ccuc.solve(with_rates(bare))
    assert [result_json(result)[name] for name in NAMES] == [getattr(result.adequacy, name) for name in NAMES]


def test_rates_change_no_schedule_and_no_stored_key():
    bare = ccuc.read_case("classroom10").without_outage_rates
    bare = replace(bare, units=[replace(u, name=f"{u.name} {n}") for u in bare.units for n in "ab"])
    rated = replace(bare, units=[replace(u, mttf_h=100 + n, mttr_h=5) for n, u in enumerate(bare.units)])
    first, second = (ccuc.solve(case, gap=0.01) for case in (bare, rated))
    assert first.cost == second.cost and first.commitment.equals(second.commitment)
    assert all(key(Request(bare)) == key(Request(rated)) for key in (stored_key, version_1_key))
    assert Request(bare).key != Request(rated).key


@pytest.mark.parametrize(
    ("rates", "column"),
    [
        ({"mttf_h": 100}, "mttr_h"),
        ({"mttf_h": 0.5, "mttr_h": 5}, "mttf_h"),
        ({"mttf_h": 100, "mttr_h": 0}, "mttr_h"),
        ({"start_failure": 2}, "start_failure"),
    ],
)
def test_bad_rates_are_refused_by_name(rates, column):
    with pytest.raises(ccuc.InputError) as raised:
        ccuc.Unit("Coal", pmax_mw=1, **rates)
    assert (raised.value.row, raised.value.column) == ("Coal", column)


def test_a_fast_start_may_stay_on_but_not_restart_within_its_minimum_down_time():
    unit = ccuc.Unit("Fast", pmax_mw=50, fast_start=True, min_down_h=3, initial_state_h=-2)
    on = np.array([[0, 0, 1, 0, 0, 0, 0]], bool)
    allowed = indices._may_start(ccuc.Case("one", units=[unit], load_mw=[0] * 7), on)
    assert allowed[~on].tolist() == [False, True, True, False, False, True]
