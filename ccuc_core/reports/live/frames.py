"""All that the live view says about one stop. The browser only draws it."""

from __future__ import annotations

from typing import Any

from ccuc_core.charts import palette, words
from ccuc_core.checks.diagnosis import InfeasibleError
from ccuc_core.errors import CcucError
from ccuc_core.planning.result import Result
from ccuc_core.reports import sentences

Card = tuple[str, str, str, str]
Frame = dict[str, Any]
_CARDS = {
    "Cost": palette.COST,
    "Reliability premium": palette.COST,
    "Guaranteed risk": palette.GUARANTEED,
    "Measured risk": palette.MEASURED,
}


def cards(result: Result | None, base: Result | None, in_odds: bool = False) -> list[Card]:
    """A label, a value, a remark and a colour each. `base` is the plan for the forecast alone."""
    figures = _figures(result, base, in_odds) if result else [("–", "")] * len(_CARDS)
    return [(label, *figure, colour) for (label, colour), figure in zip(_CARDS.items(), figures, strict=True)]


def premium(result: Result, base: Result) -> str:
    return f"{(result.cost - base.cost) / max(abs(base.cost), 1.0):+.2%}".replace("-", "−")


def _figures(result: Result, base: Result | None, in_odds: bool) -> list[tuple[str, str]]:
    noun, epsilon, risk = words.period(result.case), result.certificate.epsilon, result.risk
    extra, guaranteed, measured = ("–", ""), ("None", ""), ("–", "no days are held out")
    if base:
        extra = (premium(result, base), f"{words.dollars(result.cost - base.cost)} over the forecast alone")
    if epsilon is not None:
        sure = f"with {words.confidence(result.certificate.beta)} confidence"
        guaranteed = (f"≤ {words.at_most(epsilon)}", sure)
        if in_odds:
            guaranteed = (words.odds(epsilon, noun, bound=True), f"at most, {sure}")
    if risk:
        tested = f"{risk.days:,} test {words.plural(noun)}"
        measured = (words.percent(risk.rate), f"of {tested}")
        if in_odds:
            measured = (
                words.odds(risk.rate, noun) if risk.failures else "None",
                f"{words.percent(risk.rate)} of {tested}",
            )
    cost = (words.dollars(result.cost), f"per {noun}, within {words.gap(result.gap)} of the best")
    return [cost, extra, guaranteed, measured]


def solved_frame(result: Result, base: Result | None, in_odds: bool) -> Frame:
    epsilon, risk = result.certificate.epsilon, result.risk
    return {
        "state": "solved",
        "sentence": sentences.guarantee(result),
        "cards": cards(result, base, in_odds),
        "warnings": sentences.warnings(result),
        "cost": result.cost,
        "guaranteed": epsilon,
        "measured": risk and risk.rate,
        "interval": risk and risk.interval,
        "marks": {
            "cost": premium(result, base) if base else words.dollars(result.cost),
            "guaranteed": epsilon and f"≤ {words.at_most(epsilon)}",
            "measured": risk and words.percent(risk.rate),
        },
        "says": {
            "curve": sentences.price(result, base),
            "band": sentences.measurement(result),
            "fleet": _running(result),
        },
    }


def _running(result: Result) -> str:
    hourly = result.schedule.commitment.sum(axis=0)
    running = " to ".join(f"{count:,.0f}" for count in sorted({hourly.min(), hourly.max()}))
    return f"The plan runs {running} of {words.count(len(result.case.units), 'unit')} at a time."


def empty_frame(state: str, sentence: str) -> Frame:
    return {"state": state, "sentence": sentence, "cards": cards(None, None), "warnings": []}


def failed_frame(error: CcucError) -> Frame:
    if not isinstance(error, InfeasibleError):
        return empty_frame("failed", f"This setting has no result: {str(error).rstrip('.')}.")
    worst = max(error.diagnosis.shortfalls, key=lambda shortfall: shortfall.mw, default="")
    return empty_frame("failed", f"No schedule can meet this setting. {worst}".strip())
