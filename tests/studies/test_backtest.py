from dataclasses import replace

import numpy as np
from support.solved import REQUEST

import ccuc_core as ccuc
from ccuc_core.studies.backtest import backtest_requests, backtest_table


def test_a_back_test_in_time_order_sees_drift_that_a_random_split_hides():
    net = np.random.default_rng(0).normal(0, 6, (400, 24)) * np.where(np.arange(400) < 300, 1, 2)[:, None]
    requests = backtest_requests(replace(REQUEST, errors=ccuc.RecordedErrors(net)))
    table = backtest_table({split: request.run() for split, request in requests.items()})
    assert table["contradicted"].to_dict() == {"At random": False, "In time order": True}
