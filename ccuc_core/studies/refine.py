"""Searching on from a result, for a smaller gap."""

from __future__ import annotations

from dataclasses import replace

from ccuc_core.studies.result import Result
from ccuc_core.studies.sampling import plan_sample
from ccuc_core.studies.tasks import Request

REFINED_GAP = 1e-4
_SECONDS = 600.0


def refinement(request: Request, result: Result) -> Request:
    """The same scenarios with a tighter gap. If test days chose N, this N keeps its share of β."""
    attempts = len(plan_sample(request.case, request.errors, request.settings).sizes)
    beta = request.settings.beta / attempts
    return request.varied(gap=REFINED_GAP, time_limit=_SECONDS, scenarios=result.n_scenarios, beta=beta)


def merged(shown: Result, refined: Result) -> Result:
    """The cheaper schedule with the higher bound: both were proven for the same requirement."""
    cheaper = min(shown, refined, key=lambda result: result.cost)
    bound = min(cheaper.cost, max(shown.lower_bound, refined.lower_bound))
    return replace(
        cheaper,
        settings=shown.settings,
        schedule=replace(cheaper.schedule, lower_bound=bound),
        certificate=replace(cheaper.certificate, beta=shown.certificate.beta),
    )
