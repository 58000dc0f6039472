"""Other ways to set the margin, to be solved and tested like the scenario approach."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from ccuc_core.arrays import Floats
from ccuc_core.errors import InputError
from ccuc_core.guarantees import guaranteed_epsilon, sample_size
from ccuc_core.planning.request import Request
from ccuc_core.uncertainty import RecordedErrors

BOX_SIGMAS = 3.0
_ESTIMATION_DAYS = 5000
# Discarding pays only once r is far above the number of hours, so it draws many more days.
_MOST_DISCARDED = 3000
_MOST_DRAWN = 500_000


@dataclass(frozen=True)
class Method:
    name: str
    promise: str
    request: Request
    guaranteed: bool = False


def gaussian_margin(net: Floats, epsilon: float) -> Floats:
    """Mean plus z standard deviations, with ε split evenly over the hours."""
    return net.mean(axis=0) + ndtri(1 - epsilon / net.shape[1]) * net.std(axis=0, ddof=1)


def methods(request: Request, margin_share: float) -> list[Method]:
    """All share the request's case, seed and test days. Line limits are left out."""
    settings = request.settings
    if settings.discard and settings.scenarios and not isinstance(request.errors, RecordedErrors):
        same = guaranteed_epsilon(settings.scenarios, settings.beta, request.case.n_hours, discard=settings.discard)
        request = request.varied(scenarios=None, epsilon=min(same, 0.999))
    request = request.varied(network="off", discard=0)
    case, settings = request.case, request.settings
    sample = request.rule.sample
    count = sample.sizes[0]
    epsilon = guaranteed_epsilon(count, settings.beta, case.n_hours)
    if count < 2 or not epsilon < 1:
        raise InputError("There are too few scenarios to compare methods. Raise N until it guarantees some ε.")
    batches = list(sample.training_days(min(count, _ESTIMATION_DAYS)))
    net = np.concatenate([days.net for days in batches])
    sources = net[:, None]
    if batches[0].located is not None:
        located = np.concatenate([days.located for days in batches])
        sources = np.concatenate([sources + located.sum(axis=1, keepdims=True), -located], axis=1)
    box = (sources.mean(axis=0) + BOX_SIGMAS * sources.std(axis=0, ddof=1)).sum(axis=0)

    def fixed(margin: Floats) -> Request:
        return replace(request.deterministic(), margin_mw=tuple(margin.round(6).tolist()))

    if isinstance(request.errors, RecordedErrors):
        discarding = request.varied(discard=max(1, count // 100))
    else:
        discard = max(1, min(_MOST_DISCARDED, int(_MOST_DRAWN * epsilon / 2)))
        drawn = sample_size(epsilon, settings.beta, case.n_hours, discard=discard)
        discarding = request.varied(discard=discard, scenarios=drawn, epsilon=None)
    return [
        Method("Deterministic", "None: it plans for the forecast.", request.deterministic()),
        Method(
            f"{100 * margin_share:g}% margin",
            "None: a fixed share of the load.",
            fixed(margin_share * np.array(case.load_mw)),
        ),
        Method(
            "Gaussian quantiles",
            "Only if errors are Gaussian and their estimated spread is exact.",
            fixed(gaussian_margin(net, epsilon)),
        ),
        Method("Robust box", f"Only if no load or wind error ever passes {BOX_SIGMAS:g}σ.", fixed(box)),
        Method("Scenario approach", "Yes, for any distribution.", request, guaranteed=True),
        Method(
            "Discarding",
            f"Yes, for any distribution. It discards {discarding.settings.discard:,} scenarios.",
            discarding,
            guaranteed=True,
        ),
    ]
