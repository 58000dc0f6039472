"""Bounds on the violation probability V of a scenario solution: a priori, a posteriori, and from test days.

For N independent scenarios, r of them discarded and at most h support scenarios, the a priori bound is

    P(V > ε) <= C(r + h - 1, r) · BinomCDF(r + h - 1; N, ε).

It is that of Campi and Garatti, "The exact feasibility of randomized solutions of uncertain convex programs", 2008,
and for r > 0 of their "A sampling-and-discarding approach to chance-constrained optimization", 2011.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable
from numbers import Integral, Real

import numpy as np
from scipy.special import betainc, betaincc, betainccinv, betaincinv, betaln

from ccuc_core.errors import InputError

HOURS_IN_A_DAY = 24
_LARGEST_SAMPLE = 10**15


def failure_probability(n_scenarios: int, epsilon: float, support: int = HOURS_IN_A_DAY, *, discard: int = 0) -> float:
    """β: a bound on the probability, over the draw of the scenarios, that the risk exceeds ε.

    Parameters
    ----------
    n_scenarios : int
        N, the number of independent scenarios.
    epsilon : float
        The risk: the share of days on which the margin is exceeded, strictly between 0 and 1.
    support : int, default 24
        A bound on the number of support scenarios: the hours of the horizon, for a margin by hour.
    discard : int, default 0
        The number of scenarios that are discarded.

    Returns
    -------
    float

    Examples
    --------
    >>> ccuc.failure_probability(921, 0.05) <= 1e-4
    True
    """
    require_probability("epsilon", epsilon)
    _require_counts(n_scenarios, support, discard)
    return math.exp(_log_failure(n_scenarios, epsilon, support, discard))


def sample_size(epsilon: float, beta: float, support: int = HOURS_IN_A_DAY, *, discard: int = 0) -> int:
    """N: the fewest scenarios that keep the risk within ε, with confidence 1 - β.

    Parameters
    ----------
    epsilon : float
        The risk: the share of days on which the margin is exceeded, strictly between 0 and 1.
    beta : float
        1 minus the confidence, strictly between 0 and 1.
    support : int, default 24
        A bound on the number of support scenarios: the hours of the horizon, for a margin by hour.
    discard : int, default 0
        The number of scenarios that are discarded.

    Returns
    -------
    int

    Examples
    --------
    >>> ccuc.sample_size(0.05, 1e-4)
    921
    """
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
    return bisect_left(range(enough), True, lo=too_few + 1, key=suffices)


def guaranteed_epsilon(n_scenarios: int, beta: float, support: int = HOURS_IN_A_DAY, *, discard: int = 0) -> float:
    """ε: the risk that N scenarios guarantee a priori, with confidence 1 - β.

    Parameters
    ----------
    n_scenarios : int
        N, the number of independent scenarios.
    beta : float
        1 minus the confidence, strictly between 0 and 1.
    support : int, default 24
        A bound on the number of support scenarios: the hours of the horizon, for a margin by hour.
    discard : int, default 0
        The number of scenarios that are discarded.

    Returns
    -------
    float
        A share of days. 1 means no guarantee.

    Examples
    --------
    >>> round(ccuc.guaranteed_epsilon(921, 1e-4), 3)
    0.05
    """
    require_probability("beta", beta)
    _require_counts(n_scenarios, support, discard)
    return _smallest_probability(lambda e: _log_failure(n_scenarios, e, support, discard) <= math.log(beta))


def posterior_epsilon(n_scenarios: int, n_candidates: int, beta: float) -> float:
    """ε a posteriori: the risk of a solution that k of the N scenarios reproduce, with confidence 1 - β.

    It is 1 - t for the root t of  β/N · Σ_{m=k}^{N-1} C(m,k) t^(m-k) = C(N,k) t^(N-k).

    Parameters
    ----------
    n_scenarios : int
        N, the number of independent scenarios.
    n_candidates : int
        k, from 0 to N.
    beta : float
        1 minus the confidence, strictly between 0 and 1.

    Returns
    -------
    float
        A share of days. 1 means no guarantee.

    References
    ----------
    S. Garatti and M. C. Campi, "Non-convex scenario optimization", 2025.

    Examples
    --------
    >>> round(ccuc.posterior_epsilon(1000, 10, 1e-4), 4)
    0.032
    """
    require_probability("beta", beta)
    require_count("the number of scenarios", n_scenarios)
    require_count("the number of candidates", n_candidates, most=n_scenarios)
    n, k = n_scenarios, n_candidates
    if k == n:
        return 1.0
    log_choose = -math.log(n + 1) - betaln(k + 1, n - k + 1)

    def holds(epsilon: float) -> bool:
        # The sum is a negative binomial one, P(Binomial(N, ε) > k) / ε^(k+1), so the work does not grow with N.
        tail = float(betainc(k + 1, n - k, epsilon))
        if tail <= 0:
            return False
        log_sum = math.log(tail) - (k + 1) * math.log(epsilon)
        return math.log(beta) - math.log(n) + log_sum >= log_choose + (n - k) * math.log1p(-epsilon)

    return _smallest_probability(holds)


def binomial_upper_bound(failures: int, trials: int, beta: float) -> float:
    """The one-sided bound of Clopper and Pearson (1934), with confidence 1 - `beta`."""
    return 1.0 if failures >= trials else float(betainccinv(failures + 1, trials - failures, beta))


def binomial_interval(failures: int, trials: int, confidence: float = 0.95) -> tuple[float, float]:
    """The two-sided interval of Clopper and Pearson (1934)."""
    tail = (1 - confidence) / 2
    low = float(betaincinv(failures, trials - failures + 1, tail)) if failures else 0.0
    return low, binomial_upper_bound(failures, trials, tail)


def require_probability(name: str, value: object) -> None:
    """Raises InputError unless the value lies strictly between 0 and 1."""
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(f"{name} must lie strictly between 0 and 1, not {value}")


def require_count(name: str, value: object, least: int = 0, most: int = 10**15) -> None:
    """Raises InputError unless the value is a whole number in this range."""
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from {least:,} to {most:,}, not {value}")


def _smallest_probability(holds: Callable[[float], bool]) -> float:
    """Where a monotone statement starts to hold in (0, 1], rounded to the side on which it does."""
    low, high = 0.0, 1.0
    while high - low > 1e-13 * high:
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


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
