"""All that the live view says about one stop. The browser only draws it."""

from __future__ import annotations

from typing import Any

from ccuc_core.charts import formatting, palette
from ccuc_core.checks.diagnosis import InfeasibleError
from ccuc_core.errors import CcucError, Interface
from ccuc_core.notes import worded
from ccuc_core.planning.result import Result
from ccuc_core.reports import summaries
from ccuc_core.studies.evidence import extra_cost, unreached_target
from ccuc_core.text import at_most, confidence, counted, dollars, odds, percent, plural

Card = tuple[str, str, str, str]
Frame = dict[str, Any]
_CARDS = {
    "Cost": palette.COST,
    "Reliability premium": palette.COST,
    "Guaranteed risk": palette.GUARANTEED,
    "Measured risk": palette.MEASURED,
}


def cards(result: Result | None, base: Result | None, in_odds: bool = False) -> list[Card]:
    """A label, a value, a detail and a colour each. `base` is the plan for the forecast alone."""
    figures = _figures(result, base, in_odds) if result else [("–", "")] * len(_CARDS)
    return [(label, *figure, colour) for (label, colour), figure in zip(_CARDS.items(), figures, strict=True)]


def premium(result: Result, base: Result) -> str:
    """The cost above that of `base`, as a signed percentage."""
    return formatting.premium((result.cost - base.cost) / max(abs(base.cost), 1.0))


def _figures(result: Result, base: Result | None, in_odds: bool) -> list[tuple[str, str]]:
    cost = (
        dollars(result.cost),
        f"per {formatting.period(result.case)}, within {formatting.gap(result.gap)} of the best",
    )
    extra = ("–", "")
    if base:
        over = extra_cost(result, base)
        extra = (premium(result, base), f"{dollars(over.found)} over the forecast alone{formatting.gap_proviso(over)}")
    return [cost, extra, guaranteed_figure(result, in_odds), measured_figure(result, in_odds)]


def guaranteed_figure(result: Result, in_odds: bool = False) -> tuple[str, str]:
    """A card's value and detail."""
    epsilon, target = result.certificate.epsilon, unreached_target(result)
    if epsilon is None:
        return "None", ""
    detail = formatting.out_of_reach(target) if target else f"with {confidence(result.certificate.beta)} confidence"
    if in_odds:
        return odds(epsilon, formatting.period(result.case), bound=True), f"at most{';' if target else ','} {detail}"
    return f"≤ {at_most(epsilon)}", detail


def measured_figure(result: Result, in_odds: bool = False) -> tuple[str, str]:
    """A card's value and detail. With no failure, it gives the upper limit of the risk."""
    noun, risk = formatting.period(result.case), result.risk
    if risk is None:
        return "–", "no days are held out"
    tested = f"test {plural(noun)}"
    if not risk.failures:
        return f"0 of {risk.days:,}", formatting.interval(risk)
    if in_odds:
        return odds(risk.rate, noun), f"{percent(risk.rate)} of {risk.days:,} {tested}"
    return percent(risk.rate), f"of {risk.days:,} {tested}"


def solved_frame(result: Result, base: Result | None, in_odds: bool, interface: Interface) -> Frame:
    """The figures and text of a stop that has a schedule."""
    epsilon, risk = result.certificate.epsilon, result.risk
    return {
        "state": "solved",
        "unreached": unreached_target(result) is not None,
        "sentence": summaries.guarantee(result),
        "cards": cards(result, base, in_odds),
        "warnings": worded(summaries.warnings(result), interface),
        "cost": result.cost,
        "guaranteed": epsilon,
        "measured": risk and risk.rate,
        "interval": risk and risk.interval,
        "marks": {
            "cost": premium(result, base) if base else dollars(result.cost),
            "guaranteed": epsilon and f"≤ {at_most(epsilon)}",
            "measured": risk and (percent(risk.rate) if risk.failures else f"0% to {at_most(risk.interval[1], 2)}"),
        },
        "says": {
            "curve": summaries.price(result, base),
            "band": summaries.measurement(result),
            "fleet": _running(result),
        },
    }


def _running(result: Result) -> str:
    hourly = result.schedule.commitment.sum(axis=0)
    running = " to ".join(f"{count:,.0f}" for count in sorted({hourly.min(), hourly.max()}))
    return f"The plan runs {running} of {counted(len(result.case.units), 'unit')} at a time."


def empty_frame(state: str, sentence: str) -> Frame:
    """The frame of a stop that has no figures."""
    return {"state": state, "sentence": sentence, "cards": cards(None, None), "warnings": []}


def failed_frame(error: CcucError, interface: Interface) -> Frame:
    """The frame of a stop that is infeasible or failed, with the reason."""
    if not isinstance(error, InfeasibleError):
        return empty_frame("failed", f"This setting has no result: {error.worded_for(interface).rstrip('.')}.")
    worst = max(error.diagnosis.shortfalls, key=lambda shortfall: shortfall.mw, default="")
    return empty_frame("failed", f"No schedule can meet this setting. {worst}".strip())
