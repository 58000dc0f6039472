"""Transmission limits."""

from __future__ import annotations

import streamlit as st

from ccuc_core.charts import formatting, palette
from ccuc_core.charts import network as charts
from ccuc_core.charts.chart import Chart
from ccuc_core.charts.sweeps import binding_counts
from ccuc_core.model.covers import COVERS
from ccuc_core.planning.request import Request
from ccuc_core.planning.result import Result
from ccuc_core.reports.live.frames import guaranteed_figure, measured_figure
from ccuc_core.studies.evidence import unreached_target
from ccuc_core.studies.sweep import sweep_requests
from ccuc_core.text import counted, dollars
from ccuc_core.uncertainty import RecordedErrors
from pages.parts import blocks, solve_status
from pages.parts.choosers import bound
from pages.parts.frame import show
from pages.parts.sidebar import network_labels
from pages.parts.sweep_progress import sweep
from pages.state import jobs
from pages.state.current_request import current_setting

_SIZES = (100, 200, 400, 700, 1000)
_RUNS = 3
_MAXIMA_TEXT = (
    "Line limits hold in every scenario. No formula gives N here, so a target ε takes a generous N, and test days "
    "then confirm it."
)
_CALIBRATED_TEXT = "One calibrated level sets the margin of every hour and every line, so ε is certified in advance."
_FORECAST_TEXT = (
    "Under the operator's rules, line limits hold for the forecast dispatch, as in a day-ahead market. So ε covers the "
    "system's balance, not the flows: an error or a trip may overload a line."
)


def render() -> None:
    """Draws the page."""
    request = current_setting().request
    intro = _CALIBRATED_TEXT if request.rule.certifies_lines else _MAXIMA_TEXT
    intro = f"Wind errors arise at particular buses, and can overload a line. {intro}"
    blocks.heading("Network", _FORECAST_TEXT if COVERS[request.settings.cover].is_operator else intro)
    if not request.case.lines:
        blocks.callout(
            "This case has no lines. Choose the 118-bus or the classroom case, or add lines on the Data page."
        )
        return
    top = st.container(horizontal=True, vertical_alignment="bottom")
    with top:
        labels = network_labels()
        st.segmented_control(
            "Line limits",
            list(labels),
            default=request.settings.network,
            format_func=labels.__getitem__,
            required=True,
            **bound("network", place="-page"),
        )
    (outcome,) = solve_status.solve(request)
    if solve_status.failed(outcome):
        return
    result = outcome.best
    with top:
        solve_status.stop_button(outcome)
    if request.settings.network == "off":
        _lines_ignored(request, result)
        return
    solve_status.headline(result)
    blocks.cards(_cards(request, result, outcome.done))
    blocks.chart_card("grid", lambda: _grid(request, result), charts.MAP_HEIGHT)
    left, right = st.columns(2)
    with left:
        blocks.chart_card("congestion", lambda: charts.congested_lines(result) if result else None)
    with right:
        blocks.chart_card("nodal", lambda: charts.nodal_price_range(result) if result else None)
    if request.rule.with_lines and not request.rule.certifies_lines:
        _binding(request)
    blocks.notes(result.notes if result else ())


def _binding(request: Request) -> None:
    sizes = None if isinstance(request.errors, RecordedErrors) else _SIZES
    swept = sweep(request, sweep_requests(request, _RUNS, sizes), "network-sweep", quiet=True)
    blocks.chart_card(
        "binding",
        lambda: binding_counts(swept.summary, request.case.n_hours) if swept.drawable else None,
        empty=swept.empty_text,
    )


def _lines_ignored(request: Request, result: Result | None) -> None:
    verdict = "Solving this setting…"
    if result:
        overloaded = int((charts.loading(result).max(axis=1) > 1).sum())
        verdict = f"This plan ignores the grid. With wind as forecast it overloads {counted(overloaded, 'line')}."
    blocks.lead(verdict, "Switch line limits on for a plan that respects them, with congestion and nodal prices.")
    blocks.chart_card("grid", lambda: _grid(request, result), charts.MAP_HEIGHT)


def _cards(request: Request, result: Result | None, done: bool) -> list[solve_status.Card]:
    calibrated, with_lines = request.rule.certifies_lines, request.rule.with_lines
    scenarios = "Scenarios" if calibrated else "Binding scenarios"
    # Lines raise a calibrated level too, so their cost is more than that of congestion.
    extra = "Cost of line limits" if calibrated and with_lines else "Cost of congestion"
    labels = ("Cost", extra, "Guaranteed risk", "Measured risk", scenarios)
    colours = (palette.COST, palette.COST, palette.GUARANTEED, palette.MEASURED, palette.MEASURED)
    figures = [("…", "")] * len(labels)
    if result:
        same = {} if calibrated else {"scenarios": result.n_scenarios, "epsilon": None}
        (free,) = jobs.need("no-lines", [request.varied(network="off", **same)])
        risk, epsilon = result.risk, result.certificate.epsilon
        gap = f"gap {formatting.gap(result.gap)}" + ("" if done else ", still improving…")
        figures[0] = (dollars(result.cost), gap)
        if plain := free.best:
            low, high = result.lower_bound - plain.cost, result.cost - plain.lower_bound
            # Only the same scenarios make the plan without lines a relaxation of this one.
            low = low if calibrated else max(0.0, low)
            alike = "target ε" if calibrated else "N"
            figures[1] = (
                dollars(result.cost - plain.cost),
                f"at the same {alike}; proven {dollars(low)} to {dollars(high)}",
            )
        figures[2:4] = guaranteed_figure(result), measured_figure(result)
        if epsilon and not unreached_target(result):
            figures[2] = (figures[2][0], f"basis: {result.certificate.basis}")
        if risk and risk.failures:
            figures[3] = (figures[3][0], formatting.violation_shares(result))
        figures[4] = (str(len(result.binding_scenarios)), f"of N = {result.n_scenarios:,} hold the plan at a limit")
        if calibrated:
            figures[4] = (
                f"{result.n_scenarios:,}",
                f"calibrate one level for {'hours and lines' if with_lines else 'hours'}",
            )
    return [(label, *figure, colour) for label, figure, colour in zip(labels, figures, colours, strict=True)]


def _grid(request: Request, result: Result | None) -> Chart | None:
    case = request.case
    hour = 1
    if case.n_hours > 1:
        hour = st.slider("Hour", 1, case.n_hours, int(case.net_load_mw.argmax()) + 1)
    secured = request.settings.network == "outages"
    outages = request.settings.model_options(case).outages if secured else ()
    outage = st.selectbox(
        "Unit that is out",
        [case.units[k].name for k in outages],
        index=None,
        placeholder="None" if secured else "None (needs limits under all outages)",
        disabled=not secured,
    )
    return charts.grid_map(result, hour, outage) if result else None


if __name__ == "__main__":
    show(render)
