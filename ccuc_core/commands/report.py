"""`ccuc report`."""

from __future__ import annotations

import sys
from argparse import Namespace

from ccuc_core.commands.inputs import request_from
from ccuc_core.commands.outputs import check_command, named_file, page_titled
from ccuc_core.commands.progress import finish_all
from ccuc_core.errors import InputError
from ccuc_core.guarantees.bounds import require_count
from ccuc_core.private_folder import write_atomically
from ccuc_core.reports.brief import brief_html
from ccuc_core.reports.live.stops import epsilon_requests
from ccuc_core.saved import read_study
from ccuc_core.settings import RUNS
from ccuc_core.studies.sweep import is_quick, sweep_requests

_MOST_RUNS = 100


def run(arguments: Namespace) -> None:
    """Write the brief."""
    brief = named_file(arguments.out, page_titled(b"Reliability brief"))
    if arguments.out.suffix.lower() not in (".html", ".htm"):
        raise InputError("the brief is HTML: end its name in .html, and print it for a PDF", file=str(arguments.out))
    check_command(arguments, [brief])
    page = _from_study(arguments) if arguments.study else _from_scratch(arguments)
    write_atomically(arguments.out, page.encode())
    print(arguments.out)


def _from_study(arguments: Namespace) -> str:
    study = read_study(arguments.study)
    request = study.current.request
    known = {solved.request.key: solved.result for solved in study.solved}
    sweep = [known[point.key] for point in sweep_requests(request, _MOST_RUNS) if point.key in known]
    pins = {name: solved.result for name, solved in study.pins.items()}
    stops = [(solved.request, solved.result) for solved in study.others if solved.result.n_scenarios]
    picked = study.controls.get("picked") == "true"
    return brief_html(request, study.current.result, known.get(request.deterministic().key), sweep, pins, stops, picked)


def _from_scratch(arguments: Namespace) -> str:
    request = request_from(arguments)
    runs = arguments.runs if arguments.runs is not None else RUNS.default if is_quick(request) else 1
    require_count("--runs", runs, most=_MOST_RUNS)
    result = request.run()
    points, stops = sweep_requests(request, runs), epsilon_requests(request)
    tasks = {task.key: task for task in (request.deterministic(), *points, *stops)}
    jobs = dict(zip(tasks, finish_all(list(tasks.values()), arguments.workers), strict=True))
    sweep = [jobs[point.key] for point in points]
    if missing := sum(job.error is not None for job in sweep):
        print(f"Warning: {missing} of the sweep's {len(sweep)} settings gave no schedule.", file=sys.stderr)
    evidence = [job.value for job in sweep if job.value]
    solutions = [(stop, jobs[stop.key].error or jobs[stop.key].value) for stop in stops]
    return brief_html(request, result, jobs[request.deterministic().key].value, evidence, stops=solutions)
