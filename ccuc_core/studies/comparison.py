"""The ways to set the margin, each from risky to safe, to be solved and then tested on the same days."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from ccuc_core.adequacy.indices import measure_adequacy
from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.checks.risk import measure_risk
from ccuc_core.errors import InputError
from ccuc_core.guarantees import guaranteed_epsilon, sample_size
from ccuc_core.model.covers import COVERS
from ccuc_core.planning.request import Request
from ccuc_core.planning.result import Result
from ccuc_core.studies.sweep import sweep_steps
from ccuc_core.text import percent
from ccuc_core.uncertainty import RecordedErrors
from ccuc_core.uncertainty.requirement import percentile_margin

BOX_SIGMAS = 3.0
FORECAST, FIXED, BOX, GAUSSIAN = "Forecast alone", "Fixed share", "Robust box", "Gaussian"
PERCENTILE, MAXIMA, DISCARDING, CALIBRATED = "Percentile", "Hourly maxima", "Discarding", "Calibrated"
_ESTIMATION_DAYS = 2000
# Discarding pays only once r is far above the number of hours, so it draws many more days.
_MOST_DISCARDED = 3000
_MOST_DRAWN = 500_000
_CURVE_EPSILONS = (0.3, 0.1, 0.025, 0.01)
# The rules that promise nothing are set to be exceeded on about these shares of the days that they learn from.
_CURVE_FAILURES = (0.3, 0.1, 0.025, 0.005)
_CURVE_HOURLY_RISKS = (0.02, 0.008, 0.003, 0.0005)
_CURVE_DISCARDS = (0.2, 0.1, 0.03)
_NO_PROMISE = "no guarantee."
_UPWARD_ONLY = (
    "no guarantee. They set an upward margin only, and an error that the plan cannot back down for counts too."
)
_ANY_DISTRIBUTION = "guaranteed for any distribution, if the scenarios and tomorrow are independent draws from it."


@dataclass(frozen=True)
class Method:
    """One rule at one setting. Methods of the same `name` make a curve."""

    name: str
    promise: str
    request: Request
    guaranteed: bool = False
    setting: str = ""


def gaussian_margin(net: Floats, epsilon: float) -> Floats:
    """Mean plus z standard deviations, with ε split evenly over the hours."""
    return net.mean(axis=0) + ndtri(1 - epsilon / net.shape[1]) * net.std(axis=0, ddof=1)


def days_to_record(case: Case, epsilon: float, beta: float) -> int:
    """The shortest history whose calibrated margin can certify ε: its calibration days, and those to fit the shape."""
    needed = sample_size(epsilon, beta, 1)

    def is_enough(days: int) -> bool:
        request = Request(case, RecordedErrors(np.zeros((days, case.n_hours))))
        return request.varied(margin="calibrated", epsilon=epsilon, beta=beta).rule.sample.sizes[0] >= needed

    return needed + bisect_left(range(needed, 2 * needed), True, key=is_enough)


class _Rules:
    """Each rule for the case, seed and held-out days of a request, whichever rule that request has chosen."""

    def __init__(self, request: Request) -> None:
        self.plain = request.varied(network="off", margin="maxima", discard=0, scenarios=None, epsilon=None)
        self.recorded = isinstance(request.errors, RecordedErrors)
        self.can_discard = "discard" not in COVERS[request.settings.cover].rules.refusals
        sample = self.plain.rule.sample
        self.days = sample.sizes[0] if self.recorded else _ESTIMATION_DAYS
        if self.days < 2:
            raise InputError("There are too few days to compare the rules: they need at least two to learn from.")
        self._batches = list(sample.training_days(self.days))
        self._net = np.concatenate([days.net for days in self._batches])

    @cached_property
    def _box_sigma(self) -> Floats:
        """The spreads of the load and of each farm, added up as if all erred together."""
        sources = self._net[:, None]
        if self._batches[0].located is not None:
            located = np.concatenate([days.located for days in self._batches])
            sources = np.concatenate([sources + located.sum(axis=1, keepdims=True), -located], axis=1)
        return sources.std(axis=0, ddof=1).sum(axis=0)

    def _given(self, name: str, promise: str, margin: Floats, setting: str) -> Method:
        request = replace(self.plain.deterministic(), margin_mw=tuple(margin.round(6).tolist()))
        return Method(name, _UPWARD_ONLY if request.rule.two_sided else promise, request, setting=setting)

    def _sizes(self, centre: Floats | float, scale: Floats) -> list[float]:
        """The multiples of `scale` above `centre` that _CURVE_FAILURES of the days pass, to three digits."""
        worst = ((self._net - centre) / np.where(scale > 0, scale, np.inf)).max(axis=1)
        return [float(f"{size:.3g}") for size in np.quantile(worst, 1 - np.array(_CURVE_FAILURES)).clip(0)]

    def fixed(self, share: float) -> Method:
        margin = share * np.array(self.plain.case.load_mw)
        return self._given(FIXED, _NO_PROMISE, margin, f"{percent(share, 3)} of load")

    def box(self, sigmas: float) -> Method:
        promise = f"safe only if no load or wind error ever passes {sigmas:g}σ."
        return self._given(BOX, promise, self._net.mean(axis=0) + sigmas * self._box_sigma, f"{sigmas:g}σ")

    def gaussian(self, epsilon: float) -> Method:
        promise = "keeps its ε only for Gaussian errors of exactly the estimated spread."
        return self._given(GAUSSIAN, promise, gaussian_margin(self._net, epsilon), f"ε = {percent(epsilon, 3)}")

    def percentile(self, epsilon: float) -> Method:
        """The days have no order here, so its window is all that the other rules learn from."""
        promise = "the rule that operators use. It aims at ε by the hour, and promises nothing by the day."
        return self._given(
            PERCENTILE, promise, percentile_margin(self._net, epsilon), f"{percent(epsilon, 3)} of hours"
        )

    def maxima(self, epsilon: float) -> Method:
        settings = self.plain.settings
        needed = sample_size(epsilon, settings.beta, self.plain.rule.support)
        return _guaranteed(self.plain.varied(scenarios=min(needed, self.days) if self.recorded else needed))

    def discarding(self, epsilon: float) -> Method:
        if self.recorded:
            return self._discarding_share(0.01)
        discard = max(1, min(_MOST_DISCARDED, int(_MOST_DRAWN * epsilon / 2)))
        drawn = sample_size(epsilon, self.plain.settings.beta, self.plain.rule.support, discard=discard)
        return _guaranteed(self.plain.varied(discard=discard, scenarios=drawn))

    def _discarding_share(self, share: float) -> Method:
        return _guaranteed(self.plain.varied(discard=max(1, int(share * self.days)), scenarios=self.days))

    def calibrated(self, epsilon: float) -> Method:
        return _guaranteed(self.plain.varied(margin="calibrated", epsilon=epsilon))

    def curves(self) -> list[Method]:
        maxima = [self.maxima(epsilon) for epsilon in _CURVE_EPSILONS]
        discarding = [self.discarding(epsilon) for epsilon in _CURVE_EPSILONS if self.can_discard]
        if self.recorded:
            maxima = [_guaranteed(self.plain.varied(**step)) for step in sweep_steps(self.plain)[::2]]
            discarding = [self._discarding_share(share) for share in _CURVE_DISCARDS if self.can_discard]
        return [
            *maxima,
            *map(self.calibrated, _CURVE_EPSILONS),
            *map(self.gaussian, _CURVE_EPSILONS),
            *map(self.fixed, self._sizes(0.0, np.array(self.plain.case.load_mw))),
            *map(self.box, self._sizes(self._net.mean(axis=0), self._box_sigma)),
            *map(self.percentile, _CURVE_HOURLY_RISKS),
            *discarding,
        ]


def _guaranteed(request: Request) -> Method:
    settings = request.settings
    setting = f"ε = {percent(settings.target, 3)}" if settings.scenarios is None else f"N = {settings.scenarios:,}"
    if settings.margin == "calibrated":
        return Method(CALIBRATED, _ANY_DISTRIBUTION, request, True, setting)
    if settings.discard:
        return Method(
            DISCARDING, _ANY_DISTRIBUTION, request, True, f"{settings.discard:,} of {request.rule.sample.sizes[0]:,}"
        )
    return Method(MAXIMA, _ANY_DISTRIBUTION, request, True, setting)


def chosen_method(request: Request) -> Method:
    """The request itself, without line limits."""
    request = request.varied(network="off")
    if request.settings.scenarios == 0:
        return Method(FORECAST, _NO_PROMISE, request)
    return _guaranteed(request)


def _aim(request: Request) -> float:
    """The ε that the request's scenarios guarantee, or else its target."""
    settings, rule = request.settings, request.rule
    if rule.controlled_by == "epsilon" or settings.scenarios == 0:
        return settings.target
    epsilon = guaranteed_epsilon(rule.sample.sizes[0], settings.beta, rule.support, discard=settings.discard)
    return epsilon if epsilon < 1 else settings.target


