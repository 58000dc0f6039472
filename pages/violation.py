"""Measured risk against the bound, over N."""

from __future__ import annotations

import streamlit as st

from ccuc_core.charts import sweeps
from pages.shared import solving, widgets
from pages.shared.frame import run_dashboard
from pages.shared.setting import current_setting
from pages.shared.sweeping import sweep


def render() -> None:
    widgets.heading(
        "Violation",
        "Does the promise hold? Each run plans for N scenarios, and is then tested on days that it has not seen. "
        "A violation is a day on which the plan fails in at least one hour.",
    )
    request = current_setting().request
    solving.model_caveat(request)
    (outcome,) = solving.solve(request)
    with st.container():
        solving.failed(outcome)
    swept = sweep(request)
    widgets.chart_card(
        "violation",
        lambda: sweeps.violation_band(swept.summary, swept.table, outcome.best) if swept.drawable else None,
        empty=swept.empty_text,
    )


if __name__ == "__main__":
    run_dashboard()
