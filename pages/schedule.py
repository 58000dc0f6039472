"""The schedule for the current setting."""

from __future__ import annotations

import streamlit as st

from ccuc_core.charts import schedule as charts
from ccuc_core.charts.adequacy import reserve_price
from ccuc_core.charts.chart import Chart
from ccuc_core.charts.dispatch import dispatch_stack
from ccuc_core.charts.heatmap import TWO_SIDED_VIEWS, VIEWS, fleet_heatmap, heatmap_height
from ccuc_core.notes import warnings_among
from ccuc_core.planning.refine import REFINED_GAP, merged, refinement
from ccuc_core.planning.request import Request
from ccuc_core.planning.result import Result
from ccuc_core.reports import summaries
from ccuc_core.studies.sweep import is_quick
from ccuc_core.studies.what_if import has_co2
from pages.parts import blocks, reliability, solve_status
from pages.parts.frame import show
from pages.parts.pin_form import pin_form
from pages.state import jobs
from pages.state.current_request import current_setting
from pages.state.jobs import Outcome
from pages.state.visitor import visitor

_DETAILS = ("Costs", "Risk by hour", "Prices", "Price of reserve")
_NO_DETAIL = {
    "Risk by hour": "Hold out some days to measure the risk.",
    "Price of reserve": "This schedule was saved without the price of reserve.",
}


def render() -> None:
    """Draws the page."""
    top = st.container(horizontal=True, vertical_alignment="center")
    top.title("The schedule", anchor=False)
    request = current_setting().request
    outcome, deterministic = solve_status.solve(request, request.deterministic())
    if solve_status.failed(outcome):
        return
    with top:
        solve_status.stop_button(outcome, deterministic)
        result, improving = _refine(request, outcome)
        with st.popover("Pin", icon=":material/push_pin:", disabled=result is None):
            pin_form(request, result)
    solve_status.headline(result)
    # During a short wait the charts keep their space, so that the page does not jump.
    if result is None and not is_quick(request):
        return
    blocks.cards(solve_status.result_cards(result, deterministic, improving, has_co2(request.case)))
    with st.container():
        if result and not outcome.done:
            solve_status.working()
        blocks.notes(warnings_among(result.notes) if result else ())
    reliability.three_figures(result)
    blocks.chart_card("dispatch", lambda: dispatch_stack(result) if result else None, 400)
    left, right = st.columns(2)
    with left:
        height = heatmap_height(len(request.case.units))
        blocks.chart_card("fleet", lambda: _heatmap(request, result, deterministic.best), height)
    with right:
        empty = "No outages are covered." if result else "Solving…"
        blocks.chart_card("outage", lambda: _outage(request, result), 340, empty, "Who covers an outage")
        empty = _NO_DETAIL.get(st.session_state.get("schedule-detail", ""), "") if result else "Solving…"
        blocks.chart_card("details", lambda: _details(result, deterministic.best), 260, empty)
    if result:
        with st.expander("Assumptions"):
            blocks.bullets([summaries.measurement(result), *summaries.assumptions(result, "page")])


def _refine(request: Request, outcome: Outcome) -> tuple[Result | None, bool]:
    """The best result so far, and whether the solver is still at work on it."""
    me, result = visitor(), outcome.best
    if not outcome.done and result:
        return result, True
    if result and me.switched("refine", request):
        (refined,) = jobs.need("refine", [refinement(request, result)], background=True)
        if refined.best:
            result = merged(result, refined.best)
            me.keep(request, result)
        if not refined.done:
            st.button("Stop refining", icon=":material/stop:", on_click=me.switch, args=("refine", request, False))
            return result, True
        me.switch("refine", request, False)
        if refined.error:
            st.toast("Refining failed, so the schedule stays as it was. You can try again.")
            jobs.retry([refined])
    st.button(
        "Refine",
        icon=":material/tune:",
        help=f"Search on for a gap of {REFINED_GAP:.2%}. You can stop at any time and keep the best schedule.",
        disabled=result is None or result.gap <= REFINED_GAP,
        on_click=me.switch,
        args=("refine", request, True),
    )
    return result, False


def _heatmap(request: Request, result: Result | None, deterministic: Result | None) -> Chart | None:
    views = list(TWO_SIDED_VIEWS if request.rule.two_sided else VIEWS)
    view = st.segmented_control(
        "Show", views, default=views[0], required=True, label_visibility="collapsed", key=f"heatmap-{len(views)}"
    )
    against = st.toggle("Difference", key="heatmap-difference", help="From the plan for the forecast alone.")
    if result is None or (against and deterministic is None):
        return None
    return fleet_heatmap(result, view, deterministic if against else None)


def _details(result: Result | None, deterministic: Result | None) -> Chart | None:
    """One at a time: drawing charts is what a moved slider waits for most."""
    view = st.segmented_control(
        "Detail", _DETAILS, default=_DETAILS[0], required=True, label_visibility="collapsed", key="schedule-detail"
    )
    if result is None:
        return None
    if view == "Risk by hour":
        return charts.hourly_risk(result) if result.risk else None
    if view == "Price of reserve":
        price = visitor().choices.reserve_shortage_price
        return None if result.reserve_prices is None else reserve_price(result, price)
    return charts.hourly_prices(result) if view == "Prices" else charts.cost_breakdown(result, deterministic)


def _outage(request: Request, result: Result | None) -> Chart | None:
    units = request.case.units
    listed = sorted(request.settings.model_options(request.case).outages, key=lambda k: -units[k].pmax_mw)
    if not listed:
        return None
    name = st.selectbox("Unit that fails", [units[k].name for k in listed], label_visibility="collapsed")
    return charts.outage_cover(result, name) if result else None


if __name__ == "__main__":
    show(render)
