"""Summaries of a result: its guarantee, cost, measured risk and assumptions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ccuc_core.charts import formatting
from ccuc_core.checks.diagnosis import PICKED_N, PICKED_N_WARNING
from ccuc_core.errors import Interface
from ccuc_core.notes import Note, warnings_among, worded
from ccuc_core.planning.result import Result
from ccuc_core.studies.evidence import extra_cost, unreached_target
from ccuc_core.text import at_most, capitalised, confidence, counted, dollars, odds, percent, plural


def _after_missed_target(result: Result, sentence: str) -> str:
    target = unreached_target(result)
    return f"{capitalised(formatting.out_of_reach(target))}. {sentence}" if target else sentence


def guarantee(result: Result) -> str:
    """What is certified, after the target if that is out of reach."""
    return _after_missed_target(result, certified(result))


def certified(result: Result) -> str:
    """The certificate alone, whatever the target was."""
    certificate, noun = result.certificate, formatting.period(result.case)
    if certificate.epsilon is None:
        return "This plan covers no scenarios, so nothing is guaranteed."
    if certificate.epsilon >= 1:
        return f"With {counted(result.n_scenarios, 'scenario')}, nothing can be guaranteed."
    outages = len(result.options.outages)
    unit = "listed unit" if outages < len(result.case.units) else "unit"
    whichever = f"even with any one {unit} out from hour 1"
    if result.options.is_operator:
        whichever = f"even if any one {unit} trips, at any hour"
    elif outages and result.settings.network == "base":
        whichever = "with lines checked only while no unit is out"
    omits_flows = result.settings.network != "off" and not result.settings.covers_flows
    flows = " That does not cover line flows." if omits_flows else ""
    subject = "In the fitted model, with" if certificate.holds_for == "fitted" else "With"
    return (
        f"{subject} {confidence(certificate.beta)} confidence, forecast errors exceed {formatting.margin(result)} "
        f"on at most {odds(certificate.epsilon, noun, bound=True)}{f', {whichever}' if outages else ''}.{flows}"
    )


def guarantee_basis(result: Result) -> str:
    """Why the guarantee holds, and what it assumes."""
    certificate, scenarios = result.certificate, counted(result.n_scenarios, "scenario")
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
    """How often the margin was exceeded on the test days."""
    risk = result.risk
    if risk is None:
        return "No test days were held out, so the risk is not measured."
    said = (
        f"Errors exceeded {formatting.margin(result)} on {risk.failures:,} of {risk.days:,} test "
        f"{plural(formatting.period(result.case))}: {percent(risk.rate)} ({formatting.interval(risk)})."
    )
    if risk.failures and result.options.is_operator:
        said += f" That was upward on {risk.shortfalls:,} and downward, by oversupply, on {risk.surpluses:,}."
    return said


def price(result: Result, deterministic: Result | None) -> str:
    """The plan's cost, against that of the plan for the forecast alone."""
    said = f"This plan costs {dollars(result.cost)} per {formatting.period(result.case)}"
    if deterministic:
        said += f", {formatting.change_from(result.cost, deterministic.cost)} a plan for the forecast alone"
        said += formatting.gap_proviso(extra_cost(result, deterministic))
    return _after_missed_target(result, f"{said}.")


def riskier_plan(result: Result, sweep: Sequence[Result], deterministic: Result | None) -> Result | None:
    """The plan to compare a result with: the riskiest of the same run, or else the one with no margin at all."""

    def risk(plan: Result) -> tuple[float, int]:
        return plan.settings.target if plan.certificate.basis == "calibrated" else 1.0, -plan.n_scenarios

    run = (result.settings.seed, result.settings.split)
    riskier = [
        other for other in sweep if (other.settings.seed, other.settings.split) == run and risk(other) > risk(result)
    ]
    return max(riskier, key=risk, default=deterministic)


def decision(result: Result, riskier: Result | None) -> str:
    """The price of reliability in one sentence, against a riskier plan on the same test days."""
    noun, risk = formatting.period(result.case), result.risk
    violation = f"forecast errors exceed {formatting.margin(result)}"
    if risk is None:
        return _after_missed_target(result, f"This plan costs {dollars(result.cost)}. {certified(result)}")
    often = odds(risk.rate, noun) if risk.failures else formatting.no_failure(risk, noun)
    said = f"This plan costs {dollars(result.cost)}, and {violation} on {often}."
    if riskier and riskier.risk and riskier.risk.rate > risk.rate:
        said = (
            f"Cutting the risk that {violation} from {odds(riskier.risk.rate, noun)} to {often} "
            f"costs {formatting.change(result.cost, riskier.cost)}"
            f"{formatting.gap_proviso(extra_cost(result, riskier))}."
        )
    return _after_missed_target(result, said)


def _outages(result: Result) -> str:
    if not result.options.outages:
        return "Unit outages are not covered."
    covered = f"The plan covers any one of {counted(len(result.options.outages), 'unit outage')}"
    if result.options.is_operator:
        return f"{covered}, at any hour. Two outages at once can leave it short."
    return (
        f"{covered} that is known from hour 1. "
        "A trip at a later hour can leave it short, and so can two outages at once."
    )


def assumptions(result: Result, interface: Interface) -> list[str]:
    """What the result assumes and leaves out, and then its notes."""
    cover = result.options.cover_rule
    posterior = result.certificate.epsilon_posterior
    items = [
        f"The scenarios come from: {result.errors_name}.",
        guarantee_basis(result),
        "Real days are neither quite independent nor alike across seasons.",
        posterior
        and f"A second certificate, from the scenarios as drawn (a posteriori), bounds the risk by "
        f"{at_most(posterior)}. Pick one of the two in advance: both at once hold with "
        f"{confidence(min(1, 2 * result.certificate.beta))} confidence.",
        _outages(result),
        cover.sentence,
        "An exceeded margin is a violation, not a blackout: operators can usually still call on other plants.",
        cover.is_operator and "An oversupply is a violation too: more than the plan can back down or curtail.",
        {
            "off": "Transmission limits are left out.",
            "base": "Line limits hold in a DC power flow, "
            + ("for the forecast dispatch only." if cover.is_operator else "while no unit is out."),
            "outages": "Line limits hold in a DC power flow, also under each unit outage.",
        }[result.settings.network],
        result.co2_t and f"As scheduled, the plan emits {result.co2_t:,.0f} t of CO₂.",
        f"No plan for these scenarios costs less than {dollars(result.lower_bound)}.",
        *worded(result.notes, interface),
    ]
    return [item for item in items if item]


def warnings(result: Result) -> tuple[Note, ...]:
    """The result's warnings: those about the guarantee before those about the data."""
    return warnings_among(reversed(result.notes))


def _has_picked_n(result: Result) -> bool:
    return any(each.code == PICKED_N_WARNING.code for each in result.notes)


def with_picked_n(result: Result) -> Result:
    """The result with the warning that its N was picked after seeing the scenarios."""
    return result if _has_picked_n(result) else replace(result, notes=(*result.notes, PICKED_N_WARNING))


def pin_warnings(pins: Mapping[str, Result]) -> list[str]:
    """A line for each pin whose N was picked after seeing the scenarios."""
    return [f"{name}: {PICKED_N}" for name, result in pins.items() if _has_picked_n(result)]
