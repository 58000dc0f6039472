"""One message and one chart at a time, in large type, with ε still live."""

from __future__ import annotations

import streamlit as st

from ccuc_core.charts import palette, words
from ccuc_core.charts.chart import Chart, enlarged
from ccuc_core.charts.schedule import dispatch_stack
from ccuc_core.charts.sweeps import trade_off, violation_band
from ccuc_core.planning.request import Request
from ccuc_core.planning.result import Result
from ccuc_core.reports import sentences
from ccuc_core.reports.brief import looser_plan
from ccuc_core.studies.sweep import sweep_requests
from pages.parts import blocks, solve_status
from pages.parts.choosers import EPSILON_STEPS, share, stepped
from pages.parts.frame import show
from pages.parts.sweep_progress import sweep
from pages.state.choices import within_range
from pages.state.current_request import current_setting
from pages.state.visitor import visitor

_SLIDES = ("Decision", "Price", "Proof", "Plan")
_HEIGHT = 400


def render() -> None:
    setting, me = current_setting(), visitor()
    request = setting.request
    with st.container(key="stage"):
        stage = st.container()
        with st.container(horizontal=True, vertical_alignment="bottom", gap="large"):
            stepped(
                f"Risk ε: the share of {words.period(request.case)}s that may fall short",
                "epsilon",
                EPSILON_STEPS,
                share,
                value=within_range("epsilon", setting.epsilon or me.choices.epsilon),
                then=lambda epsilon: me.choose(epsilon=epsilon, follows="n"),
                place="-stage",
            )
            slide = st.segmented_control(
                "Slide", _SLIDES, default=_SLIDES[0], required=True, label_visibility="collapsed"
            )
        outcome, loosest, deterministic = solve_status.solve(
            request, sweep_requests(request, 1)[0], request.deterministic()
        )
        with stage:
            if solve_status.failed(outcome):
                return
        result = outcome.best
        chart, message, empty = None, "Solving…", ""
        if slide in ("Price", "Proof"):
            chart, empty = _sweep_chart(slide, request, result)
        elif slide == "Plan" and result:
            chart = dispatch_stack(result)
        if chart:
            message = chart.takeaway
        elif slide == "Decision" and result and loosest.done and deterministic.done:
            message = sentences.decision(
                result, looser_plan(result, [loosest.value] if loosest.value else [], deterministic.value)
            )
        with stage:
            blocks.text(empty or message, "ccuc-slide ccuc-result")
            with st.container(height=_HEIGHT + 4, border=False, vertical_alignment="center"):
                if chart:
                    blocks.plot(enlarged(chart), "slide", _HEIGHT)
                elif slide == "Decision" and result:
                    _decision(result)


def _sweep_chart(slide: str, request: Request, result: Result | None) -> tuple[Chart | None, str]:
    swept = sweep(request, quiet=True)
    if not swept.drawable:
        return None, swept.empty_text
    if slide == "Price":
        return trade_off(swept.summary, result), ""
    return violation_band(swept.summary, swept.table, result), ""


def _decision(result: Result) -> None:
    noun, certificate, risk = words.period(result.case), result.certificate, result.risk
    gap = f"within {words.gap(result.gap)} of the best"
    cards = [(f"Cost per {noun}", words.dollars(result.cost), gap, palette.COST)]
    if certificate.epsilon is not None:
        remark = f"with {words.confidence(certificate.beta)} confidence"
        cards.append(
            ("Guaranteed: at most", words.odds(certificate.epsilon, noun, bound=True), remark, palette.GUARANTEED)
        )
    if risk:
        cards.append(("Measured", words.odds(risk.rate, noun), f"on {risk.days:,} test {noun}s", palette.MEASURED))
    blocks.cards(cards)
    blocks.text(certificate.assumption, "ccuc-assumption")


if __name__ == "__main__":
    show(render)
