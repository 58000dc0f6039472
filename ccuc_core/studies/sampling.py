"""Which days a run plans for, and which it is tested on."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.errors import InputError
from ccuc_core.guarantees import sample_size
from ccuc_core.limits import MAX_SCENARIOS
from ccuc_core.studies.settings import DEFAULT_EPSILON, Settings
from ccuc_core.uncertainty import Errors, RecordedErrors
from ccuc_core.uncertainty.days import Days, Stream, net_errors

FAN_QUANTILES = (0.0, 0.05, 0.5, 0.95, 1.0)
FAN_DAYS = 5000
# With line limits there is no formula for N. It starts as if this many scenarios could bind for each
# hour, and doubles until the test days confirm the target.
_BINDING_PER_HOUR = {"off": 1, "base": 3, "outages": 6}
_NETWORK_ATTEMPTS = 4
_TEST_FAILURES_AT_TARGET = 200


@dataclass(frozen=True)
class Sample:
    """`sizes` holds the N to try, in order: one, unless N is sought for a target with line limits."""

    case: Case
    seed: int
    training: Errors
    sizes: tuple[int, ...]
    test: Errors | None
    test_days: int

    def training_days(self, count: int) -> Iterable[Days]:
        return self.training.days(self.case, count, self.seed, Stream.TRAINING)

    def testing_days(self) -> Iterable[Days]:
        return self.test.days(self.case, self.test_days, self.seed, Stream.TEST) if self.test else ()

    def fan_mw(self, count: int) -> Floats:
        """FAN_QUANTILES of the first scenarios' errors, by hour."""
        net = net_errors(self.training, self.case, min(count, FAN_DAYS), self.seed, Stream.TRAINING)
        return np.quantile(net, FAN_QUANTILES, axis=0) if count else np.zeros((5, self.case.n_hours))


def plan_sample(case: Case, errors: Errors, settings: Settings) -> Sample:
    if isinstance(errors, RecordedErrors):
        errors.check_fits(case)
        training, test = split_days(errors, settings)
        count = len(training) if settings.scenarios is None else settings.scenarios
        if count > len(training):
            raise InputError(f"N = {count:,} is more than the {len(training):,} days in hand", file=errors.name)
        sample = Sample(case, settings.seed, training, (count,), test, len(test) if test else 0)
    else:
        sizes, test_days = _drawn_sizes(case, settings)
        sample = Sample(case, settings.seed, errors, sizes, errors, test_days)
    if settings.discard and settings.discard >= sample.sizes[0]:
        raise InputError(f"cannot discard {settings.discard:,} of {sample.sizes[0]:,} scenarios")
    return sample


def _drawn_sizes(case: Case, settings: Settings) -> tuple[tuple[int, ...], int]:
    if settings.scenarios is not None:
        return (settings.scenarios,), settings.test_days
    epsilon = settings.epsilon or DEFAULT_EPSILON
    support = case.n_hours * _BINDING_PER_HOUR[settings.network]
    first = sample_size(epsilon, settings.beta, support, discard=settings.discard)
    if first > MAX_SCENARIOS:
        raise InputError(f"epsilon = {epsilon:g} needs {first:,} scenarios; the limit is {MAX_SCENARIOS:,}")
    if settings.network == "off":
        return (first,), settings.test_days
    sizes = tuple(min(first * 2**attempt, MAX_SCENARIOS) for attempt in range(_NETWORK_ATTEMPTS))
    return sizes, max(settings.test_days, math.ceil(_TEST_FAILURES_AT_TARGET / epsilon))


def split_days(errors: RecordedErrors, settings: Settings) -> tuple[RecordedErrors, RecordedErrors | None]:
    """The days to plan with, and the held-out ones: the latest, or a seeded random choice."""
    if not settings.holdout:
        return errors, None
    held = max(1, round(settings.holdout * len(errors)))
    if held >= len(errors):
        raise InputError(f"holding out {held:,} of {len(errors):,} days leaves none", file=errors.name)
    order = np.arange(len(errors))
    if settings.split == "random":
        order = np.random.default_rng(settings.seed).permutation(order)
    return errors.take(order[:-held]), errors.take(order[-held:])
