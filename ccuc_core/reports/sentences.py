"""What a result says, in whole sentences."""

from __future__ import annotations

from ccuc_core.charts import words
from ccuc_core.planning.result import Result


def guarantee(result: Result) -> str:
    certificate, noun = result.certificate, words.period(result.case)
    if certificate.epsilon is None:
        return "This plan covers no scenarios, so nothing is guaranteed."
    if certificate.epsilon >= 1:
        return f"With {words.count(result.n_scenarios, 'scenario')}, nothing can be guaranteed."
    outages = len(result.options.outages)
    whichever = "whichever unit fails" if outages == len(result.case.units) else "whichever listed unit fails"
    if outages and result.settings.network == "base":
        whichever = "with lines checked only while no unit is out"
    subject = "In the fitted model, with" if certificate.holds_for == "fitted" else "With"
    return (
        f"{subject} {words.confidence(certificate.beta)} confidence, this schedule has a {words.failure(result)} "
        f"on at most {words.odds(certificate.epsilon, noun, bound=True)}{f', {whichever}' if outages else ''}."
    )


def grounds(result: Result) -> str:
    """Why the guarantee holds, and what it assumes."""
    certificate, scenarios = result.certificate, words.count(result.n_scenarios, "scenario")
    if certificate.epsilon is None:
        return ""
    tested = f"{result.risk.days:,}" if result.risk else "no"
    reason = {
        "discarding": f"It covers all but {result.settings.discard:,} of {scenarios}.",
        "calibrated": f"Its margin is calibrated on {scenarios}.",
        "test days": f"It covers {scenarios}, and the bound comes from {tested} independent test days.",
        "a posteriori": f"It covers {scenarios}, and the bound counts those that set a limit.",
    }.get(certificate.basis, f"It covers {scenarios}.")
    return f"{reason} {certificate.assumption}"


def measurement(result: Result) -> str:
    risk = result.risk
    if risk is None:
        return "No test days were held out, so the risk is not measured."
    return (
        f"It failed on {risk.failures:,} of {risk.days:,} test {words.period(result.case)}s: "
        f"{words.percent(risk.rate)} ({words.interval(risk)})."
    )


def decision(result: Result, looser: Result | None) -> str:
    """The price of reliability in one sentence, against a looser plan on the same test days."""
    noun, risk = words.period(result.case), result.risk
    if looser and looser.risk and risk and looser.risk.rate > risk.rate:
        reached = words.odds(risk.rate, noun) if risk.failures else f"none in {risk.days:,} tested"
        return (
            f"Cutting the risk of a {words.failure(result)} from {words.odds(looser.risk.rate, noun)} to {reached} "
            f"costs {words.change(result.cost, looser.cost)}."
        )
    if risk:
        often = words.odds(risk.rate, noun)
        return f"This plan costs {words.dollars(result.cost)} and has a {words.failure(result)} on {often}."
    return f"This plan costs {words.dollars(result.cost)}. {guarantee(result)}"
