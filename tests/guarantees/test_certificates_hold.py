"""Repeat the whole experiment thousands of times, where the true risk of any levels is known exactly."""

from functools import cache

import numpy as np
import pytest
from scipy import stats

from ccuc_core.guarantees import binomial_upper_bound, guaranteed_epsilon, posterior_epsilon
from ccuc_core.uncertainty.requirement import hourly_maxima

BETA, HOURS, N, DISCARD, REPETITIONS = 0.1, 6, 120, 5, 3000
# With independent continuous hours the a priori bound is tight: the true failure rate is β itself. So the
# count is compared with what a rate of β can give by chance, at a level of one in a thousand.
MOST_FAILURES = stats.binom.ppf(0.999, REPETITIONS, BETA)
DISTRIBUTIONS = {
    "gaussian": stats.norm(),
    "heavy": stats.t(2),
    "skewed": stats.lognorm(1),
    "ties": stats.poisson(20),
    "correlated": stats.norm(),
}


@cache
def experiment(name, discard=0):
    """The true risk and the number of candidates of each repetition."""
    law, rng = DISTRIBUTIONS[name], np.random.default_rng(len(name))
    # Correlated days repeat each draw for two hours.
    repeat = 2 if name == "correlated" else 1
    draws = law.rvs((REPETITIONS, N, HOURS // repeat), random_state=rng).astype(float).repeat(repeat, axis=2)
    levels, set_by = map(np.array, zip(*(hourly_maxima([days], HOURS, discard) for days in draws), strict=True))
    risks = 1 - law.cdf(levels[:, ::repeat]).prod(axis=1)
    return risks, [len(set(row)) for row in set_by]


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_a_priori(name):
    risks, _ = experiment(name)
    assert (risks > guaranteed_epsilon(N, BETA, HOURS)).sum() <= MOST_FAILURES
    assert (risks > guaranteed_epsilon(N, BETA, 1)).sum() > MOST_FAILURES


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_a_posteriori(name):
    risks, counts = experiment(name)
    epsilon = np.array([posterior_epsilon(N, k, BETA) for k in range(HOURS + 1)])
    assert (risks > epsilon[counts]).mean() <= BETA
    assert (risks > np.array(counts) / N).sum() > MOST_FAILURES


@pytest.mark.slow
@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_discarding(name):
    risks, _ = experiment(name, DISCARD)
    assert (risks > guaranteed_epsilon(N, BETA, HOURS, discard=DISCARD)).mean() <= BETA
    assert (risks > guaranteed_epsilon(N, BETA, HOURS)).sum() > MOST_FAILURES


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_bound_from_test_days(name):
    risks, _ = experiment(name)
    failures = np.random.default_rng(1).binomial(200, risks)
    assert (risks > [binomial_upper_bound(count, 200, BETA) for count in failures]).mean() <= BETA
    assert (risks > failures / 200).sum() > MOST_FAILURES
