"""`ccuc report`."""

from __future__ import annotations

import sys
from argparse import Namespace

from ccuc_core.commands.inputs import request_from
from ccuc_core.commands.progress import finish_all
from ccuc_core.errors import InputError
from ccuc_core.guarantees.numerics import require_count
from ccuc_core.reports.brief import brief_html
from ccuc_core.saved import read_study
from ccuc_core.studies.sweep import RUNS, is_quick, sweep_requests

_MOST_RUNS = 100


def run(arguments: Namespace) -> None:
    if arguments.out.is_dir() or not arguments.out.resolve().parent.is_dir():
        raise InputError("--out must name a file in a folder that exists", file=str(arguments.out))
    if arguments.out.suffix.lower() not in (".html", ".htm"):
        raise InputError("the brief is HTML: end its name in .html, and print it for a PDF", file=str(arguments.out))
    page = _from_study(arguments) if arguments.study else _from_scratch(arguments)
    arguments.out.write_text(page, encoding="utf-8")
    print(arguments.out)


def _from_study(arguments: Namespace) -> str:
    study = read_study(arguments.study)
    request = study.current.request
    known = {solved.request.key: solved.result for solved in study.solved}
    sweep = [known[point.key] for point in sweep_requests(request, _MOST_RUNS) if point.key in known]
    pins = {name: solved.result for name, solved in study.pins.items()}
    return brief_html(request, study.current.result, known.get(request.deterministic().key), sweep, pins)


def _from_scratch(arguments: Namespace) -> str:
    request = request_from(arguments)
    runs = arguments.runs if arguments.runs is not None else RUNS if is_quick(request) else 1
    require_count("--runs", runs, most=_MOST_RUNS)
    result = request.run()
    deterministic, *sweep = finish_all([request.deterministic(), *sweep_requests(request, runs)], arguments.workers)
    if missing := sum(job.error is not None for job in sweep):
        print(f"Warning: {missing} of the sweep's {len(sweep)} settings gave no schedule.", file=sys.stderr)
    return brief_html(request, result, deterministic.value, [job.value for job in sweep if job.value])
