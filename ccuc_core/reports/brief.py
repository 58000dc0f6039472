"""The brief: a decision, its evidence, its assumptions and how to reproduce it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, fields, replace
from importlib.metadata import PackageNotFoundError, version

import pandas as pd

from ccuc_core.case import BUILTIN_CASES, Case
from ccuc_core.charts import formatting
from ccuc_core.charts.adequacy import by_hour_and_cause
from ccuc_core.charts.comparisons import side_by_side
from ccuc_core.charts.sweeps import trade_off, violation_band
from ccuc_core.formats import read_case
from ccuc_core.planning.request import Request
from ccuc_core.planning.result import Result
from ccuc_core.planning.settings import Settings
from ccuc_core.reports import reliability, summaries
from ccuc_core.reports.live.stops import Solution, epsilon_slider
from ccuc_core.reports.live.view import View
from ccuc_core.reports.page import Section, page_html
from ccuc_core.reports.tables import readable
from ccuc_core.reports.what_if import brief_section
from ccuc_core.studies.sweep import summarise, sweep_steps, sweep_table
from ccuc_core.studies.verdict import Alternative, Prices
from ccuc_core.studies.what_if import Answer
from ccuc_core.text import counted, dollars, listed, plural, small_number
from ccuc_core.uncertainty import ErrorModel, FittedErrors


def brief_html(
    request: Request,
    result: Result,
    deterministic: Result | None,
    sweep: Sequence[Result],
    pins: Mapping[str, Result] | None = None,
    stops: Iterable[tuple[Request, Solution]] = (),
    picked: bool = False,
    what_if: Answer | None = None,
    replay: Sequence[Section] = (),
    alternative: Alternative | None = None,
    prices: Prices | None = None,
) -> str:
    """Those of the `stops` that belong to the result's run make its ε slider. `picked` adds the warning on N."""
    if picked:
        result = summaries.with_picked_n(result)
    slider = epsilon_slider(request, result, stops)
    sections = [reliability.figures_section(result)]
    if alternative and result.adequacy:
        sections.append(reliability.judgement(result, alternative, prices or Prices(), "report").section)
    if what_if:
        sections.append(brief_section(what_if))
        sections += reliability.plans_section("Reliability before and after", what_if.results, "Plan")
    if sweep:
        table = sweep_table(sweep)
        summary = summarise(table)
        expected = table["seed"].nunique() * len(sweep_steps(request))
        cautious = "The guarantee is cautious, so the measured risk is usually lower."
        if len(table) < expected:
            cautious += f" Only {len(table)} of {expected} solves gave a schedule, and the rest are left out."
        runs = counted(table["seed"].nunique(), "run")
        for chart, text in (
            (trade_off(summary, result, deterministic), cautious),
            (violation_band(summary, table, result), "A scenario is one possible day of forecast errors."),
        ):
            sections.append(Section.of(replace(chart, title=f"{chart.title}, over {runs}"), text))
        # Only beside other charts, since the first one adds megabytes of Plotly to the file.
        if result.adequacy:
            sections.append(Section.of(by_hour_and_cause(result, "Reserve shortage")))
    if pins:
        sections.append(
            Section("Pinned settings", summaries.pin_warnings(pins), table=readable(side_by_side(pins, "pin")))
        )
        sections += reliability.plans_section("Reliability of the pinned settings", pins, "Pin")
    sections += [
        Section("Assumptions", items=summaries.assumptions(result, "report")),
        *replay,
        _reproduction(request, result),
    ]
    riskier = summaries.riskier_plan(result, sweep, deterministic)
    headline = summaries.decision(result, riskier)
    lead = f"{summaries.certified(result)} {summaries.measurement(result)}"
    if riskier and riskier.risk and result.risk and riskier.risk.rate > result.risk.rate:
        lead += f" The riskier plan above costs {dollars(riskier.cost)}"
        if not riskier.n_scenarios:
            lead += ", and covers the forecast alone"
        elif riskier.n_scenarios != result.n_scenarios:
            noun = plural(formatting.period(result.case))
            lead += f", with {riskier.n_scenarios:,} possible {noun} covered instead of {result.n_scenarios:,}"
        lead += "."
    view = View("brief", result.case, [slider], base=deterministic)
    return page_html(f"Reliability brief: {result.case.name}", headline, sections, lead, view)


def _version(package: str) -> str:
    try:
        return f"{package} {version(package)}"
    except PackageNotFoundError:
        return f"{package} from source"


def _builtin_expression(case: Case) -> str | None:
    """Python for the case, if it is a built-in one at some wind level."""
    for name, title in BUILTIN_CASES.items():
        if case.name.startswith(title) and case.wind_farms:
            builtin = read_case(name)
            level = round(case.wind_farms[0].capacity_mw / builtin.wind_farms[0].capacity_mw, 9)
            if builtin.with_wind(level) == case:
                return repr(name) if level == 1 else f"ccuc.read_case({name!r}).with_wind({level})"
    return None


def _reproduction(request: Request, result: Result) -> Section:
    case, errors = request.case, request.errors
    builtin = _builtin_expression(case)
    source = f"ccuc.{errors!r}" if isinstance(errors, ErrorModel) else "errors"
    defaults = {field.name: field.default for field in fields(Settings)}
    chosen = [f"{name}={value!r}" for name, value in asdict(request.settings).items() if value != defaults[name]]
    call = ", ".join([builtin or "case", f"errors={source}", *chosen])
    facts = {
        "Case": case.name,
        "Size": f"{counted(len(case.units), 'unit')}, {counted(case.n_hours, 'hour')}",
        "Case digest": case.key[:16],
        "Errors digest": "" if isinstance(errors, ErrorModel) else errors.key.removeprefix("fitted:")[:16],
        "Scenarios N": f"{result.n_scenarios:,}",
        "Chance β of an unlucky draw": small_number(result.certificate.beta),
        "Seed": str(result.settings.seed),
        "Software": ", ".join(map(_version, ("ccuc", "highspy", "pyomo", "numpy"))),
        "Method": "Geng and Xie, Chance-constrained Unit Commitment via the Scenario Approach, 2019",
    }
    text = ["If the search was refined or stopped by hand, the call gives another schedule for the same scenarios."]
    if needed := [name for name in (builtin or "case", source) if name in ("case", "errors")]:
        text.append(
            f"The call needs the {listed(needed, last=' and ')} behind this brief, which a saved study holds too."
        )
    if isinstance(errors, FittedErrors):
        text.append("In the call below, errors stands for ccuc.FittedErrors of the history.")
    table = pd.DataFrame([fact for fact in facts.items() if fact[1]], columns=["Item", "Value"])
    return Section("To reproduce", text, table=table, command=f"import ccuc_core as ccuc\nccuc.solve({call})")
