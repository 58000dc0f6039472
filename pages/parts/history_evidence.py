"""What a history shows and certifies: its days, the margin that it gives, and the back-test."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import streamlit as st

from ccuc_core.arrays import Floats
from ccuc_core.charts import backtest as backtest_charts
from ccuc_core.charts import formatting, palette
from ccuc_core.charts import history as history_charts
from ccuc_core.charts.chart import Chart
from ccuc_core.notes import Note, warnings_among
from ccuc_core.planning.margins import RULES
from ccuc_core.planning.request import Request
from ccuc_core.planning.sample import fan_mw
from ccuc_core.studies.backtest import SPLITS, Backtest, backtests
from ccuc_core.text import at_most, confidence, plural
from ccuc_core.uncertainty import RecordedErrors
from ccuc_core.uncertainty.diagnostics import history_warnings
from ccuc_core.uncertainty.history import History
from pages.parts import blocks
from pages.state.current_request import current_setting
from pages.state.visitor import visitor

_VIEWS = {
    "By day": backtest_charts.failures_by_day,
    "By forecast": backtest_charts.failures_by_forecast,
    "By hour": backtest_charts.failures_by_hour,
}


@dataclass(frozen=True)
class _Evidence:
    """By the label of each rule: its margin for the case, and the ε that it certifies without line limits."""

    margins: dict[str, Floats]
    epsilons: dict[str, float]
    fan_mw: Floats
    notes: Sequence[Note]
    tests: list[Backtest]


@st.cache_data(max_entries=32, show_spinner=False, scope="session")
def _evidence(key: str, _request: Request) -> _Evidence:
    margins = {name: _request.varied(margin=name).rule.margin() for name in RULES}
    certified = {name: margin.certify(None) for name, margin in margins.items()}
    chosen = _request.settings.margin
    return _Evidence(
        {RULES[name].label: margin.requirement.margin_mw for name, margin in margins.items()},
        {RULES[name].label: certificate.epsilon or 1.0 for name, (certificate, _) in certified.items()},
        fan_mw(margins[chosen].scenarios(), _request.case.n_hours),
        certified[chosen][1],
        backtests(_request) if isinstance(_request.errors, RecordedErrors) and len(_request.errors) > 1 else [],
    )


def render(errors: RecordedErrors) -> None:
    """Draws the history's warnings, charts, certificates and back-test."""
    me = visitor()
    # These come first, next to the controls that correct them.
    to_correct = [each for each in warnings_among(errors.notes) if each.remedy]
    with st.container():
        blocks.notes(to_correct)
    request = replace(current_setting().request, errors=errors).varied(
        epsilon=me.choices.epsilon,
        scenarios=None,
        network="off",
        discard=0,
        holdout=me.choices.holdout if len(errors) > 1 else 0,
        split=me.choices.split,
    )
    evidence, chosen, noun = _evidence(request.key, request), request.rule.label, formatting.period(request.case)
    notes = [*errors.notes, *history_warnings(errors), *evidence.notes]
    if isinstance(history := me.history_in_use, History):
        _history_charts(history)
    st.subheader("What these days certify", anchor=False)
    held = request.rule.sample.test_days
    detail = f"with {confidence(request.settings.beta)} confidence"
    blocks.cards(
        [
            ("Recorded", f"{len(errors):,}", f"{plural(noun)}, {held:,} held out for testing", palette.REFERENCE),
            *(
                (rule, f"ε ≤ {at_most(epsilon)}", f"{detail}, in use" if rule == chosen else detail, palette.GUARANTEED)
                for rule, epsilon in evidence.epsilons.items()
            ),
        ]
    )
    with st.container():
        blocks.notes([each for each in notes if each not in to_correct])
    blocks.chart_card(
        "margins", lambda: backtest_charts.margins_against_errors(evidence.fan_mw, evidence.margins, chosen), 320
    )
    if evidence.tests:
        blocks.chart_card("backtest", lambda: _backtest(evidence.tests, chosen, noun), 300)
        detail = "Each held-out day gets the margin for its own forecast, before any limit of the fleet."
        if request.rule.two_sided:
            detail += " This back-test is of the paper's one-sided margin. The operator's rules count oversupply too."
        blocks.text(detail, "ccuc-muted")


def _history_charts(history: History) -> None:
    kinds = list(dict.fromkeys(history.kinds))
    kind = kinds[0]
    if len(kinds) > 1:
        kind = st.segmented_control(
            "Show", kinds, default=kind, required=True, format_func=str.capitalize, label_visibility="collapsed"
        )
    blocks.chart_card("history", lambda: history_charts.forecast_and_actual(history, kind), 260)
    blocks.chart_card("calendar", lambda: history_charts.error_calendar(history), 220)
    blocks.chart_card("error-by-forecast", lambda: history_charts.error_against_forecast(history, kind), 300)


def _backtest(tests: list[Backtest], chosen: str, noun: str) -> Chart:
    same_days = [test for test in tests if test.split == SPLITS[visitor().choices.split]]
    views = [view for view in _VIEWS if view != "By forecast" or same_days[0].driver]
    view = st.segmented_control("Violations", views, default=views[0], required=True, label_visibility="collapsed")
    return _VIEWS[view](tests if view == views[0] else same_days, chosen, noun)
