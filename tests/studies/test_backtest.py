from dataclasses import replace

import numpy as np
import pytest
from support.histories import windy_case, windy_history
from support.solved import REQUEST

import ccuc_core as ccuc
from ccuc_core.charts import backtest as charts
from ccuc_core.planning.request import Request
from ccuc_core.studies.backtest import backtest, backtest_table, backtests


def test_a_back_test_in_time_order_sees_drift_that_a_random_split_hides():
    net = np.random.default_rng(0).normal(0, 6, (400, 24)) * np.where(np.arange(400) < 300, 1, 2)[:, None]
    tests = backtests(replace(REQUEST, errors=ccuc.RecordedErrors(net)))
    assert backtest_table(tests)["contradicted"].tolist() == [False, True, False, True]
    assert "contradicts the guarantee in time order" in charts.failures_by_day(tests, "Hourly maxima", "day").takeaway


def test_the_maxima_fail_on_windy_days_and_the_calibrated_margin_evenly():
    case = windy_case(0.5)
    request = Request(case, windy_history(4000).errors_for(case)).varied(holdout=0.9, epsilon=0.1, beta=0.1)
    maxima, calibrated = (backtest(request, margin, "random") for margin in ("maxima", "calibrated"))
    assert maxima.driver == "wind"
    assert maxima.by_forecast()["Low"] == 0 < 0.05 < maxima.by_forecast()["High"]
    assert calibrated.by_forecast().between(0.02, 0.15).all()
    hourly = charts.failures_by_hour([maxima, calibrated], "Calibrated margin", "day").data
    assert hourly["Calibrated margin"].sum() == pytest.approx(calibrated.failed.sum() / 3600)
