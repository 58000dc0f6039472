"""The certificate of a margin with one free number, set by the ranks of n days (Hong, Huang and Lam, 2017).

docs/guarantees.md has the argument, also for days that no margin within the fleet's reach covers.
"""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass

from scipy.special import betaincc

from ccuc_core.guarantees.binomial import binomial_upper_bound

# The rank's bound is tight, so the bound for a fleet that falls short needs a share of β of its own.
# It gets what the target leaves, up to half, or this much where the target is out of reach.
SPARE_SHARE = 0.02


@dataclass(frozen=True)
class Calibration:
    """Up to `rank` of the `days` may pass the margin, which then certifies `epsilon`."""

    days: int
    rank: int
    epsilon: float
    spare_beta: float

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
