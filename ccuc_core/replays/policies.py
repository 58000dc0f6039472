"""The margin that each policy would have set for each day. docs/guarantees.md has the method."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ccuc_core.arrays import Bools, Floats
from ccuc_core.checks.validator import TOLERANCE_MW
from ccuc_core.errors import InputError
from ccuc_core.guarantees import binomial_upper_bound, sample_size
from ccuc_core.guarantees.calibration import calibration
from ccuc_core.replays.walk_forward import LEAST_DAYS, WalkForward
from ccuc_core.settings import BETA, EPSILON, FIXED_SHARE, check_fields
from ccuc_core.uncertainty.requirement import Requirement, percentile_margin

TRACKING_STEP = 0.05
_TRACKING_WINDOW_DAYS = 365
PERCENTILE_WINDOW_DAYS = 180


@dataclass(frozen=True)
class RiskTarget:
    """`fixed_share` is the fixed policy's margin, as a share of each hour's load forecast."""

    epsilon: float = EPSILON.default
    beta: float = BETA.default
    fixed_share: float = FIXED_SHARE.default

    def __post_init__(self) -> None:
        check_fields(self)


@dataclass(frozen=True, eq=False)
class Margins:
    """`mw` is by side (upward, downward), day and hour, and NaN while too few days are known.

    `promised` is each day's risk, and NaN where there is no promise. That of tracking holds in the long run only.
    """

    policy: str
    past: WalkForward
    mw: Floats
    promised: Floats

    @property
    def is_set(self) -> Bools:
        return ~np.isnan(self.mw[0, :, 0])

    @property
    def failed(self) -> Bools:
        """By side, day and hour, whether the error passed the margin."""
        return self.past.errors_mw > self.mw + TOLERANCE_MW

    def why_not(self, day: int) -> str | None:
        if self.is_set[day]:
            return None
        return f"The history is too short: {self.past.known[day]} days are known, and this policy needs {LEAST_DAYS}."

    def requirement(self, day: int, n_hours: int = 24) -> Requirement:
        """Hours past midnight repeat the day's margins."""
        if reason := self.why_not(day):
            raise InputError(reason)
        up, down = (np.resize(side[day], n_hours) for side in self.mw)
        return Requirement(up, margin_down_mw=down)


def _unset(past: WalkForward) -> tuple[Floats, Floats]:
    return np.full_like(past.errors_mw, np.nan), np.full(len(past.known), np.nan)


def _none(past: WalkForward, target: RiskTarget) -> tuple[Floats, Floats]:
    return np.zeros_like(past.errors_mw), _unset(past)[1]


def _fixed(past: WalkForward, target: RiskTarget) -> tuple[Floats, Floats]:
    return np.stack([target.fixed_share * np.maximum(past.load_mw, 0.0)] * 2), _unset(past)[1]


def _maxima(past: WalkForward, target: RiskTarget) -> tuple[Floats, Floats]:
    mw, promised = _unset(past)
    days = past.known >= LEAST_DAYS
    mw[:, days] = np.maximum.accumulate(np.maximum(past.errors_mw, 0.0), axis=1)[:, past.known[days] - 1]
    support = mw[:, 0].size
    # The a priori bound in closed form.
    promised[days] = [binomial_upper_bound(support - 1, known, target.beta) for known in past.known[days]]
    return mw, promised


def _calibrated(past: WalkForward, target: RiskTarget) -> tuple[Floats, Floats]:
    mw, promised = _unset(past)
    needed = sample_size(target.epsilon, target.beta, 1)
    for day in np.flatnonzero(past.known >= LEAST_DAYS).tolist():
        for fit, scores in past.fits(day, needed):
            ranks = calibration(len(scores), target.epsilon, target.beta)
            mw[:, day], promised[day] = np.fmax(mw[:, day], fit.margin_mw(day, ranks.levels(scores)[-1])), ranks.epsilon
    return mw, promised


def _tracking(past: WalkForward, target: RiskTarget) -> tuple[Floats, Floats]:
    """Online conformal prediction (Angelopoulos, Candès and Tibshirani, "Conformal PID control", 2023)."""
    (mw, promised), fit = _unset(past), past.adaptive_fit
    beyond_target = np.zeros(len(promised))
    for day in fit.days:
        recent = np.sort(fit.scores[: past.known[day]][-_TRACKING_WINDOW_DAYS:])
        level = recent[-1 - int(target.epsilon * len(recent))] + TRACKING_STEP * beyond_target[: past.known[day]].sum()
        mw[:, day], promised[day] = fit.margin_mw(day, level), target.epsilon
        beyond_target[day] = (past.errors_mw[:, day] > mw[:, day] + TOLERANCE_MW).any() - target.epsilon
    return mw, promised


def _percentile(past: WalkForward, target: RiskTarget) -> tuple[Floats, Floats]:
    """Each side gets half of ε, by the hour. So ε = 5% gives the 2.5th and 97.5th percentiles."""
    mw, promised = _unset(past)
    for day in np.flatnonzero(past.known >= LEAST_DAYS):
        recent = past.errors_mw[:, : past.known[day]][:, -PERCENTILE_WINDOW_DAYS:]
        mw[:, day] = percentile_margin(recent.swapaxes(0, 1), target.epsilon / 2)
    return mw, promised


@dataclass(frozen=True)
class Policy:
    """A rule for the margin, with its name and description on a page."""

    label: str
    sentence: str
    rule: Callable[[WalkForward, RiskTarget], tuple[Floats, Floats]]


POLICIES = {
    "none": Policy("No margin", "Plans for the forecast alone.", _none),
    "fixed": Policy("Fixed share", "Holds a set share of the load, whatever the errors were.", _fixed),
    "maxima": Policy("Hourly maxima", "The paper's rule: covers each hour's largest error so far.", _maxima),
    "calibrated": Policy("Calibrated", "Follows the day's forecast, and certifies ε if days are alike.", _calibrated),
    "tracking": Policy("Tracking", "Rises after a violation and eases after a good day, to average ε.", _tracking),
    "percentile": Policy(
        "Rolling percentile",
        f"The rule that operators use: a percentile of each hour's errors over the last {PERCENTILE_WINDOW_DAYS} days. "
        "It aims at ε by the hour, and promises nothing by the day.",
        _percentile,
    ),
}


def margins(past: WalkForward, policy: str, target: RiskTarget) -> Margins:
    """That policy's margins for every day of the history."""
    if policy not in POLICIES:
        raise InputError(f"policy must be one of {', '.join(POLICIES)}, not {policy!r}")
    return Margins(policy, past, *POLICIES[policy].rule(past, target))
