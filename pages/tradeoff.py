"""Cost against risk."""

from __future__ import annotations

import streamlit as st

from ccuc_core.charts import sweeps, words
from ccuc_core.charts.chart import Chart
from pages.parts import blocks
from pages.parts.frame import show
from pages.parts.sweep_progress import Sweep, current_with_sweep


def render() -> None:
    blocks.heading(
        "Trade-off",
        "A smaller risk ε needs more scenarios, and covering them costs more. Each run draws its own scenarios. "
        "Green is what the theory guarantees, blue what test days then show.",
    )
    current, swept = current_with_sweep()
    blocks.chart_card(
        "trade-off",
        lambda: sweeps.trade_off(swept.summary, current) if swept.drawable else None,
        empty=swept.empty_text,
    )
    empty = "Hold out some days to measure unserved energy." if swept.drawable else swept.empty_text
    blocks.chart_card("lost-load", lambda: _lost_load(swept), empty=empty)


def _lost_load(swept: Sweep) -> Chart | None:
    value = st.number_input(
        "Value of lost load (\\$/MWh)",
        0,
        1_000_000,
        10_000,
        1000,
        help="What one MWh that is not served costs the people who wanted it.",
        key="lost-load-value",
        persist_state="session",
        width=220,
    )
    measured = swept.drawable and swept.summary["unserved_mwh_mean"].notna().any()
    return sweeps.cheapest_risk(swept.summary, value, words.outage_proviso(swept.results[0])) if measured else None


if __name__ == "__main__":
    show(render)
