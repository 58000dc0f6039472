"""What the solver returns."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.case import Case
from ccuc_core.model.options import NO_OUTAGE

# The accuracy to which a cost and its bound count as equal.
GAP_TOLERANCE = 1e-8
# Less would print as 0.0 MW.
NOTICEABLE_MW = 0.05


def relative_gap(cost: float, lower_bound: float) -> float:
    """The optimality gap, as a share of the cost."""
    return max(0.0, cost - lower_bound) / max(abs(cost), 1.0)


@dataclass(frozen=True, eq=False)
class Balancing:
    """What keeps supply at the load, by hour and by unit, renewable or store. A store that charges is below 0."""

    reserve_down_mw: Floats
    curtailed_mw: Floats
    storage_mw: Floats
    storage_up_mw: Floats
    storage_down_mw: Floats

    @classmethod
    def by_units_alone(cls, case: Case, reserve_mw: Floats) -> Balancing:
        """The paper's: one reserve for both directions, no curtailment, and idle stores."""
        return cls(reserve_mw, 0 * case.renewable_mw, *np.zeros((3, len(case.storage), case.n_hours)))


@dataclass(frozen=True, eq=False)
class Schedule:
    """Arrays by unit and hour, with a cost and a proven lower bound on the best cost.

    `reserve_mw` is upward, and includes what fast-start units offer while they are off.

    The post-contingency dispatch of an outage, or of NO_OUTAGE, is its entry in `own_responses_mw`, or
    else `shared_response_mw`. Prices are duals of the LP with the commitment fixed: `energy_price` by
    hour, `reserve_price` by hour for a MW more of upward margin, and `line_price` by line and hour, for a MW more
    on both of a line's flow bounds. Without `exact_prices`, the search was stopped while outage costs were
    still estimated from below.

    `slacks_mw` holds the model's slack variables by name and hour, and `penalty` the part of `cost` that they make.
    """

    commitment: Ints
    generation_mw: Floats
    reserve_mw: Floats
    spinning_mw: Floats
    shared_response_mw: Floats
    balancing: Balancing
    cost: float
    lower_bound: float
    energy_price: Floats
    line_price: Floats | None = None
    own_responses_mw: dict[int, Floats] = field(default_factory=dict)
    exact_prices: bool = True
    slacks_mw: dict[str, Floats] = field(default_factory=dict)
    penalty: float = 0.0
    reserve_price: Floats | None = None

    @property
    def gap(self) -> float:
        """The proven optimality gap, as a share of the cost."""
        return relative_gap(self.cost, self.lower_bound)

    def slack_mw(self, *names: str) -> Floats:
        """By hour, the sum of these slack variables. One that the model lacks is 0."""
        return sum((self.slacks_mw[n] for n in names if n in self.slacks_mw), np.zeros(self.commitment.shape[1]))

    def response(self, event: int) -> Floats:
        """The post-contingency dispatch after the outage of a unit, or for NO_OUTAGE, in MW by unit and hour."""
        if event in self.own_responses_mw:
            return self.own_responses_mw[event]
        output = self.shared_response_mw.copy()
        if event != NO_OUTAGE:
            output[event] = 0.0
        return output
