"""Which days a run plans for, and which it is tested on."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.errors import InputError
from ccuc_core.guarantees import sample_size
from ccuc_core.guarantees.calibration import LEAST_FITTING_DAYS, fitting_counts
from ccuc_core.limits import MAX_SCENARIOS
from ccuc_core.planning.settings import Settings
from ccuc_core.uncertainty import Errors, RecordedErrors
from ccuc_core.uncertainty.days import Days, Stream, all_days

FAN_QUANTILES = (0.0, 0.05, 0.5, 0.95, 1.0)
FAN_DAYS = 5000
_DRAWN_FITTING_DAYS = 2000
_MOST_FITTED_NUMBERS = 2**23
MAX_CALIBRATION_DAYS = 10_000_000


@dataclass(frozen=True)
class Sample:
    """`sizes` holds the N to try, in order: one, unless N is sought for a target with line limits.

    `fitting` holds the recorded days that are set aside to learn a margin's shape from.
    """

    case: Case
    seed: int
    training: Errors
    sizes: tuple[int, ...]
    test: Errors | None
    test_days: int
    fitting: RecordedErrors | None = None

    def training_days(self, count: int) -> Iterable[Days]:
        return self.training.days(self.case, count, self.seed, Stream.TRAINING)

    def testing_days(self) -> Iterable[Days]:
        return self.test.days(self.case, self.test_days, self.seed, Stream.TEST) if self.test else ()

    def fitting_days(self) -> Days:
        if self.fitting:
            return self.fitting.as_days()
        if isinstance(self.training, RecordedErrors):
            # With no day to spare, one without errors gives a flat shape.
            return self.training.as_days(slice(1)).blank()
        numbers_per_day = self.case.n_hours * (1 + len(self.case.wind_farms))
        count = min(_DRAWN_FITTING_DAYS, max(LEAST_FITTING_DAYS, _MOST_FITTED_NUMBERS // numbers_per_day))
        return all_days(self.training, self.case, count, self.seed, Stream.FITTING)


def checked(batches: Iterable[Days], check: Callable[[], None]) -> Iterator[Days]:
    """The batches, with a call of `check` before each."""
    for days in batches:
        check()
        yield days


def fan_mw(batches: Iterable[Days], n_hours: int) -> Floats:
    """FAN_QUANTILES of the first scenarios' errors, by hour."""
    net = np.empty((0, n_hours))
    for days in batches:
        net = np.concatenate([net, days.net[: FAN_DAYS - len(net)]])
        if len(net) == FAN_DAYS:
            break
    return np.quantile(net, FAN_QUANTILES, axis=0) if len(net) else np.zeros((len(FAN_QUANTILES), n_hours))


def recorded_sample(case: Case, errors: RecordedErrors, settings: Settings) -> Sample:
    """The recorded days, less those that are held out for testing."""
    errors.check_fits(case)
    training, test = split_days(errors, settings)
    count = len(training) if settings.scenarios is None else settings.scenarios
    if count > len(training):
        raise InputError(f"N = {count:,} is more than the {len(training):,} recorded days", file=errors.name)
    return Sample(case, settings.seed, training, (count,), test, len(test) if test else 0)


def calibration_samples(case: Case, errors: Errors, settings: Settings) -> list[Sample]:
    """One for each of `fitting_counts`, of recorded days in a seeded order. Drawn days need only one."""
    if not isinstance(errors, RecordedErrors):
        count = days_to_draw(settings, 1) if settings.scenarios is None else settings.scenarios
        if count > MAX_CALIBRATION_DAYS:
            raise InputError(f"a margin is calibrated on at most {MAX_CALIBRATION_DAYS:,} days, not {count:,}")
        return [Sample(case, settings.seed, errors, (count,), errors, settings.test_days)]
    sample = recorded_sample(case, errors, settings)
    assert isinstance(sample.training, RecordedErrors)
    days, given = len(sample.training), settings.scenarios
    needed = sample_size(settings.target, settings.beta, 1) if given is None else given
    counts = fitting_counts(days, days // 4, needed)
    if given is not None and given > days - counts[-1]:
        counts = [days - given]
    most = max(needed, days - days // 4) if given is None else given
    shuffled = sample.training.take(np.random.default_rng([settings.seed, Stream.FITTING]).permutation(days))
    return [
        replace(
            sample,
            training=shuffled,
            sizes=(min(days - fitting, most),),
            fitting=shuffled.take(range(days - fitting, days)) if fitting else None,
        )
        for fitting in counts
    ]


def days_to_draw(settings: Settings, support: int) -> int:
    """The N that the target needs with so many support scenarios."""
    count = sample_size(settings.target, settings.beta, support, discard=settings.discard)
    if count > MAX_SCENARIOS:
        raise InputError(f"epsilon = {settings.target:g} needs {count:,} scenarios; the limit is {MAX_SCENARIOS:,}")
    return count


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
