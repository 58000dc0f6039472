"""A model fitted to recorded errors, which can draw more days than were recorded."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.errors import InputError
from ccuc_core.uncertainty.days import Days, Stream, batch_generators, error_range
from ccuc_core.uncertainty.recorded import RecordedErrors


@dataclass(frozen=True, eq=False)
class FittedErrors:
    """A Gaussian with the mean and covariance of `history`, across hours and sites.

    Renewables stop at 0 MW and at capacity. A guarantee drawn from it holds for this model, not the real world.
    """

    history: RecordedErrors

    def __post_init__(self) -> None:
        if len(self.history) < 2:
            raise InputError("a model needs at least 2 days to be fitted to", file=self.history.name)

    @property
    def key(self) -> str:
        return f"fitted:{self.history.key}"

    @property
    def name(self) -> str:
        return f"Gaussian model fitted to the {len(self.history):,} days of {self.history.name}"

    @cached_property
    def _mean_and_factors(self) -> tuple[Floats, Floats]:
        history = self.history
        series = history.net[:, None]
        if history.located is not None:
            series = np.concatenate([series, history.located], axis=1)
        flat = series.reshape(len(history), -1)
        mean = flat.mean(axis=0)
        return mean, np.asarray(np.linalg.qr((flat - mean) / np.sqrt(len(history) - 1), mode="r"))

    def days(self, case: Case, count: int, seed: int, stream: Stream) -> Iterator[Days]:
        self.history.check_fits(case)
        mean, factors = self._mean_and_factors
        sites = self.history.sites
        lowest, highest = error_range(case, sites)
        for size, generator in batch_generators(count, len(mean), seed, stream):
            flat = mean + generator.standard_normal((size, len(factors))) @ factors
            series = flat.reshape(size, 1 + len(sites), case.n_hours)
            located = np.clip(series[:, 1:], lowest, highest)
            yield Days(series[:, 0] + (series[:, 1:] - located).sum(axis=1), sites, located if sites else None)
