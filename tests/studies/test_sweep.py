from dataclasses import replace

import pytest
from support.solved import REQUEST

from ccuc_core.studies.sweep import summarise, sweep_requests, sweep_table, total_costs


@pytest.mark.slow
def test_each_runs_cost_is_monotone_even_at_a_loose_gap():
    results = [point.run() for point in sweep_requests(REQUEST, 2, range(300, 400, 10))]
    dearer = replace(results[0], schedule=replace(results[0].schedule, cost=results[1].cost + 500))
    for _, run in sweep_table([dearer, *results[1:]]).groupby("seed"):
        assert run.sort_values("n_scenarios")["cost"].is_monotonic_increasing


def test_a_dearer_lost_load_asks_for_a_smaller_risk(sweep):
    summary = summarise(sweep_table(sweep))
    best = [total_costs(summary, value)["total_cost"].idxmin() for value in (0, 10_000, 10_000_000)]
    assert best[0] == 143 < best[1] < best[2] == 4650
