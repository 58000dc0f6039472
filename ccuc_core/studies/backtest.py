"""A history's certificate, put to the test on days that were held out."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from ccuc_core.planning.request import Request
from ccuc_core.planning.result import Result

DEFAULT_HOLDOUT = 0.25
SPLITS = {"random": "At random", "time": "In time order"}


def backtest_requests(request: Request) -> dict[str, Request]:
    """A random split tests the mathematics. A split in time tests whether the past resembles the future."""
    holdout = request.settings.holdout or DEFAULT_HOLDOUT
    return {
        label: request.varied(holdout=holdout, split=split, scenarios=None, epsilon=None, network="off")
        for split, label in SPLITS.items()
    }


def backtest_table(results: Mapping[str, Result]) -> pd.DataFrame:
    rows = {}
    for label, result in results.items():
        risk, epsilon = result.risk, result.certificate.epsilon
        assert risk is not None and epsilon is not None
        low, high = risk.interval
        rows[label] = {
            "planning_days": result.n_scenarios,
            "test_days": risk.days,
            "failures": risk.failures,
            "realised": risk.rate,
            "realised_low": low,
            "realised_high": high,
            "epsilon_guaranteed": epsilon,
            "epsilon_posterior": result.certificate.epsilon_posterior,
            "contradicted": low > epsilon,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("split")
