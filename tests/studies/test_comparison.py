import numpy as np
import pytest
from support.solved import REQUEST

from ccuc_core.charts.comparisons import method_comparison
from ccuc_core.studies.comparison import methods


def test_methods_are_tested_on_the_same_days_and_only_two_are_guaranteed():
    solved = [(method, method.request.run()) for method in methods(REQUEST, 0.02)]
    table = method_comparison(solved).data
    assert list(table["epsilon_guaranteed"].dropna().index) == ["Scenario approach", "Discarding"]
    assert table["epsilon_guaranteed"].max() <= 0.05
    assert table["violation_empirical"]["Gaussian quantiles"] == pytest.approx(0.05, abs=0.02)
    assert solved[1][1].requirement.margin_mw == pytest.approx(0.02 * np.array(REQUEST.case.load_mw))
