import numpy as np
import pytest

import ccuc_core as ccuc
from benchmarks.histories import HISTORIES, compare

pytestmark = pytest.mark.slow


def test_each_certifies_five_per_cent_or_says_why_not_and_needs_a_quarter_less_margin(reference_data):
    case, ratios = ccuc.read_case("ieee118"), []
    for name, (place, options) in HISTORIES.items():
        history = ccuc.read_history(reference_data / place, **options)
        result = ccuc.solve(case, errors=history.errors_for(case, scale=True), margin="calibrated", gap=0.02)
        is_explained = any(note.startswith("Warning: the fleet cannot reach") for note in result.notes)
        assert (result.certificate.epsilon > 0.05) == is_explained == (name == "NREL-118")
        ratios.append(compare(history, seeds=2)["ratio"])
    assert np.mean(ratios) <= 0.75
