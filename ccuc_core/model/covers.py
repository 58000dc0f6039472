"""The two formulations, and the covers that select one. There is no model code here, so the validator may read it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.uncertainty.requirement import Requirement, forecast_only

NO_OUTAGE = -1


@dataclass(frozen=True, eq=False)
class Formulation:
    """A set of constraints, with the settings that it allows. The setting `formulation` only picks how it is written.

    `widest_network` is the most that line limits can hold for. `refusals` says, by a setting's name, why it has no
    meaning here; that of `network` is for more than `widest_network`.
    """

    widest_network: str
    refusals: Mapping[str, str]


# Surplus is allowed, so only a shortfall is a failure. Reserve is symmetric, each outage has a post-contingency
# dispatch, and line limits hold in every scenario.
PAPER_RULES = Formulation("outages", {})
# Supply equals load, so an oversupply is a failure too. Reserve is a ramp-feasible band; storage, curtailment and fast
# starts take part; and line limits hold for the forecast alone.
OPERATOR_RULES = Formulation(
    "base",
    {
        "outage_weight": "a unit may trip at any hour, so an outage has no one dispatch to put a cost on",
        "network": "line limits hold for the forecast dispatch only, which is network 'base'",
        "discard": "the bound for discarded scenarios is for one side; a calibrated margin leaves days out on both",
        "keep_scenarios": "each hour's two margins stand for every scenario, and there is no extensive form",
        "formulation": "the bands answer every outage, so there is no dispatch of an outage to write out",
    },
)


@dataclass(frozen=True)
class Cover:
    """What covers the forecast errors, and in which formulation.

    `label` is for a menu, and `sentence` states the assumption in a brief. With `base_meets_errors` the base dispatch
    itself meets the errors, which only the paper's rules allow. Otherwise it meets the forecast, and reserve the rest.
    """

    label: str
    sentence: str
    rules: Formulation
    base_meets_errors: bool = False

    @property
    def is_operator(self) -> bool:
        """Whether the formulation is the operator's, and not the paper's."""
        return self.rules is OPERATOR_RULES

    def contingencies(self, outages: tuple[int, ...]) -> tuple[int, ...]:
        """The events that each get a dispatch within the reserve bands, which meets the errors."""
        return outages if self.base_meets_errors else (NO_OUTAGE, *outages)

    def base_requirement(self, case: Case, requirement: Requirement) -> Requirement:
        """The part of a requirement that falls to the base dispatch."""
        return requirement if self.base_meets_errors else forecast_only(case)


COVERS = {
    "energy": Cover(
        "Scheduled energy, as in the paper",
        "Errors are covered by scheduled energy, and surplus is allowed.",
        PAPER_RULES,
        base_meets_errors=True,
    ),
    "reserve": Cover(
        "Reserve, under the paper's rules",
        "The dispatch meets the forecast, and reserve covers errors and outages. Surplus is allowed.",
        PAPER_RULES,
    ),
    "operator": Cover(
        "An operator's rules: exact balance, reachable reserve",
        "Supply equals load, with curtailment and storage. Upward and downward reserve cover errors, and a trip "
        "at any hour, within every ramp.",
        OPERATOR_RULES,
    ),
}


def downward_mw(requirement: Requirement) -> Floats:
    """The downward margin, which is 0 where none is set."""
    return 0 * requirement.margin_mw if requirement.margin_down_mw is None else requirement.margin_down_mw
