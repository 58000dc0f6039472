"""Sample sizes and certificates: pure mathematics."""

from ccuc_core.guarantees.binomial import binomial_interval, binomial_upper_bound
from ccuc_core.guarantees.posterior import posterior_epsilon
from ccuc_core.guarantees.prior import failure_probability, guaranteed_epsilon, sample_size

__all__ = [
    "binomial_interval",
    "binomial_upper_bound",
    "failure_probability",
    "guaranteed_epsilon",
    "posterior_epsilon",
    "sample_size",
]
