"""`ccuc report`."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Container, Mapping
from dataclasses import asdict, replace

from ccuc_core.commands.inputs import request_from
from ccuc_core.commands.outputs import check_command, named_file, page_titled
from ccuc_core.commands.progress import finish_all
from ccuc_core.errors import InputError
from ccuc_core.guarantees.bounds import require_count
from ccuc_core.private_folder import write_atomically
from ccuc_core.reports.brief import brief_html
from ccuc_core.reports.live.stops import epsilon_requests
from ccuc_core.saved import Solved, read_study
from ccuc_core.settings import RUNS
from ccuc_core.studies.sweep import is_quick, sweep_requests
from ccuc_core.studies.verdict import HALF, PIN, Prices, alternative_to, checked_alternative
from ccuc_core.text import quoted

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
    if arguments.typical_outage_rates:
        pinned = {name: _with_typical_rates(solved) for name, solved in study.pins.items()}
        others = tuple(map(_with_typical_rates, study.others))
        study = replace(study, current=_with_typical_rates(study.current), pins=pinned, others=others)
    request = study.current.request
    known = {solved.request.key: solved.result for solved in study.solved}
    sweep = [known[point.key] for point in sweep_requests(request, _MOST_RUNS) if point.key in known]
    pins = {name: solved.result for name, solved in study.pins.items()}
    stops = [(solved.request, solved.result) for solved in study.others if solved.result.n_scenarios]
    picked = study.controls.get("picked") == "true"
    result, base = study.current.result, known.get(request.deterministic().key)
    choice, prices = _verdict_terms(arguments, study.controls, pins)
    alternative = alternative_to(request, result, choice, pins)
    if alternative.request:
        alternative = replace(alternative, solution=known.get(alternative.request.key))
    return brief_html(request, result, base, sweep, pins, stops, picked, alternative=alternative, prices=prices)


def _with_typical_rates(solved: Solved) -> Solved:
    request = replace(solved.request, case=solved.request.case.with_typical_outage_rates())
    return Solved(request, request.remeasured(solved.result))


def _verdict_terms(arguments: Namespace, saved: Mapping[str, str], pins: Container[str]) -> tuple[str, Prices]:
    """The alternative and the prices: from the flags, or else as a study saved them, or else the defaults."""
    choice = checked_alternative(arguments.alternative or saved.get("alternative", HALF))
    if arguments.alternative and choice.startswith(PIN) and choice.removeprefix(PIN) not in pins:
        raise InputError(f"--alternative {quoted(choice)} needs a --study that has a pin of that name")
    prices = {}
    for name, default in asdict(Prices()).items():
        given = getattr(arguments, name)
        try:
            prices[name] = float(saved.get(name, default)) if given is None else given
        except ValueError:
            raise InputError(f"{name} is not a number: {quoted(saved[name])}", file=str(arguments.study)) from None
    return choice, Prices(**prices)


def _from_scratch(arguments: Namespace) -> str:
    request = request_from(arguments)
    runs = arguments.runs if arguments.runs is not None else RUNS.default if is_quick(request) else 1
    require_count("--runs", runs, most=_MOST_RUNS)
    choice, prices = _verdict_terms(arguments, {}, ())
    result = request.run()
    alternative = alternative_to(request, result, choice)
    judged = [alternative.request] if alternative.request and result.adequacy else []
    points, stops = sweep_requests(request, runs), epsilon_requests(request)
    tasks = {task.key: task for task in (request.deterministic(), *points, *stops, *judged)}
    jobs = dict(zip(tasks, finish_all(list(tasks.values()), arguments.workers), strict=True))
    sweep = [jobs[point.key] for point in points]
    if missing := sum(job.error is not None for job in sweep):
        print(f"Warning: {missing} of the sweep's {len(sweep)} settings gave no schedule.", file=sys.stderr)
    evidence = [job.value for job in sweep if job.value]
    solutions = [(stop, jobs[stop.key].error or jobs[stop.key].value) for stop in stops]
    for task in judged:
        alternative = replace(alternative, solution=jobs[task.key].error or jobs[task.key].value)
    base = jobs[request.deterministic().key].value
    return brief_html(request, result, base, evidence, stops=solutions, alternative=alternative, prices=prices)
