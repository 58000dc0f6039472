"""`ccuc study`."""

from __future__ import annotations

import sys
from argparse import Namespace

import pandas as pd
from tqdm import tqdm

from ccuc_core.commands.inputs import request_from
from ccuc_core.commands.outputs import check_command
from ccuc_core.errors import InputError
from ccuc_core.formats import csv_bytes
from ccuc_core.guarantees.numerics import require_count
from ccuc_core.planning.request import Request
from ccuc_core.private_folder import write_atomically
from ccuc_core.saved.study_folder import FORMAT_VERSION, Journal, study_tables
from ccuc_core.studies.point import Point
from ccuc_core.studies.sweep import EPSILONS, on_curves, summarise, sweep_steps, varies_with_seed
from ccuc_core.uncertainty import RecordedErrors
from ccuc_core.workers.batch import on_local_processes
from ccuc_core.workers.cluster import on_dask


def run(arguments: Namespace) -> None:
    check_command(arguments, study_tables(arguments.out))
    swept, requests = _requests(arguments)
    journal = Journal(arguments.out)
    rows = {request.key: row for request in requests if (row := journal.read(request))}
    waiting = [Point(request) for request in requests if request.key not in rows]
    print(f"{len(requests)} solves, of which {len(rows)} are done already.", file=sys.stderr)
    if waiting:
        scheduler = arguments.scheduler
        finished = on_dask(waiting, scheduler) if scheduler else on_local_processes(waiting, arguments.workers)
        for position, row in tqdm(finished, total=len(requests), initial=len(rows), unit="solve"):
            journal.write(waiting[position].request, row)
            rows[waiting[position].key] = row
    table = pd.DataFrame([rows[request.key] for request in requests])
    curves = on_curves(table, requests[0].settings)
    for name, frame in (
        ("results", table.assign(curve_cost=curves.get("cost"))),
        ("summary", summarise(curves, swept)),
    ):
        write_atomically(arguments.out / f"{name}.csv", csv_bytes(frame.assign(format_version=FORMAT_VERSION)))
        print(arguments.out / f"{name}.csv")
    if missed := int((table["status"] != "solved").sum()):
        print(f"Warning: {missed} solves did not reach their gap. See the status column.", file=sys.stderr)


def _requests(arguments: Namespace) -> tuple[str, list[Request]]:
    """The swept column and the solves, in the order of the table."""
    require_count("--runs", arguments.runs, least=1, most=100_000)
    request = request_from(arguments, epsilon=None, scenarios=None)
    only_by_size = isinstance(request.errors, RecordedErrors) and request.rule.steered_by == "scenarios"
    if arguments.epsilon and (arguments.scenarios or only_by_size):
        raise InputError(
            "sweep --epsilon or --scenarios, not both; the hourly maxima of recorded errors are swept by --scenarios"
        )
    if arguments.scenarios or only_by_size:
        swept, field = "n_scenarios", "scenarios"
        values = arguments.scenarios or [step[field] for step in sweep_steps(request)]
    else:
        swept, field, values = "epsilon_target", "epsilon", arguments.epsilon or EPSILONS
    steps = [request.varied(**{field: value}) for value in dict.fromkeys(values)]
    for step in steps:
        _ = step.rule.sample  # Refuses an N that cannot be had, before any solve.
    first = request.settings.seed
    seeds = range(first, first + (arguments.runs if varies_with_seed(request) else 1))
    return swept, [step.varied(seed=seed) for step in steps for seed in seeds]
