"""The three figures of reliability, and the verdict with its controls."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import streamlit as st

from ccuc_core.charts.adequacy import EVENTS, by_hour_and_cause
from ccuc_core.checks.diagnosis import InfeasibleError
from ccuc_core.errors import InputError
from ccuc_core.planning.request import Request
from ccuc_core.planning.result import Result
from ccuc_core.reports import reliability as report
from ccuc_core.reports.live.stops import SCALES
from ccuc_core.studies.verdict import FORECAST, HALF, PIN, Alternative, alternative_to
from ccuc_core.text import percent
from pages.parts import blocks, solve_status
from pages.parts.case_panel import offer_outage_rates
from pages.parts.choosers import bound, choice
from pages.state import jobs
from pages.state.choices import RANGES
from pages.state.current_request import base_case
from pages.state.jobs import Outcome
from pages.state.visitor import visitor

_PRICES = {
    "value_of_lost_load": ("Value of lost load", 1000.0, "What one MWh costs the customers who go without it."),
    "reserve_shortage_price": (
        "Price of reserve shortage",
        100.0,
        "What it costs to find one MWh beyond the scheduled reserve, while no customer loses power.",
    ),
}


def three_figures(result: Result | None) -> None:
    """One schedule's figures, and on request their chart. Without outage rates, it offers typical ones."""
    if not base_case().has_outage_rates:
        offer_outage_rates("figures")
        return
    with st.container(border=True, gap="xsmall"):
        known = result if result and result.adequacy else None
        finding = " ".join([report.finding(result), *([report.basis(known)] if known else [])]) if result else ""
        blocks.chart_head(report.FIGURES_TITLE, finding)
        blocks.cards(report.figure_cards(result))
        event = st.pills("Chart by hour and cause", list(EVENTS), key="figures-chart", persist_state="session")
    with st.container():
        if event and known:
            blocks.chart_card("causes", lambda: by_hour_and_cause(known, event), 260)


def figures_by_plan(results: Mapping[str, Result], index: str) -> None:
    """Several plans' figures in a table."""
    with st.container():
        if any(result.adequacy for result in results.values()) or (results and base_case().has_outage_rates):
            blocks.table(report.figures_by_plan(results, index))
            blocks.text(report.table_note(results), "ccuc-muted")
        offer_outage_rates("plans")


def price_input(name: str) -> None:
    """The control for the value of lost load or the price of reserve shortage."""
    (label, step, meaning), value = _PRICES[name], getattr(visitor().choices, name)
    st.number_input(f"{label} (\\$/MWh)", *RANGES[name], value, step, "%.8g", help=meaning, width=240, **bound(name))


def chosen_alternative(request: Request, result: Result, solve: bool = True) -> tuple[Alternative, Outcome | None]:
    """With its solution if there is one yet, and its job if it has one. Unless `solve`, nothing is started."""
    me = visitor()
    pins = {name: solved.result for name, solved in me.pins.items()}
    alternative = alternative_to(request, result, me.choices.alternative, pins)
    if alternative.request is None or not result.adequacy:
        return alternative, None
    tasks = [alternative.request]
    found = jobs.need("alternative", tasks, wait_s=solve_status.WAIT_S) if solve else jobs.finished(tasks)
    if not found:
        return alternative, None
    return replace(alternative, solution=found[0].error or found[0].value), found[0]


def _alternatives() -> dict[str, str]:
    """The menu's values and labels. It also holds any other that a link asks for."""
    me = visitor()
    listed = [*(f"{PIN}{name}" for name in me.pins), *(f"{step:g}" for step in SCALES["epsilon"].steps)]
    labels = {HALF: "Half the risk", FORECAST: "The forecast alone, with no margin"}
    for value in (*listed, me.choices.alternative):
        if value.startswith(PIN):
            labels[value] = f"Pin: {value.removeprefix(PIN)}"
        elif value not in labels:
            labels[value] = f"Risk ε = {percent(float(value), 3)}"
    return labels


def verdict(request: Request, current: Outcome) -> None:
    """Whether the chosen alternative pays. Without outage rates, it offers typical ones."""
    if not base_case().has_outage_rates:
        offer_outage_rates("verdict")
        return
    judged, outcome = report.Judgement("Solving both plans…"), None
    if current.error:
        judged = report.Judgement("There is no verdict.", "The current setting has no schedule to compare with.")
    elif current.value:
        alternative, outcome = chosen_alternative(request, current.value)
        if outcome is None or outcome.done:
            judged = report.judgement(current.value, alternative, visitor().choices.prices, "page")
    with st.container(border=True, key="verdict"):
        blocks.lead(judged.headline, judged.detail)
        with st.container():
            if judged.cards:
                blocks.cards(judged.cards)
            elif outcome and outcome.error and not isinstance(outcome.error, InfeasibleError | InputError):
                st.button("Try again", key="retry-alternative", on_click=jobs.retry, args=([outcome],))
        with st.container(horizontal=True):
            choice(st.selectbox, "Switch from the current plan to", "alternative", _alternatives(), width=290)
            for name in _PRICES:
                price_input(name)
        blocks.text(" ".join(judged.notes), "ccuc-muted")
