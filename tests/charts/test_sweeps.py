import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_rel
from support.solved import REQUEST, with_figures

from ccuc_core.charts import sweeps
from ccuc_core.charts.comparisons import pin_comparison
from ccuc_core.studies.sweep import summarise, sweep_table, total_costs
from ccuc_core.studies.verdict import Prices

TARGETS = [0.3, 0.2, 0.1, 0.05, 0.01]


def table_of(costs, gap=0.0, certified=TARGETS):
    """Runs of a calibrated margin on one history, so N is the same throughout."""
    same = {"gap": gap, "n_scenarios": 200, "reserve_shortage_mwh": 1.0, "eue_mwh": 0.5}
    return pd.DataFrame(
        {"seed": seed, "epsilon_target": target, "cost": cost, "epsilon_guaranteed": epsilon}
        | {"violation_empirical": epsilon / 2, "guarantee_basis": "calibrated", **same}
        for seed, run in enumerate(costs)
        for target, cost, epsilon in zip(TARGETS, run, certified, strict=True)
    )


def takeaway(table):
    return sweeps.cheapest_risk(summarise(table), Prices(), table=table).takeaway


def test_settings_within_the_gap_of_the_cheapest_are_named_as_a_range():
    run = [1_010_000, 1_000_361, 1_000_000, 1_000_200, 1_010_000]
    assert "from 5% to 20%: 3 settings cannot be told apart" in takeaway(table_of([run, run], gap=0.002))
    assert "least at a target ε of 10%, even allowing" in takeaway(table_of([run, run]))
    assert "too few runs" in takeaway(table_of([run]))


def test_without_a_gap_a_tie_is_a_paired_t_test():
    rng = np.random.default_rng(0)
    for _ in range(10):
        costs = rng.normal([30, 10, 0, 10, 30], 15, (6, 5)) + rng.normal(1000, 100, (6, 1))
        table, best = table_of(costs), costs.mean(axis=0).argmin()
        expected = [k == best or ttest_rel(costs[:, k], costs[:, best]).pvalue >= 0.05 for k in range(5)]
        assert list(total_costs(summarise(table), Prices(), table)["as_cheap"]) == expected


def test_the_total_prices_the_expected_shortage_and_counts_load_shed_once():
    table = table_of([[100, 200, 300, 400, 500]]).assign(reserve_shortage_mwh=[9, 5, 3, 2, 2], unserved_mwh=1e6)
    chart = sweeps.cheapest_risk(summarise(table), Prices(1000, 70), table)
    assert list(chart.data["total_cost"]) == [1195, 1015, 975, 1005, 1105]
    assert "least at a target ε of 10%" in chart.takeaway
    assert chart.takeaway.endswith("$70 for each MWh of expected reserve shortage, or $1,000 if load is shed.")


def test_the_plan_for_the_forecast_alone_is_totalled_in_the_same_way(result):
    summary, alone = summarise(table_of([[1, 2, 3, 4, 5]])), with_figures(result, 10_000, 3, 0.5)
    assert sweeps.cheapest_risk(summary, Prices(), deterministic=alone).takeaway.endswith("alone totals $17,500.")


def test_targets_stay_apart_where_the_days_fall_short_of_them():
    table = table_of([[1, 2, 3, 4, 4]], certified=[0.3, 0.2, 0.1, 0.06, 0.06])
    chart = sweeps.violation_band(summarise(table), table)
    assert (list(chart.figure.data[0].x), chart.figure.data[0].y[-1]) == (TARGETS, 0.06)
    assert "a target of 5% or less" in chart.takeaway
    assert "from 30% to 6%" in sweeps.trade_off(summarise(table)).takeaway


def test_risk_rises_to_the_right_on_every_chart(sweep, result):
    table = sweep_table(sweep)
    summary = summarise(table)
    charts = [sweeps.trade_off(summary, result), sweeps.violation_band(summary, table, result)]
    assert list(charts[1].figure.data[0].x) == list(summary["epsilon_guaranteed_mean"])
    for chart in (*charts, sweeps.cheapest_risk(summary, Prices()), pin_comparison({"a": result})):
        x = chart.figure.layout.xaxis
        assert "risk" in x.title.text.lower() and x.autorange is None and x.range is None


def test_each_cost_tick_gives_its_premium_and_its_dollars(sweep, result):
    base = REQUEST.deterministic().run()
    y = sweeps.trade_off(summarise(sweep_table(sweep)), result, base).figure.layout.yaxis
    assert 2 <= len(y.tickvals) <= 6
    for cost, label in zip(y.tickvals, y.ticktext, strict=True):
        premium, dollars = re.fullmatch(r"<b>(.+)%</b><br>\$(.+)", label).groups()
        assert base.cost * (1 + float(premium) / 100) == pytest.approx(cost)
        assert float(dollars.replace(",", "")) == round(cost)


def test_a_sweep_of_so_few_days_that_nothing_is_guaranteed_says_so():
    summary = summarise(table_of([[1, 2, 3, 4, 5]], certified=[1.0] * 5))
    assert sweeps.trade_off(summary).takeaway.startswith("Every setting tried guarantees nothing")


def test_a_miss_within_the_noise_of_few_test_days_is_told_from_a_clear_one():
    table = table_of([[1, 2, 3, 4, 5]]).assign(violation_empirical=0.15, violation_low=0.04)
    assert "in 2 of 5 solves. In 1 of the others" in sweeps.violation_band(summarise(table), table).takeaway
