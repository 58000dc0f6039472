"""The a priori guarantee (Geng and Xie, Corollary 1), with discarding (Campi and Garatti 2011).

    P(V > ε) <= C(r + h - 1, r) · BinomCDF(r + h - 1; N, ε)

for N scenarios, r of them discarded and at most h support scenarios.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.special import betaincc

from ccuc_core.errors import InputError
from ccuc_core.guarantees.numerics import require_count, require_probability, smallest_probability

HOURS_IN_A_DAY = 24
_LARGEST_SAMPLE = 10**15


def failure_probability(n_scenarios: int, epsilon: float, support: int = HOURS_IN_A_DAY, *, discard: int = 0) -> float:
    """β: the chance, over the draw of the scenarios, that the risk exceeds `epsilon`."""
    require_probability("epsilon", epsilon)
    _require_counts(n_scenarios, support, discard)
    return math.exp(_log_failure(n_scenarios, epsilon, support, discard))


def sample_size(epsilon: float, beta: float, support: int = HOURS_IN_A_DAY, *, discard: int = 0) -> int:
    """N: the fewest scenarios that keep the risk within `epsilon` with confidence 1 - `beta`."""
    require_probability("epsilon", epsilon)
    require_probability("beta", beta)
    _require_counts(0, support, discard)

    def suffices(n: int) -> bool:
        return _log_failure(n, epsilon, support, discard) <= math.log(beta)

    too_few, enough = support + discard - 1, support + discard
    while not suffices(enough):
        too_few, enough = enough, 2 * enough
        if too_few > _LARGEST_SAMPLE:
            raise InputError(f"epsilon = {epsilon:g} needs more than {_LARGEST_SAMPLE:.0e} scenarios")
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        too_few, enough = (too_few, middle) if suffices(middle) else (middle, enough)
    return enough


def guaranteed_epsilon(n_scenarios: int, beta: float, support: int = HOURS_IN_A_DAY, *, discard: int = 0) -> float:
    """ε: the risk that `n_scenarios` guarantee with confidence 1 - `beta`. 1 means no guarantee."""
    require_probability("beta", beta)
    _require_counts(n_scenarios, support, discard)
    return smallest_probability(lambda e: _log_failure(n_scenarios, e, support, discard) <= math.log(beta))


def _require_counts(n_scenarios: int, support: int, discard: int) -> None:
    require_count("the number of scenarios", n_scenarios)
    require_count("the support bound", support, least=1)
    require_count("the number of discarded scenarios", discard)


def _log_failure(n: int, epsilon: float, support: int, discard: int) -> float:
    most = discard + support - 1
    if n <= most:
        return 0.0
    ways = math.lgamma(most + 1) - math.lgamma(discard + 1) - math.lgamma(support)
    return min(0.0, ways + _log_binomial_cdf(most, n, epsilon))


def _log_binomial_cdf(k: int, n: int, p: float) -> float:
    direct = float(betaincc(k + 1, n - k, p))
    if direct > 1e-280:
        return math.log(direct)
    # Where that underflows, the terms fall geometrically from the last one: add the nearest of them, and
    # bound the rest by the geometric series.
    log_last = math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
    log_last += k * math.log(p) + (n - k) * math.log1p(-p)
    i = np.arange(k, max(k - 2000, 0), -1, dtype=float)
    ratios = i / (n - i + 1) * (1 - p) / p
    terms = np.cumprod(ratios)
    rest = terms[-1] * ratios[-1] / (1 - ratios[-1]) if len(terms) < k else 0.0
    return log_last + math.log1p(terms.sum() + rest)
