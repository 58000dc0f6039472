"""What is guaranteed about a schedule, and on what grounds."""

from __future__ import annotations

from dataclasses import dataclass

from ccuc_core.uncertainty import Errors, FittedErrors, RecordedErrors

ASSUMPTIONS = {
    "model": "It assumes that tomorrow's errors follow the chosen error model.",
    "recorded": "It assumes that the recorded days and tomorrow are independent draws from one distribution.",
    "fitted": "It holds for the fitted model only, not for the real errors behind it.",
}
_FOR_ONE_FORECAST = (
    " It is an average over such days. For this one forecast, it also assumes that errors scale with the forecast "
    "as fitted."
)


@dataclass(frozen=True)
class Certificate:
    """With confidence 1 - `beta` the risk is at most `epsilon`. None means that nothing is guaranteed.

    `basis` is "a priori", "discarding", "test days", "a posteriori", "calibrated" or "none". `epsilon_posterior`
    is a second certificate at the same confidence; to quote the smaller of the two, double `beta`.
    """

    epsilon: float | None
    beta: float
    basis: str
    holds_for: str
    epsilon_posterior: float | None = None
    follows_forecast: bool = False

    @property
    def assumption(self) -> str:
        return ASSUMPTIONS[self.holds_for] + _FOR_ONE_FORECAST * self.follows_forecast


def holds_for(errors: Errors) -> str:
    if isinstance(errors, RecordedErrors):
        return "recorded"
    return "fitted" if isinstance(errors, FittedErrors) else "model"
