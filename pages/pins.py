"""Pinned settings, side by side."""

from __future__ import annotations

import streamlit as st

from ccuc_core.charts.comparisons import changed_units, pin_comparison, side_by_side
from ccuc_core.reports import summaries
from ccuc_core.reports.reliability import FIGURES_TITLE
from ccuc_core.reports.tables import readable
from ccuc_core.text import counted
from pages.parts import blocks, reliability, solve_status
from pages.parts.frame import show
from pages.parts.pin_form import pin_form
from pages.state.current_request import current_setting
from pages.state.visitor import visitor


def render() -> None:
    """Draws the page."""
    blocks.heading("Pinned settings", "Pin a setting, move the sliders, pin another, and see what changes.")
    request = current_setting().request
    solve_status.fitted_model_warning(request)
    (outcome,) = solve_status.solve(request)
    with st.container():
        solve_status.failed(outcome)
    pin_form(request, outcome.best)
    pins = visitor().pins
    if not pins:
        blocks.waiting(240, "Nothing is pinned yet.")
        return
    results = {name: solved.result for name, solved in pins.items()}
    table = side_by_side(results, "pin")
    if len({result.case.name for result in results.values()}) > 1:
        table.insert(0, "case", [result.case.name for result in results.values()])
    if any(result.certificate.holds_for != "model" for result in results.values()):
        table["holds_for"] = [f"{result.certificate.holds_for} errors" for result in results.values()]
    blocks.table(readable(table))
    with st.container():
        if warnings := summaries.pin_warnings(results):
            blocks.callout("\n".join(warnings), "warning")
    st.subheader(FIGURES_TITLE, anchor=False)
    reliability.figures_by_plan(results, "Pin")
    blocks.chart_card("pins", lambda: pin_comparison(results), 320)
    if len(pins) > 1:
        st.subheader("Units that change", anchor=False)
        changed = changed_units(results)
        if changed.empty:
            blocks.text("Every unit is on in the same hours under each pin.", "ccuc-muted")
        else:
            units = counted(len(changed), "unit")
            blocks.text(f"The hours in which each unit is on, for the {units} whose commitment differs.", "ccuc-muted")
            blocks.table(changed.reset_index(names="Unit", allow_duplicates=True))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox("Pin to remove", list(pins), width=320)
        if st.button("Remove"):
            pins.pop(name, None)
            st.rerun()


if __name__ == "__main__":
    show(render)
