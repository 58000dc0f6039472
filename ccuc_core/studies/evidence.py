"""What results prove: the range of a difference in cost, whether a target was reached, and the figures to compare."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ccuc_core.adequacy.indices import FIGURES
from ccuc_core.planning.result import Result

if TYPE_CHECKING:
    import pandas as pd

# Costs are shown in whole dollars.
NOTICEABLE_COST = 0.5
# A certificate that meets its target can still pass it by a rounding error.
TARGET_TOLERANCE = 1 + 1e-9


@dataclass(frozen=True)
class CostRange:
    """`found` is the figure of the schedules at hand. That of the optimal ones lies from `low` to `high`."""

    found: float
    low: float
    high: float

    @classmethod
    def of(cls, result: Result) -> CostRange:
        """The cost of one result, down to its lower bound."""
        return cls(result.cost, result.lower_bound, result.cost)

    def __sub__(self, other: CostRange) -> CostRange:
        return CostRange(self.found - other.found, self.low - other.high, self.high - other.low)

    @property
    def is_proven(self) -> bool:
        """Whether the sign holds whatever the gaps hide."""
        return self.low > NOTICEABLE_COST or self.high < -NOTICEABLE_COST

    @property
    def is_zero(self) -> bool:
        """Whether the figure found rounds to $0."""
        return abs(self.found) < NOTICEABLE_COST


def extra_cost(result: Result, other: Result) -> CostRange:
    """What `result` costs more than `other`."""
    return CostRange.of(result) - CostRange.of(other)


def unreached_target(result: Result) -> float | None:
    """The ε that was asked for, if the days or the fleet allowed only a weaker certificate."""
    settings, certificate = result.settings, result.certificate
    is_drawn_for_target = settings.scenarios is None and certificate.holds_for != "recorded"
    has_target = settings.epsilon is not None or certificate.basis == "calibrated" or is_drawn_for_target
    if has_target and certificate.epsilon is not None and certificate.epsilon > settings.target * TARGET_TOLERANCE:
        return settings.target
    return None


def figures_table(results: Sequence[Result]) -> pd.DataFrame:
    """A row for each result. Figures that only some results have get a column only where a row has them."""
    import pandas as pd  # Not at the top, where `ccuc solve` would wait for it.

    table = pd.DataFrame([result.summary() | {"unreached_target": unreached_target(result)} for result in results])
    columns = ["cost", "gap", "n_scenarios", "epsilon_guaranteed"]
    if table["unreached_target"].notna().any():
        columns.append("unreached_target")
    columns += ["violation_empirical", "violation_high"]
    two_sided = [result.options.is_operator for result in results]
    if any(two_sided):
        columns += ["violation_shortfall", "violation_surplus"]
        table["violation_surplus"] = table["violation_surplus"].where(two_sided)
    columns.append("unserved_mwh")
    if table["co2_t"].any():
        columns.append("co2_t")
    if table["lolh"].notna().any():
        columns += FIGURES
    return table[columns].astype(float)
