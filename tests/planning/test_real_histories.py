import numpy as np
import pytest

import ccuc_core as ccuc
from benchmarks.histories import HISTORIES, compare, day_by_day, tuned_in_hindsight

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def histories(reference_data):
    return {name: ccuc.read_history(reference_data / place, **options) for name, (place, options) in HISTORIES.items()}


def test_each_certifies_five_per_cent_or_says_why_not_and_needs_a_quarter_less_margin(histories):
    case, ratios = ccuc.read_case("ieee118"), []
    for name, history in histories.items():
        result = ccuc.solve(case, errors=history.errors_for(case, scale=True), margin="calibrated", gap=0.02)
        is_explained = any(note.startswith("Warning: the fleet cannot reach") for note in result.notes)
        assert (result.certificate.epsilon > 0.05) == is_explained == (name == "NREL-118")
        ratios.append(compare(history, seeds=2)["ratio"])
    assert np.mean(ratios) <= 0.75


@pytest.mark.parametrize("name", ["SMARD", "ERCOT", "PJM", "NYISO", "CAISO"])
def test_over_two_years_tracking_meets_its_target_with_a_fifth_less_margin_than_the_maxima(histories, name):
    row = day_by_day(histories[name])
    assert row["scored"] > 600
    assert abs(row["tracking fails"] - 0.05) <= 0.015
    assert row["tracking up"] <= 0.8 and row["tracking down"] <= 0.8
    assert 0.05 < row["percentile hourly"] < 0.07 and 0.24 < row["percentile fails"] < 0.34


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", ["SMARD", "ERCOT", "PJM", "NYISO", "CAISO"])
def test_at_equal_risk_by_the_day_tracking_needs_the_least_margin(histories, name):
    table = tuned_in_hindsight(histories[name]).loc["day"]
    assert table["realised"].nunique() == 1 and table["together"].idxmin() == "tracking"
