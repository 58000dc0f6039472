"""Measured risk against the bound, from safe to risky."""

from __future__ import annotations

from ccuc_core.charts import formatting, sweeps
from pages.parts import blocks
from pages.parts.frame import show
from pages.parts.sweep_progress import current_with_sweep
from pages.state.current_request import current_setting


def render() -> None:
    """Draws the page."""
    blocks.heading(
        "Violation",
        "Does the promise hold on days that the plan has not seen? A day fails if any of its hours does.",
    )
    current, swept = current_with_sweep()
    noun = formatting.period(current_setting().request.case)
    blocks.chart_card(
        "violation",
        lambda: sweeps.violation_band(swept.summary, swept.table, current, noun) if swept.drawable else None,
        empty=swept.empty_text,
    )


if __name__ == "__main__":
    show(render)
