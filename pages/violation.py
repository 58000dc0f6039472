"""Measured risk against the bound, from safe to risky."""

from __future__ import annotations

from ccuc_core.charts import formatting, sweeps
from pages.parts import blocks
from pages.parts.frame import show
from pages.parts.sweep_progress import current_outcome, sweep
from pages.state.current_request import current_setting


def render() -> None:
    """Draws the page."""
    blocks.heading(
        "Violation",
        "Does the promise hold on days that the plan has not seen? A violation is a day on which forecast errors "
        "exceed the safety margin in any hour. It is no blackout.",
    )
    request = current_setting().request
    current, swept = current_outcome(request).best, sweep(request)
    noun = formatting.period(request.case)
    blocks.chart_card(
        "violation",
        lambda: sweeps.violation_band(swept.summary, swept.table, current, noun) if swept.drawable else None,
        empty=swept.empty_text,
    )


if __name__ == "__main__":
    show(render)
