"""Why no schedule exists, as data and in words."""

from __future__ import annotations

from dataclasses import dataclass

from ccuc_core.errors import CcucError

CAUSES = {
    "capacity": "the fleet is too small",
    "initial conditions": "units that were off before hour 1 may not start yet",
    "ramping": "units cannot ramp up fast enough",
    "spinning reserve": "the spinning reserve needs the same headroom",
    "network": "line limits hold the power back",
}
PICKED_N = (
    "A guarantee needs N fixed in advance. This N stops just before a scenario that the fleet cannot meet, "
    "so its ε is only indicative."
)
_LISTED = 6


@dataclass(frozen=True)
class Shortfall:
    """At least `mw` is missing in `hour`, counted from 1. `cause` is a key of CAUSES."""

    hour: int
    mw: float
    cause: str
    outage: str | None = None
    lines: tuple[str, ...] = ()

    def __str__(self) -> str:
        when = f"Hour {self.hour}" + ("" if self.outage is None else f", with unit {self.outage} out,")
        lines = f" (line{'s' * (len(self.lines) > 1)} {', '.join(self.lines)})" if self.lines else ""
        return f"{when} is {self.mw:,.1f} MW short: {CAUSES[self.cause]}{lines}."


@dataclass(frozen=True)
class Diagnosis:
    """`largest_n` is the most scenarios shown to be feasible, and `smallest_epsilon` what that N would certify.

    `blocking_outages` names the outages that the network cannot survive, and `blocking_day` the first recorded day
    that the fleet cannot meet. `notes` are the readers' warnings, and `next_steps` ends the advice.
    """

    shortfalls: tuple[Shortfall, ...]
    largest_n: int | None = None
    smallest_epsilon: float | None = None
    blocking_outages: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    next_steps: tuple[str, ...] = ()
    blocking_day: str | None = None

    @property
    def advice(self) -> list[str]:
        advice = []
        epsilon = self.smallest_epsilon
        if day := self.blocking_day:
            advice.append(
                f"The first recorded day that the fleet cannot meet is {day}. "
                f"If its data are wrong, leave it out with --leave-out {day}."
            )
        if self.largest_n == 0:
            advice.append("The fleet can meet the forecast, but not the first scenario.")
        elif self.largest_n:
            worth = "" if epsilon is None else f", worth ε = {epsilon:.2%}" if epsilon < 1 else ", too few for any ε"
            first = "scenario" if self.largest_n == 1 else f"{self.largest_n:,} scenarios"
            advice.append(f"The fleet can meet the first {first}{worth}. {PICKED_N}")
        if self.blocking_outages:
            names = ", ".join(self.blocking_outages)
            advice.append(f"Leave out the outage of {names}, or hold line limits in the base case only.")
        if not self.shortfalls:
            advice.append(
                "No hour could be singled out: the search ran out of time, or unavoidable output overloads a line."
            )
        return [*advice, *self.next_steps]

    def __str__(self) -> str:
        worst = sorted(self.shortfalls, key=lambda shortfall: -shortfall.mw)[:_LISTED]
        lines = [str(shortfall) for shortfall in self.shortfalls if shortfall in worst]
        if len(self.shortfalls) > _LISTED:
            lines.append(f"There are {len(self.shortfalls) - _LISTED} smaller shortfalls too.")
        return "\n".join(["No schedule can meet this requirement.", *lines, *self.advice, *self.notes])


class InfeasibleError(CcucError):
    """It is proven that no schedule exists. `diagnosis` says why."""

    def __init__(self, diagnosis: Diagnosis) -> None:
        super().__init__(diagnosis)
        self.diagnosis = diagnosis
