"""The choices that shape the model, and the penalties of its soft constraints."""

from __future__ import annotations

from dataclasses import dataclass

from ccuc_core.case import Case
from ccuc_core.model.covers import COVERS, Cover
from ccuc_core.model.covers import NO_OUTAGE as NO_OUTAGE

# The penalty for a MW of each slack variable, as a multiple of the most expensive MWh.
PENALTIES = {
    "downward_deficit": 10.0,  # Of the downward margin.
    "upward_deficit": 50.0,  # Of the upward margin, the N-1 reserve and the spinning reserve.
    "unserved": 500.0,  # Forecast load that is not met.
    "spilled": 500.0,  # Output beyond the forecast load.
    "spilled_reserve": 10.0,  # Spilled output that also counts as upward reserve.
}
ALL_SLACKS = tuple(PENALTIES)
DOWNWARD_SLACKS = ("downward_deficit", "spilled", "spilled_reserve")


def contingency_name(event: int) -> str:
    """The name of a post-contingency dispatch's block in the extensive form."""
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
        """The cover that `cover` names."""
        return COVERS[self.cover]

    @property
    def is_operator(self) -> bool:
        """Whether the formulation is the operator's, and not the paper's."""
        return COVERS[self.cover].is_operator

    @property
    def base_weight(self) -> float:
        """α_0."""
        return max(0.0, 1 - self.outage_weight * len(self.outages))

    @property
    def prices_outages(self) -> bool:
        """Whether post-contingency dispatches count in the cost."""
        return bool(self.outages) and self.outage_weight > 0

    @property
    def contingencies(self) -> tuple[int, ...]:
        """The events that the reserve must answer: outages, and errors alone where it covers those."""
        return self.cover_rule.contingencies(self.outages)

    def limits_lines(self, event: int) -> bool:
        """Whether the post-contingency dispatch of an event has to keep the line limits."""
        if self.is_operator:
            return False
        return self.network == "outages" or (self.network == "base" and event == NO_OUTAGE)

    @property
    def own_dispatches(self) -> tuple[int, ...]:
        """The contingencies that one shared trajectory cannot stand for, as they have a cost or line limits."""
        return tuple(
            event
            for event in self.contingencies
            if self.limits_lines(event) or (self.prices_outages and event != NO_OUTAGE)
        )


def highest_cost_per_mwh(case: Case, carbon_price: float) -> float:
    """The scale of all penalties: the most expensive MWh at full output, with its share of a start."""
    costs = (
        max([unit.full_load_cost + unit.startup_cost / unit.pmax_mw / unit.min_up_h, *unit.marginal_costs])
        + unit.reserve_cost
        + carbon_price * unit.co2_t_per_mwh
        for unit in case.units
        if unit.pmax_mw
    )
    return max([1.0, *costs])


def slack_bus(case: Case) -> str:
    """The bus at which load goes unserved and output is spilled: that of the largest load."""
    return max(case.bus_load, key=lambda pair: pair[1])[0]
