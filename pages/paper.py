"""Every result of the paper, recomputed beside the published figure."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from ccuc_core.charts import palette
from ccuc_core.charts.sweeps import figure_2, figure_3
from ccuc_core.guarantees import sample_size
from ccuc_core.planning.request import Call, Request
from ccuc_core.reports.tables import readable
from ccuc_core.settings import EPSILON
from ccuc_core.studies.paper import plan, published
from ccuc_core.text import at_most, confidence
from pages.parts import blocks
from pages.parts.frame import show
from pages.parts.sweep_progress import run_tasks, sweep

_PARTS = ("Table 1", "Figures 2 and 3", "Table 2", "Scenario reduction", "Outage weights")


def render() -> None:
    """Draws the page."""
    blocks.heading(
        "The paper, recomputed",
        "Geng and Xie, Chance-constrained Unit Commitment via the Scenario Approach (2019). ε is the risk, 1 − β the "
        "confidence, N the number of scenarios, and h the most that can decide the plan.",
    )
    parts = (_table_1, _figures, _table_2, _reduction, _weights)
    for tab, part in zip(st.tabs(_PARTS, key="paper-part", on_change="rerun"), parts, strict=True):
        if tab.open:
            with tab:
                part()


def _section(name: str, table: pd.DataFrame | None) -> None:
    st.subheader(plan.TITLES[name], anchor=False)
    blocks.text(plan.WHY[name], "ccuc-muted")
    if table is None:
        blocks.waiting(110)
    else:
        blocks.table(readable(table))


def _table_1() -> None:
    left, right = st.columns([3, 2], gap="large")
    with left:
        _section("table_1", plan.table_1())
    with right, st.container(border=True):
        st.subheader("Any other case", anchor=False)
        epsilon = st.number_input("Risk ε", 1e-6, 0.999999, EPSILON.default, 0.01, "%g")
        beta = st.number_input("Chance of bad luck β", 1e-15, 0.999999, published.BETA, published.BETA, "%g")
        support = st.number_input("Support bound h", 1, 10_000_000, 24)
        detail = f"for a risk of at most {at_most(epsilon)}, with {confidence(beta)} confidence"
        blocks.cards([("Scenarios needed", f"{sample_size(epsilon, beta, support):,}", detail, palette.GUARANTEED)])


def _summary() -> pd.DataFrame | None:
    requests = plan.figure_requests()
    swept = sweep(requests[0], requests, "paper-figures")
    return swept.summary if swept.drawable else None


def _figures() -> None:
    summary = _summary()
    left, right = st.columns(2)
    with left:
        blocks.chart_card("figure-2", lambda: None if summary is None else figure_2(summary))
    with right:
        blocks.chart_card("figure-3", lambda: None if summary is None else figure_3(summary))
    _section("figures", None if summary is None else plan.figure_ends(summary))


def _values(name: str, tasks: list[Call] | list[Request]) -> list | None:
    done, _ = run_tasks(name, plan.figure_requests()[0], tasks)
    values = [outcome.value for outcome in done if outcome.error is None]
    return values if len(values) == len(tasks) else None


def _table_2() -> None:
    summary = _summary()
    _section("table_2", None if summary is None else plan.table_2(summary))
    calls = plan.support_calls()
    verdicts = _values("paper-support", calls)
    _section("support", None if verdicts is None else plan.support_table(calls, verdicts))


def _reduction() -> None:
    tables = _values("paper-reduction", [plan.reduction_call()])
    _section("reduction", None if tables is None else tables[0])


def _weights() -> None:
    results = _values("paper-weights", plan.weight_requests())
    _section("weights", None if results is None else plan.weights_table(results))


if __name__ == "__main__":
    show(render)
