import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import gammaln, logsumexp

import ccuc_core as ccuc
from ccuc_core.guarantees import binomial_interval, binomial_upper_bound
from ccuc_core.guarantees.bounds import _log_binomial_cdf

TABLE_1 = [
    (0.3, 143, 253416),
    (0.2, 221, 380419),
    (0.1, 455, 761394),
    (0.075, 610, 1015370),
    (0.05, 921, 1523320),
    (0.025, 1853, 3047161),
    (0.01, 4650, 7618678),
]


@pytest.mark.parametrize(("epsilon", "with_hours", "with_variables"), TABLE_1)
def test_table_1_of_the_paper(epsilon, with_hours, with_variables):
    assert ccuc.sample_size(epsilon, 1e-4, 24) == with_hours
    assert ccuc.sample_size(epsilon, 1e-4, 75168) == with_variables


@pytest.mark.parametrize(("n", "k", "epsilon"), [(1000, 10, 0.031979), (1000, 24, 0.053455), (366, 10, 0.085656)])
def test_a_posteriori_check_values(n, k, epsilon):
    assert ccuc.posterior_epsilon(n, k, 1e-4) == pytest.approx(epsilon, abs=5e-7)


def test_a_priori_check_value():
    assert ccuc.guaranteed_epsilon(1000, 1e-4) == pytest.approx(0.046061, abs=5e-7)


@pytest.mark.parametrize(("n", "k"), [(1, 0), (5, 0), (5, 4), (40, 3), (60, 24)])
def test_a_posteriori_root_solves_its_equation(n, k):
    t = 1 - Fraction(ccuc.posterior_epsilon(n, k, 0.05))
    left = Fraction(5, 100) / n * sum(math.comb(m, k) * t ** (m - k) for m in range(k, n))
    assert float(left / (math.comb(n, k) * t ** (n - k))) == pytest.approx(1, rel=1e-8)


def test_no_guarantee_is_one():
    assert ccuc.posterior_epsilon(7, 7, 0.1) == 1
    assert ccuc.guaranteed_epsilon(23, 0.1) == 1
    assert ccuc.guaranteed_epsilon(1000, 1e-4, 75168) == 1
    assert ccuc.failure_probability(0, 0.5) == 1


def test_one_support_scenario_has_a_closed_form():
    assert ccuc.sample_size(0.01, 1e-6, 1) == math.ceil(math.log(1e-6) / math.log(0.99))


def test_discarding_follows_its_formula():
    expected = math.comb(5 + 23, 5) * stats.binom.cdf(5 + 23, 1500, 0.05)
    assert ccuc.failure_probability(1500, 0.05, discard=5) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(("k", "n", "p"), [(0, 50_000, 0.1), (23, 50_000, 0.1), (5000, 100_000, 0.1)])
def test_the_binomial_tail_is_right_beyond_underflow(k, n, p):
    i = np.arange(k + 1)
    terms = gammaln(n + 1) - gammaln(i + 1) - gammaln(n - i + 1) + i * np.log(p) + (n - i) * np.log1p(-p)
    assert _log_binomial_cdf(k, n, p) == pytest.approx(logsumexp(terms), rel=1e-9)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.floats(1e-4, 0.9), st.floats(1e-12, 0.5), st.integers(1, 200), st.integers(0, 50))
def test_each_of_the_three_follows_from_the_other_two(epsilon, beta, support, discard):
    n = ccuc.sample_size(epsilon, beta, support, discard=discard)
    assert ccuc.failure_probability(n, epsilon, support, discard=discard) <= beta * (1 + 1e-12)
    assert ccuc.failure_probability(n - 1, epsilon, support, discard=discard) > beta * (1 - 1e-12)
    assert ccuc.guaranteed_epsilon(n, beta, support, discard=discard) <= epsilon * (1 + 1e-9)
    assert ccuc.guaranteed_epsilon(n - 1, beta, support, discard=discard) > epsilon * (1 - 1e-9)


@pytest.mark.parametrize("failures", [0, 1, 37, 200])
def test_binomial_bounds_are_exact(failures):
    assert binomial_interval(failures, 200) == pytest.approx(tuple(stats.binomtest(failures, 200).proportion_ci()))
    one_sided = stats.binomtest(failures, 200, alternative="less").proportion_ci(0.999)
    assert binomial_upper_bound(failures, 200, 0.001) == pytest.approx(one_sided.high)


@pytest.mark.parametrize(
    "arguments", [(0, 0.1), (1, 0.1), (0.1, math.nan), (0.1, 0.1, 0), (0.1, 0.1, 2.5), (1e-300, 0.1)]
)
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(ccuc.InputError):
        ccuc.sample_size(*arguments)
