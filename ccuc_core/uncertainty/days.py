"""What every source of forecast errors hands out."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import Protocol

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case


class Stream(IntEnum):
    """Independent random streams: a schedule never meets its test days while it is planned."""

    TRAINING = 0
    TEST = 1


@dataclass(frozen=True)
class Days:
    """A batch of scenarios, each as long as the horizon.

    `net` is load error less renewable error, by day and hour. `located` is the part of it that has a
    place on the grid: output above forecast by day, renewable (as in `sites`) and hour.
    """

    net: Floats
    sites: tuple[str, ...] = ()
    located: Floats | None = None

    def __len__(self) -> int:
        return len(self.net)


class ErrorSource(Protocol):
    def days(self, case: Case, count: int, seed: int, stream: Stream) -> Iterator[Days]:
        """The first `count` days of a stream, in batches. A longer draw starts with the same days."""


def batch_generators(
    count: int, numbers_per_day: int, seed: int, stream: Stream
) -> Iterator[tuple[int, np.random.Generator]]:
    """Batch sizes that add up to `count`, each with its own generator, so that memory is flat in `count`."""
    size = max(1, min(2048, 2**20 // numbers_per_day))
    for batch, first in enumerate(range(0, count, size)):
        yield min(size, count - first), np.random.default_rng([seed, stream, batch])


def net_errors(source: ErrorSource, case: Case, count: int, seed: int, stream: Stream) -> Floats:
    """All `count` days in one array, for the callers that need to hold them."""
    batches = [days.net for days in source.days(case, count, seed, stream)]
    return np.concatenate(batches) if batches else np.empty((0, case.n_hours))