def methods(request: Request, margin_share: float) -> list[Method]:
    """Each rule once: the request's own as it is, and the others aimed at its ε. Line limits are left out."""
    rules, chosen = _Rules(request), chosen_method(request)
    epsilon = _aim(chosen.request)
    discarding = [rules.discarding] * rules.can_discard
    each = [
        Method(FORECAST, _NO_PROMISE, rules.plain.deterministic()),
        rules.fixed(margin_share),
        rules.box(BOX_SIGMAS),
        *(rule(epsilon) for rule in (rules.gaussian, rules.percentile, rules.maxima, *discarding, rules.calibrated)),
    ]
    return [chosen if method.name == chosen.name else method for method in each]


def curve_methods(request: Request) -> list[Method]:
    """A few settings of each rule. They do not depend on the request's own rule, ε or N."""
    return list({(method.name, method.request.key): method for method in _Rules(request).curves()}.values())


def on_same_days(
    request: Request, solved: Sequence[tuple[Method, Result]], with_adequacy: bool = False
) -> list[tuple[Method, Result]]:
    """The results, with their risk measured on the test days of the request's rule.

    Drawn days are the same for every rule. Held-out ones are not: the calibrated margin rescales them.
    Adequacy takes longer to measure again, so on those it is None unless asked for.
    """
    if not isinstance(request.errors, RecordedErrors):
        return list(solved)
    days = list(request.varied(network="off").rule.margin().test_days())

    def measured(result: Result) -> Result:
        case, schedule = result.case, result.schedule
        adequacy = measure_adequacy(case, schedule, days) if with_adequacy else None
        return replace(result, risk=measure_risk(case, result.options, schedule, days), adequacy=adequacy)

    return [(method, measured(result)) for method, result in solved]
