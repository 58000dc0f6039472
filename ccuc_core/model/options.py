"""The choices that shape the model."""

from __future__ import annotations

from dataclasses import dataclass

from ccuc_core.model.covers import COVERS, NO_OUTAGE, Cover

__all__ = ["NO_OUTAGE", "ModelOptions", "response_name"]


def response_name(event: int) -> str:
    return "no_outage" if event == NO_OUTAGE else f"outage_{event}"


@dataclass(frozen=True)
class ModelOptions:
    """`outages` holds positions in the fleet. `Settings` describes the rest, and checks it.

    `slacks` names the penalised slack variables that the operator's rules get. An ordinary solve has none.
    """

    outages: tuple[int, ...] = ()
    outage_weight: float = 0.0
    cover: str = "energy"
    network: str = "off"
    formulation: str = "compact"
    carbon_price: float = 0.0
    slacks: tuple[str, ...] = ()

    @property
    def cover_rule(self) -> Cover:
        return COVERS[self.cover]

    @property
    def base_weight(self) -> float:
        """α_0."""
        return max(0.0, 1 - self.outage_weight * len(self.outages))

    @property
    def prices_outages(self) -> bool:
        return bool(self.outages) and self.outage_weight > 0

    @property
    def responses(self) -> tuple[int, ...]:
        """The events that the reserve must answer: outages, and errors alone where it covers those."""
        return self.cover_rule.responses(self.outages)

    def limits_lines(self, event: int) -> bool:
        """Whether the response to an event has to keep the line limits."""
        if not self.cover_rule.lines_meet_errors:
            return False
        return self.network == "outages" or (self.network == "base" and event == NO_OUTAGE)

    @property
    def own_dispatches(self) -> tuple[int, ...]:
        """The responses that one shared trajectory cannot stand for, as they have a cost or line limits."""
        return tuple(
            event
            for event in self.responses
            if self.limits_lines(event) or (self.prices_outages and event != NO_OUTAGE)
        )
