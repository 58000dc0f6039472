"""Margins on real histories, from one year and day by day. `python -m benchmarks.histories` prints the tables."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

import ccuc_core as ccuc
from ccuc_core.planning.margins.calibrated import Calibrated
from ccuc_core.planning.request import Request
from ccuc_core.replays.equal_risk import at_equal_risk
from ccuc_core.replays.policies import POLICIES, RiskTarget
from ccuc_core.replays.scorecard import scorecard
from ccuc_core.replays.walk_forward import WalkForward
from ccuc_core.studies.backtest import SPLITS, backtest
from ccuc_core.uncertainty import RecordedErrors
from ccuc_core.uncertainty.days import DEMAND_KINDS
from ccuc_core.uncertainty.history import History

YEAR, BETA, SEEDS = 365, 1e-4, 10
_FEWEST_TEST_DAYS = 100
# Under CCUC_REFERENCE_DATA: each history's place, and what its files do not say.
HISTORIES: dict[str, tuple[str, dict[str, str]]] = {
    "SMARD": ("operators/smard", {}),
    "ERCOT": ("operators/ercot", {"timezone": "America/Chicago"}),
    "PJM": ("operators/pjm", {"timezone": "America/New_York"}),
    "NYISO": ("operators/nyiso", {"timezone": "America/New_York"}),
    "CAISO": ("operators/caiso", {}),
    "BPA wind": ("operators/bpa-wind", {"kind": "wind"}),
    "NREL-118": ("ieee118-extra/history.csv", {}),
}


def _own_system(history: History) -> ccuc.Case:
    """A case with the history's own sites, so that errors stay in its MW."""
    sites = zip(history.sites, history.kinds, history.forecast.max(axis=(0, 2)), strict=True)
    renewables = tuple(
        ccuc.Renewable(site, forecast_mw=(mw,) * 24, capacity_mw=mw, kind=kind)
        for site, kind, mw in sites
        if kind not in DEMAND_KINDS
    )
    return ccuc.Case(history.name, units=(ccuc.Unit("fleet", pmax_mw=1),), load_mw=(1,) * 24, renewables=renewables)


def _ratio_at_equal_failures(run: Request) -> float:
    """The calibrated shape at the least level that fails on no more held-out days than the maxima, against them."""
    maxima, rule = backtest(run, "maxima", "random"), run.varied(margin="calibrated").rule
    assert isinstance(rule, Calibrated) and isinstance(rule.sample.test, RecordedErrors)
    days = rule.sample.test.as_days()
    level = np.sort(rule.shape.scores(days).max(axis=1))[-1 - maxima.failed.any(axis=1).sum()]
    centre, scale = rule.shape.of_days(days)
    return float(np.maximum(centre + level * scale, 0.0).mean() / maxima.margin_mw.mean())


def compare(history: History, seeds: int = SEEDS) -> dict[str, float]:
    """At the ε that the maxima certify from a year: the ratio of mean margins, and the held-out days that fail."""
    case = _own_system(history)
    errors = history.errors_for(case, clip=False)
    epsilon = ccuc.guaranteed_epsilon(YEAR, BETA)
    year = Request(case, errors).varied(epsilon=epsilon, beta=BETA, holdout=1 - YEAR / len(errors), split="random")
    runs = [year.varied(seed=seed) for seed in range(seeds)]

    def mean_margin(run: Request, rule: str) -> float:
        return run.varied(margin=rule).rule.margins_of(errors.as_days())[0].mean()

    row = {"ratio": float(np.mean([mean_margin(run, "calibrated") / mean_margin(run, "maxima") for run in runs]))}
    if len(errors) >= YEAR + _FEWEST_TEST_DAYS:
        row["ratio at equal failures"] = float(np.mean([_ratio_at_equal_failures(run) for run in runs]))
    for rule, target in (("maxima", epsilon), ("calibrated", epsilon), ("calibrated", 0.05)):
        for split in SPLITS if len(errors) >= YEAR + _FEWEST_TEST_DAYS else ():
            tests = (backtest(run.varied(epsilon=target), rule, split) for run in runs)
            row[f"{rule} {target:.1%}, {split}"] = float(np.mean([test.failed.any(axis=1).mean() for test in tests]))
    return row


def day_by_day(history: History) -> dict[str, float]:
    """At ε = 5%, on the same days: the share that failed, and the mean margins as shares of the hourly maxima's."""
    table = scorecard(WalkForward(_own_system(history), history), RiskTarget(0.05, BETA), POLICIES).table
    row = {"scored": table["days"].iloc[0]}
    for policy in ("fixed", "maxima", "calibrated", "tracking", "percentile"):
        row[f"{policy} fails"] = table["realised"][policy]
        row[f"{policy} hourly"] = table["realised_hourly"][policy]
        row[f"{policy} short"] = table["short_days"][policy] / row["scored"]
        row[f"{policy} oversupplied"] = table["surplus_days"][policy] / row["scored"]
    for side, margin in (("up", table["mean_margin_mw"]), ("down", table["mean_margin_down_mw"])):
        row |= (margin / margin["maxima"])[["calibrated", "tracking", "percentile"]].add_suffix(f" {side}").to_dict()
    return row


def tuned_in_hindsight(history: History) -> pd.DataFrame:
    """Each policy at 5% of days and of hours. Its margins are also given as shares of the fixed policy's."""
    card, tables = scorecard(WalkForward(_own_system(history), history), RiskTarget(0.05, BETA)), {}
    for basis in ("day", "hour"):
        table = at_equal_risk(card, by_hour=basis == "hour")
        up, both = table["mean_margin_mw"], table["mean_margin_mw"] + table["mean_margin_down_mw"]
        tables[basis] = table.assign(up=up / up["fixed"], together=both / both["fixed"])
    return pd.concat(tables, names=["by the"])


def _solve_seconds(path: Path) -> float:
    started = time.perf_counter()
    command = ("solve", "--history", str(path), "--scale", "--margin", "calibrated")
    subprocess.run([sys.executable, "-m", "ccuc_core", *command], check=True, capture_output=True)
    return time.perf_counter() - started


if __name__ == "__main__":
    folder, rows, replayed, tuned = Path(os.environ["CCUC_REFERENCE_DATA"]), {}, {}, {}
    for name, (place, options) in HISTORIES.items():
        history = ccuc.read_history(folder / place, timezone=options.get("timezone"), kind=options.get("kind"))
        rows[name] = {"days": len(history), "solve_s": _solve_seconds(folder / place)} | compare(history)
        replayed[name], tuned[name] = day_by_day(history), tuned_in_hindsight(history)
    table = pd.DataFrame.from_dict(rows, orient="index")
    print(f"{table.round(3).to_string()}\nMeans:\n{table.filter(like='ratio').mean().round(2).to_string()}")
    print(pd.DataFrame(replayed).round(4).to_string())
    print(pd.concat(tuned).round(3).to_string())
