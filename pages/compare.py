"""The ways to set the margin, and the two sets of rules, side by side."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd
import streamlit as st

from ccuc_core.charts import formatting
from ccuc_core.charts.rules import RULES_HEIGHT, TITLE, method_comparison, rule_table
from ccuc_core.charts.what_if import DIFFERENCE_TITLE, cost_difference
from ccuc_core.planning.request import Request
from ccuc_core.planning.result import Result
from ccuc_core.reports import reliability
from ccuc_core.reports import what_if as report
from ccuc_core.reports.tables import readable
from ccuc_core.studies import comparison
from ccuc_core.studies.comparison import Method
from ccuc_core.studies.sweep import is_quick
from ccuc_core.studies.what_if import COVER_FOR_STORAGE
from ccuc_core.text import counted, listed, percent
from ccuc_core.uncertainty import RecordedErrors
from pages.parts import blocks, solve_status
from pages.parts.frame import show
from pages.parts.sweep_progress import run_tasks
from pages.state import jobs
from pages.state.choices import Choices, within_range
from pages.state.current_request import SliderValues, current_setting, setting_for
from pages.state.visitor import visitor

_FIXED_PERCENT = 2.0
_SIDES = {"The paper's": Choices.cover, "The operator's": COVER_FOR_STORAGE}
_VIEWS = ("Ways to set the margin", "The paper's rules and an operator's")


def render() -> None:
    """Draws the page."""
    st.title("Compare", anchor=False)
    setting = current_setting()
    margins, rules = st.tabs(_VIEWS, key="compare-view", on_change="rerun")
    if rules.open:
        with rules:
            _rules(setting)
    else:
        with margins:
            _margins(setting.request)


def _margins(request: Request) -> None:
    purpose = (
        "Rules for how much more than the forecast to cover, all tested on the same days. "
        "A violation is an error that exceeds this margin."
    )
    if request.rule.two_sided:
        purpose += " Only the hourly maxima and the calibrated margin have a downward side, which counts here too."
    blocks.text(purpose, "ccuc-muted")
    with st.container():
        if request.settings.network != "off":
            blocks.callout("Most of these rules set hourly margins only, so line limits are left out here.")
    solve_status.fitted_model_warning(request)
    chosen, on_curves = comparison.chosen_method(request), comparison.curve_methods(request)
    methods = comparison.methods(request, st.session_state.get("fixed-share", _FIXED_PERCENT) / 100)
    # On a slow case only the current setting and its base start without a click.
    first = methods if is_quick(chosen.request) else [methods[0], chosen]
    outcomes = jobs.need("current", [method.request for method in first], wait_s=solve_status.WAIT_S)
    every = list({method.request.key: method for method in (*on_curves, *methods)}.values())
    started = {method.request.key for method in first}
    rest = [method.request for method in every if method.request.key not in started]
    with st.container():
        done, running = run_tasks("compare", on_curves[0].request, rest, quiet=True)
    by_key = {outcome.job.task.key: outcome for outcome in (*outcomes, *done) if outcome.done}
    solved = [(m, result) for m in every if (found := by_key.get(m.request.key)) and (result := found.value)]
    solved = comparison.on_same_days(request, solved)
    empty = "Solving…" if running or not all(outcome.done for outcome in outcomes) else "No rule has a feasible plan."
    if solved:
        empty = "Hold out some days to measure each rule's risk."
    tested = any(result.risk for _, result in solved)
    blocks.chart_card(
        "methods", lambda: method_comparison(solved, chosen) if tested else None, RULES_HEIGHT, empty, TITLE
    )
    st.subheader("Each rule at the current setting", anchor=False)
    st.slider("Fixed share of the load", 0.0, 10.0, _FIXED_PERCENT, 0.5, "%.1f%%", key="fixed-share", width=360)
    results = {method.request.key: result for method, result in solved}
    _table(request, [(method, results[method.request.key]) for method in methods if method.request.key in results])
    for method in methods:
        if (outcome := by_key.get(method.request.key)) and outcome.error:
            blocks.error(outcome.error, f"{method.name}:", "warning")


def _readable(solved: list[tuple[Method, Result]]) -> pd.DataFrame:
    first, result = solved[0]
    table = rule_table(solved, result.cost if first.name == comparison.FORECAST else None)
    table["premium"] = table["premium"].map(formatting.premium, na_action="ignore")
    hourly = table.pop("violation_hourly").map(percent, na_action="ignore")
    table.insert(table.columns.get_loc("violation_high") + 1, "risk_by_the_hour", hourly)
    return readable(table).rename(columns={"Measured risk": f"Risk by the {formatting.period(result.case)}"})


def _table(request: Request, solved: list[tuple[Method, Result]]) -> None:
    if not solved:
        return
    blocks.table(_readable(solved))
    result = solved[0][1]
    names: dict[str, list[str]] = {}
    for method, _ in solved:
        names.setdefault(method.promise, []).append(method.name)
    lines = [f"{listed(rules, len(rules), last=' and ')}: {promise}" for promise, rules in names.items()]
    blocks.text("\n".join(lines), "ccuc-muted")
    if result.risk is None:
        return
    note = f"Each was tested on the same {counted(result.risk.days, formatting.period(result.case))}"
    if isinstance(request.errors, RecordedErrors):
        note += (
            ", rescaled to the case's forecast as the calibrated margin does. The other guarantees are about days "
            "as they were recorded"
            if request.settings.margin == "calibrated"
            else ", as they were recorded. The calibrated guarantee is about days rescaled to the case's forecast"
        )
    hourly = "Operators quote risk by the hour, the share of hours with a violation, which is the smaller figure."
    blocks.text(f"{note}. {hourly}", "ccuc-muted")
    _adequacy(request, solved)


def _adequacy(request: Request, solved: list[tuple[Method, Result]]) -> None:
    results = {method.name: result for method, result in comparison.on_same_days(request, solved, with_adequacy=True)}
    st.subheader(reliability.FIGURES_TITLE, anchor=False)
    if not any(result.adequacy for result in results.values()):
        blocks.text(reliability.why_no_figures(solved[0][1]), "ccuc-muted")
        return
    blocks.table(reliability.figures_by_plan(results, "Rule"))
    note = "Load shed also depends on which units run, so a larger margin does not always lower it."
    blocks.text(f"{reliability.table_note(results)} {note}", "ccuc-muted")


def _rules(setting: SliderValues) -> None:
    chosen = visitor().choices
    epsilon = within_range("epsilon", setting.epsilon or chosen.epsilon)
    shared = replace(chosen, follows="n", epsilon=epsilon, beta=setting.request.settings.beta)
    shared = replace(shared, network="off", weight=Choices.weight, discard=Choices.discard)
    with st.container():
        if (chosen.network, chosen.weight, chosen.discard) != (shared.network, shared.weight, shared.discard):
            blocks.callout("Line limits, outage weights and discarding differ between the rules, and are left out.")
    outcomes = solve_status.solve(*(setting_for(replace(shared, cover=cover)).request for cover in _SIDES.values()))
    if not all(outcome.done for outcome in outcomes):
        blocks.lead("Solving under both sets of rules…")
        solve_status.working()
        return
    results = {name: outcome.value for name, outcome in zip(_SIDES, outcomes, strict=True) if outcome.value}
    for name, outcome in zip(_SIDES, outcomes, strict=True):
        if outcome.error:
            blocks.error(outcome.error, f"{name} rules:", "warning")
    if complete := len(results) == len(_SIDES):
        blocks.lead(report.rules_headline(*results.values()), "Both plan the same system, and aim at the same ε and β.")
    if results:
        blocks.table(report.figures(results, "rules"))
    if complete:
        blocks.chart_card("rules", lambda: cost_difference(*results.values()), 240, title=DIFFERENCE_TITLE)
        blocks.bullets(report.rules_reasons(*results.values()))


if __name__ == "__main__":
    show(render)
