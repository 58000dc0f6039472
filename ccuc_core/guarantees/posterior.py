"""The a posteriori certificate (Garatti and Campi, Non-convex scenario optimization, 2025)."""

from __future__ import annotations

import math

from scipy.special import betainc, betaln

from ccuc_core.guarantees.numerics import require_count, require_probability, smallest_probability


def posterior_epsilon(n_scenarios: int, n_candidates: int, beta: float) -> float:
    """ε for levels that `n_candidates` of the scenarios reproduce, with confidence 1 - `beta`.

    It is 1 - t for the root t of  β/N · Σ_{m=k}^{N-1} C(m,k) t^(m-k) = C(N,k) t^(N-k).
    """
    require_probability("beta", beta)
    require_count("the number of scenarios", n_scenarios)
    require_count("the number of candidates", n_candidates, most=n_scenarios)
    n, k = n_scenarios, n_candidates
    if k == n:
        return 1.0
    log_choose = -math.log(n + 1) - betaln(k + 1, n - k + 1)

    def holds(epsilon: float) -> bool:
        # The sum is a negative binomial one, P(Binomial(N, ε) > k) / ε^(k+1), so the work is flat in N.
        tail = float(betainc(k + 1, n - k, epsilon))
        if tail <= 0:
            return False
        log_sum = math.log(tail) - (k + 1) * math.log(epsilon)
        return math.log(beta) - math.log(n) + log_sum >= log_choose + (n - k) * math.log1p(-epsilon)

    return smallest_probability(holds)
