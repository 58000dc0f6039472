"""What is guaranteed about a schedule, and on what grounds."""

from __future__ import annotations

from dataclasses import dataclass

from ccuc_core.case import Case
from ccuc_core.checks.risk import Risk
from ccuc_core.guarantees import binomial_upper_bound, guaranteed_epsilon, posterior_epsilon
from ccuc_core.studies.settings import Settings
from ccuc_core.uncertainty import Errors, FittedErrors, RecordedErrors
from ccuc_core.uncertainty.requirement import Requirement, distinct_scenarios

ASSUMPTIONS = {
    "model": "It assumes that tomorrow's errors follow the chosen error model.",
    "recorded": "It assumes that the recorded days and tomorrow are independent draws from one distribution.",
    "fitted": "It holds for the fitted model only, not for the real errors behind it.",
}


@dataclass(frozen=True)
class Certificate:
    """With confidence 1 - `beta` the risk is at most `epsilon`. None means that nothing is guaranteed.

    `basis` is "a priori", "discarding", "test days", "a posteriori" or "none". `epsilon_posterior` is a
    second certificate at the same confidence; to quote the smaller of the two, double `beta`.
    """

    epsilon: float | None
    beta: float
    basis: str
    holds_for: str
    epsilon_posterior: float | None = None

    @property
    def assumption(self) -> str:
        return ASSUMPTIONS[self.holds_for]


def holds_for(errors: Errors) -> str:
    if isinstance(errors, RecordedErrors):
        return "recorded"
    return "fitted" if isinstance(errors, FittedErrors) else "model"


def certify(
    case: Case,
    errors: Errors,
    settings: Settings,
    n_scenarios: int,
    requirement: Requirement,
    risk: Risk | None,
    attempts: int = 1,
) -> Certificate:
    """`attempts` is how many N the test days may choose between. They share β."""
    beta, source = settings.beta, holds_for(errors)
    posterior = None
    if n_scenarios and not settings.discard:
        # These scenarios reproduce every level that the schedule covers, line margins included.
        reproducing = distinct_scenarios(requirement.set_by, requirement.line_set_by)
        posterior = posterior_epsilon(n_scenarios, len(reproducing), beta / attempts)
    if not n_scenarios:
        return Certificate(None, beta, "none", source)
    if settings.network == "off":
        epsilon = guaranteed_epsilon(n_scenarios, beta, case.n_hours, discard=settings.discard)
        return Certificate(epsilon, beta, "discarding" if settings.discard else "a priori", source, posterior)
    if risk is None:
        return Certificate(posterior, beta, "a posteriori", source, posterior)
    epsilon = binomial_upper_bound(risk.failures, risk.days, beta / attempts)
    return Certificate(epsilon, beta, "test days", source, posterior)
