"""The scenario approach beside other ways to set the margin."""

from __future__ import annotations

import streamlit as st

from ccuc_core.charts import words
from ccuc_core.charts.comparisons import method_comparison, side_by_side
from ccuc_core.reports.tables import readable
from ccuc_core.studies.comparison import methods
from pages.parts import blocks, solve_status
from pages.parts.frame import show
from pages.state import jobs
from pages.state.current_request import current_setting


def render() -> None:
    blocks.heading(
        "Compare", "Six ways to decide how much more than the forecast to cover, all tested on the same days."
    )
    setting = current_setting()
    if setting.request.settings.network != "off":
        blocks.callout("These methods set hourly margins only, so line limits are left out on this page.")
    solve_status.model_caveat(setting.request)
    margin = st.slider("Fixed margin, as a share of the load", 0.0, 10.0, 2.0, 0.5, "%.1f%%", key="margin", width=360)
    compared = methods(setting.request, margin / 100)
    outcomes = jobs.need("current", [method.request for method in compared], wait_s=solve_status.WAIT_S)
    solved = [(method, outcome.value) for method, outcome in zip(compared, outcomes, strict=True) if outcome.value]
    complete = all(outcome.done for outcome in outcomes)
    empty = "No method has a feasible plan." if complete else "Solving…"
    blocks.chart_card("methods", lambda: method_comparison(solved) if solved else None, 460, empty)
    if solved:
        table = side_by_side({method.name: result for method, result in solved}, "method")
        table = table.drop(columns="n_scenarios").assign(guarantee=[method.promise for method, _ in solved])
        blocks.table(readable(table))
        if solved[0][1].risk is None:
            blocks.callout("No days are held out, so the risk of these plans is not measured.", "warning")
        else:
            blocks.text(f"Each was tested on the same {words.count(solved[0][1].risk.days, 'day')}.", "ccuc-muted")
    for method, outcome in zip(compared, outcomes, strict=True):
        if outcome.error:
            blocks.callout(f"{method.name}: {outcome.error}", "warning")


if __name__ == "__main__":
    show(render)
