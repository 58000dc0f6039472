"""What covers the forecast errors. There is no model code here, so the validator may read it too."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from types import MappingProxyType

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.uncertainty.requirement import Requirement, forecast_only

NO_OUTAGE = -1


def downward_mw(requirement: Requirement) -> Floats:
    """The downward margin, which is 0 where none is set."""
    return 0 * requirement.margin_mw if requirement.margin_down_mw is None else requirement.margin_down_mw


class Cover(ABC):
    """States which dispatch has to meet what. It holds no model code, so the validator may read it too."""

    label: str
    """The choice as a menu offers it."""
    sentence: str
    """The assumption as a brief states it."""
    base_meets_errors: bool
    """Whether the base dispatch itself meets the errors, or only the forecast."""
    two_sided = False
    """Whether a day also fails if the plan cannot back down far enough."""
    lines_meet_errors = True
    """Whether line limits hold whatever the errors, or for the forecast alone."""
    exact_balance = False
    """Whether supply has to equal load. Then reserve is a band that can be driven, and storage, curtailment and
    fast starts take part."""
    widest_network = "outages"
    """The most that line limits can hold for."""
    refusals: Mapping[str, str] = MappingProxyType({})
    """Why a setting has no meaning here, by its name. That of `network` is for more than `widest_network`."""

    @abstractmethod
    def contingencies(self, outages: tuple[int, ...]) -> tuple[int, ...]:
        """The events that each get a dispatch within the reserve bands, which meets the errors."""

    def base_requirement(self, case: Case, requirement: Requirement) -> Requirement:
        """The part of a requirement that falls to the base dispatch."""
        return requirement if self.base_meets_errors else forecast_only(case)


class EnergyCover(Cover):
    label = "Scheduled energy, as in the paper"
    sentence = "Errors are covered by scheduled energy, and surplus is allowed."
    base_meets_errors = True

    def contingencies(self, outages: tuple[int, ...]) -> tuple[int, ...]:
        return outages


class ReserveCover(Cover):
    label = "Reserve, under the paper's rules"
    sentence = "The dispatch meets the forecast, and reserve covers errors and outages. Surplus is allowed."
    base_meets_errors = False

    def contingencies(self, outages: tuple[int, ...]) -> tuple[int, ...]:
        return (NO_OUTAGE, *outages)


class OperatorCover(Cover):
    label = "An operator's rules: exact balance, reachable reserve"
    sentence = (
        "Supply equals load, with curtailment and storage. Upward and downward reserve cover errors, and a trip "
        "at any hour, within every ramp."
    )
    base_meets_errors = False
    two_sided = True
    lines_meet_errors = False
    exact_balance = True
    widest_network = "base"
    refusals = MappingProxyType(
        {
            "outage_weight": "a unit may trip at any hour, so an outage has no one dispatch to put a cost on",
            "network": "line limits hold for the forecast dispatch only, which is network 'base'",
            "discard": "the bound for discarded scenarios is for one side; a calibrated margin leaves days out on both",
            "keep_scenarios": "each hour's two margins stand for every scenario, and there is no extensive form",
            "formulation": "the bands answer every outage, so there is no dispatch of an outage to write out",
        }
    )

    def contingencies(self, outages: tuple[int, ...]) -> tuple[int, ...]:
        return (NO_OUTAGE, *outages)


COVERS: dict[str, Cover] = {"energy": EnergyCover(), "reserve": ReserveCover(), "operator": OperatorCover()}
