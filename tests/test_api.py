"""What a notebook needs: a margin of one's own, sweeps, figures, tables as input, and short displays."""

import doctest
from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from scipy import stats

import ccuc_core as ccuc
from ccuc_core.cli import main

PLANT = ccuc.Case("plant", units=[ccuc.Unit("Gas", pmax_mw=500, linear_cost=10, outage=False)], load_mw=[100, 200])


def test_a_given_margin_is_covered_and_fails_as_often_as_its_quantile_says():
    margin = stats.norm.ppf(0.9) * 0.1 * np.array(PLANT.load_mw)
    errors = ccuc.ErrorModel(load_sigma=0.1, correlation=0)
    result = ccuc.solve(PLANT, errors=errors, margin_mw=pd.Series(margin), test_days=1_000_000)
    assert result.cost == pytest.approx(10 * (300 + margin.sum()))
    assert result.risk.interval[0] < 1 - 0.9**2 < result.risk.interval[1]
    assert (result.certificate.epsilon, result.certificate.basis, result.n_scenarios) == (None, "none", 0)


def test_recorded_days_test_a_given_margin_all_of_them_or_those_held_out():
    errors = ccuc.RecordedErrors([[0, 30], [0, 0], [0, 0], [25, 0]])
    on_all, held_out = (ccuc.solve(PLANT, errors=errors, margin_mw=20, holdout=share) for share in (0, 0.25))
    assert (on_all.risk.failures, on_all.risk.days, held_out.risk.failures, held_out.risk.days) == (2, 4, 1, 1)
    assert [note.code for note in on_all.notes] == ["tested_on_all_days"] and not held_out.notes


def test_a_given_margin_says_that_it_is_upward_only():
    assert [note.code for note in ccuc.solve(PLANT, margin_mw=5, cover="operator").notes] == ["no_downward_margin"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"margin_mw": [1, 2, 3]}, "the case has 2 hours"),
        ({"margin_mw": [1, np.nan]}, "finite"),
        ({"margin_mw": "much"}, "a number of MW"),
        ({"margin_mw": 1, "epsilon": 0.1}, "cannot go with"),
        ({"margin_mw": 1, "margin": "calibrated"}, "cannot go with"),
    ],
)
def test_a_bad_margin_is_refused(arguments, cause):
    with pytest.raises(ccuc.InputError, match=cause):
        ccuc.solve(PLANT, **arguments)


def test_a_margin_beyond_the_fleet_is_infeasible():
    with pytest.raises(ccuc.InfeasibleError, match=r"Hour 2 is 100\.0 MW short"):
        ccuc.solve(PLANT, margin_mw=400)


def test_a_result_plots_its_own_numbers():
    result = ccuc.solve(PLANT, margin_mw=[10, 20])
    commitment, dispatch = result.plot.commitment(), result.plot.dispatch()
    assert isinstance(commitment, go.Figure) and "plant" in commitment.layout.title.text
    assert commitment.data[0].type == "heatmap" and np.shape(commitment.data[0].z) == (1, 2)
    assert any(np.allclose(trace.y, [110, 220]) for trace in dispatch.data if len(trace.y) == 2)


@pytest.mark.slow
def test_a_sweep_holds_what_single_solves_and_the_command_give(tmp_path):
    swept = ccuc.sweep("toy2", epsilon=np.array([0.2, 0.05]), runs=2, seed=3, workers=1)
    singles = [ccuc.solve("toy2", epsilon=epsilon, seed=seed) for epsilon in (0.2, 0.05) for seed in (3, 4)]
    assert swept.table["cost"].tolist() == pytest.approx([result.cost for result in singles])
    main(["study", "toy2", "--epsilon", "0.2", "0.05", "--runs", "2", "--seed", "3", "--out", str(tmp_path)])
    assert swept.summary["cost_mean"].tolist() == pytest.approx(pd.read_csv(tmp_path / "summary.csv")["cost_mean"])
    assert list(swept.plot.cost().data[0].y) == swept.summary["cost_mean"].tolist()
    assert list(swept.plot.violation().data[1].y) == swept.summary["violation_empirical_mean"].tolist()
    assert repr(swept) == "<Sweep: 4 solves, for 2 values of epsilon_target>" and "<table" in swept._repr_html_()


@pytest.mark.slow
def test_a_sweep_keeps_settings_without_a_schedule_as_rows():
    errors = ccuc.RecordedErrors([[0, 10], [0, 900]])
    swept = ccuc.sweep(PLANT, errors=errors, scenarios=[0, 1, 2], workers=1)
    assert swept.table["status"].tolist() == ["solved", "solved", "infeasible"]
    assert list(swept.plot.cost().data[0].y) == [3100]
    with pytest.raises(ccuc.InputError, match="status column"):
        ccuc.sweep(PLANT, errors=errors, scenarios=2, workers=1).plot.violation()


@pytest.mark.parametrize(
    "arguments", [{"epsilon": [2]}, {"epsilon": ["x"]}, {"runs": 0}, {"workers": 0}, {"epsilon": 0.1, "scenarios": 5}]
)
def test_a_bad_sweep_is_refused(arguments):
    with pytest.raises(ccuc.InputError):
        ccuc.sweep(PLANT, **arguments)


def test_a_result_shows_its_gap_its_guarantee_and_names_as_text():
    result = ccuc.solve(replace(PLANT, name="<b>mine</b>", notes="Warning: <i>odd</i>"), epsilon=0.1)
    shown = result._repr_html_()
    assert len(repr(result)) < 100 and "&lt;b&gt;mine" in shown and "&lt;i&gt;odd" in shown
    assert f"${result.cost:,.0f}, with a gap of 0%" in shown and result.certificate.assumption[:16] in shown
    assert '<td style="text-align:left">none</td>' in ccuc.solve(PLANT, scenarios=0, test_days=0)._repr_html_()


@pytest.mark.slow
@pytest.mark.parametrize("name", ccuc.__all__)
def test_each_public_name_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public = getattr(ccuc, name)
    assert ">>>" in public.__doc__ and "docs/" not in public.__doc__
    runner = doctest.DocTestRunner()
    for test in doctest.DocTestFinder().find(public, globs={"ccuc": ccuc}):
        runner.run(test)
    assert runner.tries and not runner.failures
