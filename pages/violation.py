"""Measured risk against the bound, over N."""

from __future__ import annotations

from ccuc_core.charts import sweeps
from pages.shared import widgets
from pages.shared.frame import run_dashboard
from pages.shared.sweeping import current_with_sweep


def render() -> None:
    widgets.heading(
        "Violation",
        "Does the promise hold? Each run plans for N scenarios, and is then tested on days that it has not seen. "
        "A violation is a day on which the plan fails in at least one hour.",
    )
    current, swept = current_with_sweep()
    widgets.chart_card(
        "violation",
        lambda: sweeps.violation_band(swept.summary, swept.table, current) if swept.drawable else None,
        empty=swept.empty_text,
    )


if __name__ == "__main__":
    run_dashboard()
