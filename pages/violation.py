"""Measured risk against the bound, over N."""

from __future__ import annotations

from ccuc_core.charts import sweeps
from pages.parts import blocks
from pages.parts.frame import show
from pages.parts.sweep_progress import current_with_sweep


def render() -> None:
    blocks.heading(
        "Violation",
        "Does the promise hold? Each run plans for N scenarios, and is then tested on days that it has not seen. "
        "A violation is a day on which the plan fails in at least one hour.",
    )
    current, swept = current_with_sweep()
    blocks.chart_card(
        "violation",
        lambda: sweeps.violation_band(swept.summary, swept.table, current) if swept.drawable else None,
        empty=swept.empty_text,
    )


if __name__ == "__main__":
    show(render)
