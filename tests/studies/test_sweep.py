from dataclasses import replace

import pandas as pd
import pytest
from support.solved import REQUEST

from ccuc_core.adequacy.indices import FIGURES
from ccuc_core.planning.settings import Settings
from ccuc_core.studies.sweep import on_curves, summarise, sweep_requests, sweep_table, total_costs
from ccuc_core.studies.verdict import Prices


@pytest.mark.slow
def test_each_runs_cost_is_monotone_even_at_a_loose_gap():
    results = [point.run() for point in sweep_requests(REQUEST, 2, range(300, 400, 10))]
    dearer = replace(results[0], schedule=replace(results[0].schedule, cost=results[1].cost + 500))
    for _, run in sweep_table([dearer, *results[1:]]).groupby("seed"):
        assert run.sort_values("n_scenarios")["cost"].is_monotonic_increasing


def test_calibrated_steps_share_their_schedules_across_epsilon_but_not_across_n():
    table = pd.DataFrame(
        {"seed": 0, "n_scenarios": [150, 180], "cost": [102.0, 101.0], "lower_bound": 100, "gap": 0.02}
    )
    settings = Settings(margin="calibrated")
    assert on_curves(table.assign(epsilon_target=[0.1, 0.05]), settings)["cost"].tolist() == [101, 101]
    assert on_curves(table.assign(epsilon_target=None), settings)["cost"].tolist() == [102, 101]


def test_the_summary_averages_the_expected_figures(sweep):
    summary = summarise(sweep_table(sweep))
    for name in FIGURES:
        runs = [result.adequacy.totals[name] for result in sweep if result.n_scenarios == 921]
        assert summary.at[921, f"{name}_mean"] == pytest.approx(sum(runs) / 3)


def test_a_higher_price_of_shortage_asks_for_a_smaller_risk(sweep):
    summary = summarise(sweep_table(sweep))
    free, high = (total_costs(summary, Prices(price, price))["total_cost"].idxmin() for price in (0, 10_000_000))
    assert free == 143 < high == summary["reserve_shortage_mwh_mean"].idxmin()
