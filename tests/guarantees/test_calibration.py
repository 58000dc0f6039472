import numpy as np
import pytest
from scipy import stats

from ccuc_core.guarantees import binomial_upper_bound
from ccuc_core.guarantees.calibration import calibration


def chance_of_a_false_certificate(days, rank, epsilon_of, beyond):
    """Exactly, when a share `beyond` of all days cannot be covered. The risk is then an order statistic."""
    counts = np.arange(rank + 1, days + 1)
    bounds = np.maximum(beyond, [epsilon_of(count) for count in counts])
    short = stats.binom.pmf(counts, days, beyond) * ((1 - bounds) / (1 - beyond)) ** (days - counts) * (bounds < 1)
    return stats.binom.cdf(rank, days, max(beyond, epsilon_of(0))) + short.sum()


def test_five_per_cent_takes_180_days():
    assert calibration(180, 0.05, 1e-4).epsilon <= 0.05 < calibration(179, 0.05, 1e-4).epsilon


@pytest.mark.parametrize("days", [180, 274, 545, 5000])
def test_the_rank_is_the_largest_that_the_binomial_allows(days):
    rank = calibration(days, 0.05, 1e-4).rank
    assert stats.binom.cdf(rank, days, 0.05) <= 1e-4 < stats.binom.cdf(rank + 1, days, 0.05)


@pytest.mark.parametrize(("days", "beta"), [(40, 0.1), (100, 1e-4), (180, 1e-4), (274, 1e-4), (545, 0.05)])
def test_the_bound_holds_however_often_the_fleet_falls_short(days, beta):
    ranks = calibration(days, 0.05, beta)
    for beyond in (0, 0.001, 0.01, 0.03, ranks.epsilon, 0.1, 0.3, 0.8):
        assert chance_of_a_false_certificate(days, ranks.rank, ranks.certified, beyond) <= beta * (1 + 1e-9)


def test_the_plain_binomial_bound_of_the_count_would_not():
    assert chance_of_a_false_certificate(180, 0, lambda count: binomial_upper_bound(count, 180, 1e-4), 0.045) > 1.5e-4
