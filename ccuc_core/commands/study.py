"""`ccuc study`."""

from __future__ import annotations

import sys
from argparse import Namespace

import pandas as pd
from tqdm import tqdm

from ccuc_core.commands.inputs import request_from
from ccuc_core.errors import InputError
from ccuc_core.formats import csv_bytes
from ccuc_core.guarantees.numerics import require_count
from ccuc_core.studies.batch_study import FORMAT_VERSION, Journal, Point, on_dask, on_local_processes
from ccuc_core.studies.sampling import plan_sample
from ccuc_core.studies.sweep import EPSILONS, sweep_sizes
from ccuc_core.uncertainty import RecordedErrors

_SUMMARISED = ("cost", "gap", "epsilon_guaranteed", "violation_empirical", "unserved_mwh")


def run(arguments: Namespace) -> None:
    swept, points = _points(arguments)
    journal = Journal(arguments.out)
    rows = {point.key: row for point in points if (row := journal.read(point))}
    waiting = [point for point in points if point.key not in rows]
    print(f"{len(points)} solves, of which {len(rows)} are done already.", file=sys.stderr)
    if waiting:
        scheduler = arguments.scheduler
        finished = on_dask(waiting, scheduler) if scheduler else on_local_processes(waiting, arguments.workers)
        for point, row in tqdm(finished, total=len(points), initial=len(rows), unit="solve"):
            journal.write(point, row)
            rows[point.key] = row
    table = pd.DataFrame([rows[point.key] for point in points]).assign(format_version=FORMAT_VERSION)
    groups = table.reindex(columns=_SUMMARISED).astype(float).groupby(table[swept], sort=False)
    summary = groups.agg(["mean", "min", "max"])
    summary.columns = ["_".join(names) for names in summary.columns]
    summary = summary.assign(runs=groups.size(), schedules=groups["cost"].count(), format_version=FORMAT_VERSION)
    for name, frame in (("results", table), ("summary", summary)):
        (arguments.out / f"{name}.csv").write_bytes(csv_bytes(frame))
        print(arguments.out / f"{name}.csv")
    if missed := int((table["status"] != "solved").sum()):
        print(f"Warning: {missed} solves did not reach their gap. See the status column.", file=sys.stderr)


def _points(arguments: Namespace) -> tuple[str, list[Point]]:
    """The swept column and the solves, in the order of the table."""
    require_count("--runs", arguments.runs, least=1, most=100_000)
    request = request_from(arguments, epsilon=None, scenarios=None)
    recorded = isinstance(request.errors, RecordedErrors)
    if arguments.epsilon and (arguments.scenarios or recorded):
        raise InputError("sweep --epsilon or --scenarios, not both; recorded errors are swept by --scenarios")
    if arguments.scenarios or recorded:
        swept, field, values = "n_scenarios", "scenarios", arguments.scenarios or sweep_sizes(request)
    else:
        swept, field, values = "epsilon_target", "epsilon", arguments.epsilon or EPSILONS
    steps = [request.varied(**{field: value}) for value in dict.fromkeys(values)]
    for step in steps:
        plan_sample(step.case, step.errors, step.settings)
    # Recorded days are the same for every seed, unless it splits them.
    varies = not recorded or (request.settings.holdout and request.settings.split == "random")
    seeds = range(request.settings.seed, request.settings.seed + (arguments.runs if varies else 1))
    return swept, [Point(step.varied(seed=seed)) for step in steps for seed in seeds]
