"""Searching on from a result, for a smaller gap."""

from __future__ import annotations

from dataclasses import replace

from ccuc_core.planning.request import Request
from ccuc_core.planning.result import Result

REFINED_GAP = 1e-4
_SECONDS = 600.0


def refinement(request: Request, result: Result) -> Request:
    """The same scenarios with a tighter gap. If test days chose N, this N keeps its share of β."""
    sample = request.rule.sample
    return request.varied(
        gap=REFINED_GAP,
        time_limit=_SECONDS,
        scenarios=result.n_scenarios,
        test_days=sample.test_days,
        beta=request.settings.beta / len(sample.sizes),
    )


def merged(shown: Result, refined: Result) -> Result:
    """The cheaper schedule with the higher bound: both were proven for the same requirement."""
    cheaper = min(shown, refined, key=lambda result: result.cost)
    bound = min(cheaper.cost, max(shown.lower_bound, refined.lower_bound))
    # With line limits each schedule has its own certificate.
    return replace(
        cheaper,
        settings=shown.settings,
        schedule=replace(cheaper.schedule, lower_bound=bound),
        certificate=replace(cheaper.certificate, beta=shown.certificate.beta),
    )
