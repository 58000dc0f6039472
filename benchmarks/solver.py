"""The solver's speed targets."""

from __future__ import annotations

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import ccuc_core as ccuc
from benchmarks.figures import Figure
from benchmarks.isolated import in_fresh_process, pglib, watch_megabytes, with_ccuc, with_egret
from ccuc_core.planning.request import Request
from ccuc_core.studies.sweep import sweep_requests
from ccuc_core.workers.batch import run_all

SEEDS = range(3)
# The first day of each quarter that pglib-uc has, and two seasons of California.
RTS_DAYS = ("2020-01-27", "2020-04-03", "2020-07-06", "2020-10-27")
CA_DAYS = ("2014-09-01_reserves_3", "2015-03-01_reserves_3")


def _worst_of_seeds(
    problem: str, source: str, target_s: float | None, gap: float, target_mb: float | None = None, **settings: Any
) -> Figure:
    settings = {"gap": gap, "time_limit": 120} | settings
    runs = [in_fresh_process(with_ccuc, source, seed=seed, **settings) for seed in SEEDS]
    seconds, gaps = [run.seconds for run in runs], [run.gap for run in runs if run.gap is not None]
    worst_gap = max(gaps) if len(gaps) == len(runs) else None
    peak = max(run.megabytes for run in runs)
    return Figure(problem, max(seconds), target_s, worst_gap, gap, peak, target_mb, f"best {min(seconds):.1f}")


def _command(*arguments: str, cache: str | None = None) -> tuple[float, float, bytes]:
    """Its seconds, peak memory and output."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        command = [sys.executable, "-m", "ccuc_core", *arguments]
        environment = os.environ | {"CCUC_CACHE_DIR": cache or folder}
        with subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL, cwd=folder, env=environment) as run:
            peak = watch_megabytes(run)
        seconds = time.perf_counter() - started
        if run.returncode:
            raise subprocess.CalledProcessError(run.returncode, command)
        output.seek(0)
        return seconds, peak, output.read()


def _warm(problem: str, request: Request, target_s: float) -> Figure:
    request.run()
    seconds, gaps = [], []
    for point in sweep_requests(request.varied(seed=1), 3):
        started = time.perf_counter()
        gaps.append(point.run().gap)
        seconds.append(time.perf_counter() - started)
    median = f"median {statistics.median(seconds):.2f}"
    return Figure(problem, max(seconds), target_s, max(gaps), 0.002, remark=median)


def interactive(options: Namespace) -> Iterator[Figure]:
    request = Request(ccuc.read_case(options.case))
    yield _warm("warm re-solve, 7 ε × 3 seeds", request, 0.5)
    with_battery = replace(request.case, storage=(ccuc.Storage("Battery", power_mw=200, energy_mwh=800),))
    yield _warm("the same by the operator's rules, with a battery", Request(with_battery).varied(cover="operator"), 0.7)

    with tempfile.TemporaryDirectory() as cache:
        cold = [_command("solve", options.case, "--seed", str(seed), "--json", cache=cache) for seed in range(6)]
    seconds, peaks, outputs = zip(*cold, strict=True)
    gaps = [json.loads(output)["gap"] for output in outputs]
    yield Figure("`ccuc solve`, whole process, first run", seconds[0], 4, gaps[0], 0.002, peaks[0])
    median = f"median {statistics.median(seconds[1:]):.2f}"
    later = "five later runs, each with a new seed"
    yield Figure(later, max(seconds[1:]), 1.2, max(gaps[1:]), 0.002, max(peaks[1:]), remark=median)

    started = time.perf_counter()
    gaps = [job.value.gap for _, job in run_all(sweep_requests(request), 2)]
    yield Figure("sweep of 7 ε × 10 runs, with the workers' start", time.perf_counter() - started, 20, max(gaps), 0.002)

    limit = options.extensive_limit
    run = in_fresh_process(with_ccuc, options.case, formulation="extensive", time_limit=limit)
    remark = "" if run.cost else "no schedule"
    yield Figure(f"extensive form, limit {limit:g} s", run.seconds, gap=run.gap, megabytes=run.megabytes, remark=remark)


def features(options: Namespace) -> Iterator[Figure]:
    yield _worst_of_seeds("118-bus to 0.05%", options.case, 5, 0.0005)
    yield _worst_of_seeds("118-bus to the paper's 0.01%", options.case, None, 0.0001)
    yield _worst_of_seeds("outage weight α = 0.01", options.case, 60, 0.002, outage_weight=0.01, time_limit=None)
    yield _worst_of_seeds("line limits, base case", options.case, 5, 0.005, network="base")
    yield _worst_of_seeds("line limits, all outages", "ieee118", 60, 0.005, network="outages")
    yield _worst_of_seeds("line limits, operator's rules", "ieee118", None, 0.002, cover="operator", network="base")
    yield Figure("`ccuc reproduce`, whole process", _command("reproduce", "--workers", "2")[0], 90)


def large(options: Namespace) -> Iterator[Figure]:
    for copies in (1, 3):
        yield _worst_of_seeds(f"118-bus fleet × {copies}", options.case, None, 0.002, copies=copies)
    yield _worst_of_seeds("118-bus fleet × 10, 540 units", options.case, 15, 0.002, 2048, copies=10)
    for day in CA_DAYS:
        yield _worst_of_seeds(f"ca {day}, all outages, ε = 5%", pglib(f"ca/{day}"), 60, 0.005)


def egret(options: Namespace) -> Iterator[Figure]:
    limit = options.egret_limit
    for instance in (*(f"rts_gmlc/{day}" for day in RTS_DAYS), *(f"ca/{day}" for day in CA_DAYS)):
        theirs = in_fresh_process(with_egret, pglib(instance), 0.001, limit)
        settings = {"scenarios": 0, "outages": "none", "gap": 0.001, "time_limit": theirs.seconds / 2}
        ours = in_fresh_process(with_ccuc, pglib(instance), **settings)
        reached = theirs.gap is not None and theirs.gap <= 0.001
        remark = "" if reached else "stopped at its limit"
        yield Figure(f"{instance}, Egret", theirs.seconds, gap=theirs.gap, megabytes=theirs.megabytes, remark=remark)
        finished = ours.gap is not None and ours.gap <= 0.001
        remark = (
            f"{'' if reached else 'under '}{ours.seconds / theirs.seconds:.2f} of Egret's" if finished else "stopped"
        )
        yield Figure(
            f"{instance}, ccuc", ours.seconds, theirs.seconds / 4, ours.gap, 0.001, ours.megabytes, None, remark
        )
