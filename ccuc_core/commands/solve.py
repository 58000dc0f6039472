"""`ccuc solve`."""

from __future__ import annotations

import json
import sys
import zipfile
import zlib
from argparse import Namespace
from pathlib import Path

from ccuc_core.arrays import Floats
from ccuc_core.charts import formatting
from ccuc_core.commands.inputs import request_from
from ccuc_core.commands.outputs import check_command, named_file, print_notes
from ccuc_core.commands.progress import run_until_interrupted
from ccuc_core.errors import InputError
from ccuc_core.formats.outputs import Output, starts_like
from ccuc_core.planning import model_file
from ccuc_core.planning.request import Request
from ccuc_core.planning.result import Result
from ccuc_core.private_folder import write_atomically
from ccuc_core.reports import summaries
from ccuc_core.reports.exports import result_json, schedule_workbook
from ccuc_core.solver.control import SolveClock, StoppedError
from ccuc_core.solver.model_cache import keeping_models
from ccuc_core.text import amount, at_most, counted, dollars
from ccuc_core.uncertainty.requirement import Requirement

_IS_MODEL = starts_like(rb"[^\n]*Pyomo.{0,200}\b(NAME |name=)ccuc\b")
_SCHEDULE_SHEETS = ("summary", "commitment", "generation_mw", "reserve_mw", "hours")


def run(arguments: Namespace) -> None:
    """Solve, print the result, and write the files that were asked for."""
    check_command(arguments, _outputs(arguments))
    request, model = request_from(arguments), arguments.write_model
    # First, since the model is most wanted when HiGHS fails on it.
    if model:
        _write_model(request, _first_requirement(request), model)
    with keeping_models():
        result = run_until_interrupted(request, _show_progress)
    if model:
        # The rule may have settled on another margin than its first.
        _write_model(request, result.requirement, model)
    if arguments.workbook:
        write_atomically(arguments.workbook, schedule_workbook(result))
    if arguments.json:
        print(json.dumps(result_json(result)))
    else:
        print(_text(result))
    print_notes(result.notes)


def _outputs(arguments: Namespace) -> list[Output]:
    model, workbook = arguments.write_model, arguments.workbook
    if model and model.suffix.lower()[1:] not in model_file.SUFFIXES:
        raise InputError("--write-model needs a name that ends in .mps or .lp", file=str(model))
    if workbook and workbook.suffix.lower() != ".xlsx":
        raise InputError("--workbook needs a name that ends in .xlsx", file=str(workbook))
    return [named_file(path, is_earlier) for path, is_earlier in ((model, _IS_MODEL), (workbook, _is_schedule)) if path]


def _is_schedule(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as workbook:
            contents = workbook.read("xl/workbook.xml")
    except (zipfile.BadZipFile, zlib.error, KeyError, RuntimeError):
        return False
    return all(f'name="{sheet}"'.encode() in contents for sheet in _SCHEDULE_SHEETS)


def _first_requirement(request: Request) -> Requirement:
    clock = SolveClock(request.settings.time_limit)
    try:
        return request.rule.margin(clock.check).requirement
    except StoppedError:
        raise clock.no_schedule() from None


def _write_model(request: Request, requirement: Requirement, path: Path) -> None:
    write_atomically(path, model_file.model_bytes(request, path.suffix.lower()[1:], requirement))


def _show_progress(result: Result) -> None:
    gap = formatting.gap(result.gap)
    print(f"Best so far: {dollars(result.cost)}, gap {gap}. Ctrl-C keeps it.", file=sys.stderr)


def _mean_mw(*tables: Floats) -> str:
    return f"{sum(table.sum(axis=0).mean() for table in tables):,.1f} MW"


def _adequacy_rows(result: Result) -> dict[str, str]:
    if not result.adequacy:
        needs = "days that are held out (--holdout)" if result.case.has_outage_rates else "outage rates"
        remedy = "" if result.case.has_outage_rates else " (--typical-outage-rates assumes some)"
        return {"Load shed": f"not known without {needs}{remedy}"}
    short_h, short_mwh, lolh, eue = map(amount, result.adequacy.per_year.values())
    return {
        "Shortage": f"of reserve for {short_h} h and {short_mwh} MWh in {formatting.year_of(result.case)}",
        "Load shed": f"for {lolh} h and {eue} MWh in the same time, with random unit outages and no network",
    }


def _text(result: Result) -> str:
    case, certificate, risk, cover = result.case, result.certificate, result.risk, result.options.cover_rule
    stopped = "" if result.status == "solved" else " (stopped before the gap asked for)"
    parts = ", ".join(f"{part.replace('_', '-')} {dollars(cost)}" for part, cost in result.cost_parts.items())
    plan, surplus = result.schedule.balancing, result.hourly_surplus.sum()
    rows = {
        "Case": f"{case.name}: {counted(len(case.units), 'unit')}, {counted(case.n_hours, 'hour')}, "
        f"{counted(len(result.options.outages), 'outage')}",
        "Errors": result.errors_name,
        "Scenarios": f"{result.n_scenarios:,}, of which {len(result.candidates)} set the margin",
        "Cost": f"{dollars(result.cost)} ({parts})",
        "Lower bound": f"{dollars(result.lower_bound)}, a gap of {formatting.gap(result.gap)}{stopped}",
        "Guaranteed": certificate.epsilon and f"{at_most(certificate.epsilon)} ({certificate.basis})",
        "A posteriori": certificate.epsilon_posterior and at_most(certificate.epsilon_posterior),
        "Measured": summaries.measurement(result),
        "Overloads": risk
        and result.settings.network != "off"
        and not cover.is_operator
        and f"on {risk.overloads:,} test days, and shortfalls on {risk.shortfalls:,}",
        **_adequacy_rows(result),
        "Surplus": surplus >= 0.05 and f"{surplus:,.1f} MWh",
        "Reserve": cover.is_operator
        and f"{_mean_mw(result.schedule.reserve_mw, plan.storage_up_mw)} up and "
        f"{_mean_mw(plan.reserve_down_mw, plan.storage_down_mw)} down, on average",
        "Curtailed": cover.is_operator and case.renewables and f"{plan.curtailed_mw.sum():,.1f} MWh",
        "Storage": cover.is_operator and case.storage and f"{plan.storage_mw.clip(min=0).sum():,.1f} MWh discharged",
        "CO2": result.co2_t and f"{result.co2_t:,.1f} t",
    }
    table = "\n".join(f"{label:<13}{value}" for label, value in rows.items() if value)
    return f"{table}\n\n{summaries.guarantee(result)}\n{summaries.guarantee_basis(result)}".rstrip()
