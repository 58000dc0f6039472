"""Cost against risk."""

from __future__ import annotations

from ccuc_core.charts import formatting, sweeps
from ccuc_core.reports.reliability import why_no_figures
from pages.parts import blocks, reliability, solve_status
from pages.parts.frame import show
from pages.parts.sweep_progress import current_outcome, sweep
from pages.state import jobs
from pages.state.current_request import current_setting
from pages.state.visitor import visitor


def render() -> None:
    """Draws the page."""
    blocks.heading(
        "Trade-off",
        "Is more safety worth its price? The risk ε is the share of days on which forecast errors may exceed the "
        "plan's safety margin. A smaller risk needs a larger margin, which costs more.",
    )
    request = current_setting().request
    current = current_outcome(request)
    reliability.verdict(request, current)
    swept = sweep(request)
    (base,) = jobs.need("base", [request.deterministic()], wait_s=solve_status.WAIT_S)
    noun = formatting.period(request.case)
    blocks.chart_card(
        "trade-off",
        lambda: sweeps.trade_off(swept.summary, current.best, base.value, noun) if swept.drawable else None,
        empty=swept.empty_text,
    )
    is_priced, prices = swept.drawable and any(result.adequacy for result in swept.results), visitor().choices.prices
    blocks.chart_card(
        "lost-load",
        lambda: sweeps.cheapest_risk(swept.summary, prices, swept.table, base.value) if is_priced else None,
        empty=why_no_figures(swept.results[0]) if swept.drawable else swept.empty_text,
        title=sweeps.CHEAPEST_TITLE,
    )


if __name__ == "__main__":
    show(render)
