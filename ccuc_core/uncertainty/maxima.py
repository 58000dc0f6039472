"""Maxima over a stream of scenarios, in memory that does not grow with their number.

Of equal values the earlier scenario always wins. The certificates rely on such a fixed rule for ties.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ccuc_core.arrays import Floats, Ints

NO_SCENARIO = -1


class RunningMaximum:
    """The largest value so far in each cell, and the scenario that it came from."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.value = np.full(shape, -np.inf)
        self.index = np.full(shape, NO_SCENARIO)
        self._seen = 0

    def add(self, batch: Floats) -> None:
        highest = batch.max(axis=0)
        beaten = highest > self.value
        self.value[beaten] = highest[beaten]
        self.index[beaten] = self._seen + batch[:, beaten].argmax(axis=0)
        self._seen += len(batch)


def hourly_maxima(batches: Iterable[Floats], n_hours: int, discard: int = 0) -> tuple[Floats, Ints]:
    """Each hour's largest error and its scenario, after `discard` scenarios are thrown out.

    The hours take turns to throw out their worst remaining scenario. That spreads the risk evenly, and
    leaves every discarded scenario above the final level of some hour, as its certificate demands.
    """
    if not discard:
        running = RunningMaximum((n_hours,))
        for batch in batches:
            running.add(batch)
        return running.value, running.index
    values, indices = _ranked(batches, n_hours, discard + 1)
    discarded: set[int] = set()
    ranks = [0] * n_hours

    def worst_remaining(hour: int) -> int:
        while indices[ranks[hour], hour] in discarded:
            ranks[hour] += 1
        return int(indices[ranks[hour], hour])

    for turn in range(discard):
        discarded.add(worst_remaining(turn % n_hours))
    set_by = np.array([worst_remaining(hour) for hour in range(n_hours)])
    return values[ranks, np.arange(n_hours)], set_by


def _ranked(batches: Iterable[Floats], n_hours: int, depth: int) -> tuple[Floats, Ints]:
    """The `depth` largest values of each hour and their scenarios, by rank and hour."""
    values, indices = [np.empty((0, n_hours))], [np.empty((0, n_hours), int)]

    def trim() -> None:
        pool = np.concatenate(values)
        order = np.argsort(-pool, axis=0, kind="stable")[:depth]
        values[:] = [np.take_along_axis(pool, order, axis=0)]
        indices[:] = [np.take_along_axis(np.concatenate(indices), order, axis=0)]

    seen = 0
    for batch in batches:
        values.append(batch)
        indices.append(np.broadcast_to(seen + np.arange(len(batch))[:, None], batch.shape))
        seen += len(batch)
        if sum(map(len, values)) > 3 * depth:
            trim()
    trim()
    return values[0], indices[0]
