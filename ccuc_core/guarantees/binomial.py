"""Exact (Clopper-Pearson) bounds on a probability, from independent test days."""

from __future__ import annotations

from scipy.special import betainccinv, betaincinv


def binomial_upper_bound(failures: int, trials: int, beta: float) -> float:
    """A bound that the true probability exceeds with a chance of at most `beta`."""
    return 1.0 if failures >= trials else float(betainccinv(failures + 1, trials - failures, beta))


def binomial_interval(failures: int, trials: int, confidence: float = 0.95) -> tuple[float, float]:
    tail = (1 - confidence) / 2
    low = float(betaincinv(failures, trials - failures + 1, tail)) if failures else 0.0
    return low, binomial_upper_bound(failures, trials, tail)
