"""The physical cover: an exact balance, and a band of output for each unit that it can really drive."""

from __future__ import annotations

from types import MappingProxyType

from ccuc_core.model.covers.cover import NO_OUTAGE, Cover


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

    def responses(self, outages: tuple[int, ...]) -> tuple[int, ...]:
        return (NO_OUTAGE, *outages)
