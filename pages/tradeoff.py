"""Cost against risk."""

from __future__ import annotations

import streamlit as st

from ccuc_core.charts import formatting, sweeps
from ccuc_core.charts.chart import Chart
from ccuc_core.planning.result import Result
from ccuc_core.settings import VALUE_OF_LOST_LOAD
from pages.parts import blocks, solve_status
from pages.parts.frame import show
from pages.parts.sweep_progress import Sweep, current_with_sweep
from pages.state import jobs
from pages.state.current_request import current_setting


def render() -> None:
    """Draws the page."""
    blocks.heading(
        "Trade-off",
        "A smaller risk ε needs a larger margin, which costs more. Each run has its own scenarios and test days.",
    )
    current, swept = current_with_sweep()
    request = current_setting().request
    (base,) = jobs.need("base", [request.deterministic()], wait_s=solve_status.WAIT_S)
    noun = formatting.period(request.case)
    blocks.chart_card(
        "trade-off",
        lambda: sweeps.trade_off(swept.summary, current, base.value, noun) if swept.drawable else None,
        empty=swept.empty_text,
    )
    empty = "Hold out some days to measure unserved energy." if swept.drawable else swept.empty_text
    blocks.chart_card("lost-load", lambda: _lost_load(swept, base.value), empty=empty)


def _lost_load(swept: Sweep, deterministic: Result | None) -> Chart | None:
    value = st.number_input(
        "Value of lost load (\\$/MWh)",
        0,
        1_000_000,
        int(VALUE_OF_LOST_LOAD.default),
        1000,
        help="What one MWh that is not served costs the people who wanted it.",
        key="lost-load-value",
        persist_state="session",
        width=220,
    )
    if not swept.drawable or swept.summary["unserved_mwh_mean"].isna().all():
        return None
    return sweeps.cheapest_risk(
        swept.summary, value, formatting.unserved_proviso(swept.results[0]), swept.table, deterministic
    )


if __name__ == "__main__":
    show(render)
