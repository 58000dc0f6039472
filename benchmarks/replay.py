"""The replay's speed targets."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

import ccuc_core as ccuc
from benchmarks.figures import Figure
from benchmarks.isolated import in_fresh_process, peak_megabytes
from ccuc_core.planning.request import load_solver
from ccuc_core.settings import FIXED_SHARE, LOOK_AHEAD, REPLAY_GAP

POLICY = "tracking"
# The first week of each quarter in which that policy has a margin, and of the windy December.
WEEKS = (
    ("2020-04-01", "2020-04-07"),
    ("2020-07-01", "2020-07-07"),
    ("2020-10-01", "2020-10-07"),
    ("2020-12-01", "2020-12-07"),
)
TWO_DAYS = ("2020-07-10", "2020-07-11")
PRESCIENT_PYTHON = "CCUC_PRESCIENT_PYTHON"


def _replayed(problem: str, per_day: bool = False, **options: Any) -> Figure:
    """From reading the case to the written tables. Python's start and imports are left out, for Prescient too."""
    load_solver()
    import_module("ccuc_core.replays.real_time")
    replay, started = ccuc.replay, time.perf_counter()
    days = replay("rts_year", **options).days
    seconds, statuses = time.perf_counter() - started, days["status"].value_counts()
    peak = peak_megabytes()
    remark = ", ".join(f"{count} {status.replace('_', ' ')}" for status, count in statuses.items())
    # A reduced plan's gap counts the price on what it lacks.
    gap = None if "failed" in statuses else days.loc[days["status"] != "reduced", "gap"].max()
    return Figure(problem, seconds / (len(days) if per_day else 1), None, gap, REPLAY_GAP.default, peak, remark=remark)


def _fresh(target_s: float | None, problem: str, **options: Any) -> Figure:
    figure: Any = in_fresh_process(_replayed, problem, **options)  # type: ignore[arg-type]
    return replace(figure, target_s=target_s)


def replay_days(options: Namespace) -> Iterator[Figure]:
    for first, last in WEEKS:
        problem = f"a day of `{POLICY}` on one core, in the week from {first}"
        yield _fresh(2, problem, per_day=True, first=first, last=last, policies=POLICY, workers=1)


def replay_year(options: Namespace) -> Iterator[Figure]:
    """Only a policy that learns nothing has a margin on all 366 days."""
    for policy in ("fixed", POLICY):
        yield _fresh(420, f"the year of `{policy}` on two workers", policies=policy, workers=2)


def prescient(options: Namespace) -> Iterator[Figure]:
    """Both hold line limits and a reserve of the same share of the load, over the same horizon and to the same gap."""
    first, last = TWO_DAYS
    target_s = None
    if python := os.environ.get(PRESCIENT_PYTHON):
        asked = {"first": first, "days": 2, "horizon_h": 24 + LOOK_AHEAD.default, "gap": REPLAY_GAP.default}
        command = [python, "-I", str(Path(__file__).with_name("prescient_days.py"))]
        command.append(json.dumps(asked | {"reserve_share": FIXED_SHARE.default}))
        seconds = float(subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.split()[-1])
        target_s = seconds / 20
        yield Figure(f"two days from {first} with line limits, Prescient with CBC", seconds)
    else:
        print(f"Prescient is left out: set {PRESCIENT_PYTHON} to the Python of its environment.", file=sys.stderr)
    problem = f"two days from {first} with line limits, ccuc"
    yield _fresh(target_s, problem, first=first, last=last, policies="fixed", network="base", workers=1)
