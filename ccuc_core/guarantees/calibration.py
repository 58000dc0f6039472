"""The certificate of a margin with one free parameter, set by an order statistic of n days.

The method is that of Hong, Huang and Lam, "Learning-based robust optimization", 2017. It is extended here to days
that no margin within the fleet's capacity covers.
"""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass
from itertools import count, takewhile

import numpy as np
from scipy.special import betaincc

from ccuc_core.arrays import Floats
from ccuc_core.guarantees.bounds import binomial_upper_bound

# The rank's bound is tight, so the bound for a fleet that falls short needs a share of β of its own.
# It gets what the target leaves, up to half, or this much where the target is out of reach.
SPARE_SHARE = 0.02
LEAST_FITTING_DAYS = 20


def fitting_counts(days: int, quarter: int, needed: int) -> list[int]:
    """How many of the `days` fit the margin's shape: for all looser targets, and last for one that needs so many.

    At first a `quarter` of them do. Where too few are then left to calibrate, that number falls in a few fixed steps.
    Another shape can be smaller in some hours, so a margin is the largest of those that these counts give.
    """
    steps = takewhile(lambda step: step < quarter, (int(LEAST_FITTING_DAYS * 1.5**power) for power in count()))
    counts = [quarter]
    for step in reversed(list(steps)):
        if days - counts[-1] < needed:
            counts.append(step)
    return counts


@dataclass(frozen=True)
class Calibration:
    """Up to `rank` of the `days` may exceed the margin, which then certifies `epsilon`."""

    days: int
    rank: int
    epsilon: float
    spare_beta: float

    def levels(self, scores: Floats) -> Floats:
        """The levels to choose from, in rising order: none at all, then each finite score up to the target's own."""
        kept = np.sort(scores)[: self.days - self.rank]
        return np.r_[-np.inf, kept[np.isfinite(kept)]]

    def certified(self, uncovered: int) -> float:
        """ε for the least margin that leaves just this many days uncovered, since the fleet can cover no more."""
        if uncovered <= self.rank:
            return self.epsilon
        # The shares 1/2, 1/6, 1/12, ... add up to 1 over all the counts that could have come out.
        excess = uncovered - self.rank
        return binomial_upper_bound(uncovered, self.days, self.spare_beta / (excess * (excess + 1)))


def calibration(days: int, epsilon: float, beta: float) -> Calibration:
    """The largest rank that reaches `epsilon`. Too few days give rank 0, and the ε that they do certify."""

    def chance(failures: int) -> float:
        return float(betaincc(failures + 1, days - failures, epsilon))

    rank = bisect_left(range(days), True, key=lambda failures: chance(failures) > beta) - 1
    if rank < 0:
        return Calibration(days, 0, binomial_upper_bound(0, days, (1 - SPARE_SHARE) * beta), SPARE_SHARE * beta)
    spare = min(beta / 2, beta - chance(rank))
    return Calibration(days, rank, min(epsilon, binomial_upper_bound(rank, days, beta - spare)), spare)
