"""A history's margins, put to the test on days that were held out. It counts shortfalls, and needs no solver."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ccuc_core.arrays import Bools, Floats
from ccuc_core.checks.validator import TOLERANCE_MW
from ccuc_core.guarantees import binomial_interval
from ccuc_core.planning.margins import RULES
from ccuc_core.planning.request import Request
from ccuc_core.planning.settings import Settings
from ccuc_core.uncertainty import RecordedErrors
from ccuc_core.uncertainty.days import DEMAND_KINDS, ErrorsByKind

DEFAULT_HOLDOUT = 0.25
SPLITS = {"random": "At random", "time": "In time order"}
THIRDS = ("Low", "Middle", "High")


@dataclass(frozen=True, eq=False)
class Backtest:
    """`margin_mw` is what the rule set for each held-out day, from that day's own forecast."""

    rule: str
    split: str
    epsilon: float
    margin_mw: Floats
    days: ErrorsByKind

    @property
    def failed(self) -> Bools:
        """By day and hour."""
        return self.days.net > self.margin_mw + TOLERANCE_MW

    @property
    def driver(self) -> str | None:
        """The kind whose forecast the days are sorted by: the renewable that errs most, or else the load."""
        days = self.days
        varying = [at for at in range(len(days.kinds)) if np.ptp(days.forecast_mw[:, at].mean(axis=1)) > 0]
        ranked = sorted(varying, key=lambda at: (days.kinds[at] not in DEMAND_KINDS, days.error_mw[:, at].std()))
        return days.kinds[ranked[-1]] if ranked and len(days.net) >= len(THIRDS) else None

    def by_forecast(self) -> pd.Series:
        """The share of days that failed, in each third of the driver's daily mean forecast."""
        order = self.days.forecast_mw[:, self.days.kinds.index(self.driver)].mean(axis=1).argsort(kind="stable")
        thirds = np.array_split(self.failed[order], len(THIRDS))
        return pd.Series([third.any(axis=1).mean() for third in thirds], pd.Index(THIRDS, name="forecast"))


def backtest(request: Request, margin: str, split: str) -> Backtest:
    """A random split tests the mathematics. A split in time tests whether the past resembles the future."""
    holdout = request.settings.holdout or DEFAULT_HOLDOUT
    rule = request.varied(
        margin=margin, holdout=holdout, split=split, scenarios=None, network="off", discard=0, cover=Settings.cover
    ).rule
    assert isinstance(rule.sample.test, RecordedErrors)
    days = rule.sample.test.as_days()
    margins, epsilon = rule.margins_of(days)
    return Backtest(rule.label, SPLITS[split], epsilon, margins, days.as_recorded)


def backtests(request: Request) -> list[Backtest]:
    """Each rule with each split."""
    return [backtest(request, margin, split) for margin in RULES for split in SPLITS]


def backtest_table(tests: Sequence[Backtest]) -> pd.DataFrame:
    """A row for each test, with its realised risk and whether that contradicts the guarantee."""
    rows = []
    for test in tests:
        failures, days = int(test.failed.any(axis=1).sum()), len(test.failed)
        low, high = binomial_interval(failures, days)
        rows.append(
            {
                "rule": test.rule,
                "split": test.split,
                "test_days": days,
                "failures": failures,
                "realised": failures / days,
                "realised_low": low,
                "realised_high": high,
                "epsilon_guaranteed": test.epsilon,
                "mean_margin_mw": test.margin_mw.mean(),
                "contradicted": low > test.epsilon,
            }
        )
    return pd.DataFrame(rows).set_index(["rule", "split"])
