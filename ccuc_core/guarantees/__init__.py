"""Sample sizes and certificates: pure mathematics."""

from ccuc_core.guarantees.bounds import (
    binomial_interval,
    binomial_upper_bound,
    failure_probability,
    guaranteed_epsilon,
    posterior_epsilon,
    sample_size,
)

__all__ = [
    "binomial_interval",
    "binomial_upper_bound",
    "failure_probability",
    "guaranteed_epsilon",
    "posterior_epsilon",
    "sample_size",
]
