"""Batches of scenarios, as every source of forecast errors gives them, and their random streams."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Protocol

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.case import Case

DEMAND_KINDS = ("load", "net")


@dataclass(frozen=True, eq=False)
class ErrorsByKind:
    """`forecast_mw` and `error_mw` are by day, kind and hour. An error is what the kind adds to net load.

    `stands_for` names, for each kind, the renewables of the case whose forecast is the counterpart: none for
    load, and None where the case has no counterpart. `located` is as in `Days`, but never clipped.
    """

    kinds: tuple[str, ...]
    stands_for: tuple[tuple[str, ...] | None, ...]
    forecast_mw: Floats
    error_mw: Floats
    located: Floats | None = None

    @property
    def net(self) -> Floats:
        return self.error_mw.sum(axis=1)

    @property
    def is_followed(self) -> list[bool]:
        return [names is not None for names in self.stands_for]

    def take(self, rows: Ints | slice) -> ErrorsByKind:
        located = None if self.located is None else self.located[rows]
        return replace(self, forecast_mw=self.forecast_mw[rows], error_mw=self.error_mw[rows], located=located)

    def forecast_of(self, case: Case) -> tuple[Floats, Floats]:
        """The case's own forecast, and how far its output could rise above that, by kind and hour."""
        forecast = np.zeros((len(self.kinds), case.n_hours))
        room = np.full_like(forecast, np.inf)
        for at, (kind, names) in enumerate(zip(self.kinds, self.stands_for, strict=True)):
            if names:
                own = [s for s, source in enumerate(case.renewables) if source.name in names]
                forecast[at] = case.renewable_mw[own].sum(axis=0)
                room[at] = sum(case.renewables[s].capacity_mw for s in own) - forecast[at]
            elif names is not None:
                forecast[at] = case.net_load_mw if kind == "net" else case.load_mw
        return forecast, room


class Stream(IntEnum):
    """Independent random streams, so that no test day is used in planning."""

    TRAINING = 0
    TEST = 1
    FITTING = 2


@dataclass(frozen=True)
class Days:
    """A batch of scenarios, each as long as the horizon.

    `net` is load error less renewable error, by day and hour. `located` is the part of it that has a
    place on the grid: output above forecast by day, renewable (as in `sites`) and hour. `outlook` holds the same
    days under their own forecasts, where those are known. `down` replaces what `downward` would derive.
    """

    net: Floats
    sites: tuple[str, ...] = ()
    located: Floats | None = None
    outlook: ErrorsByKind | None = None
    down: Floats | None = None

    def __len__(self) -> int:
        return len(self.net)

    def downward(self, case: Case) -> Floats:
        """By day and hour, the surplus that errors cause, without those of renewables that can be curtailed."""
        if self.down is not None:
            return self.down
        curtailable = {source.name for source in case.renewables if source.curtailable}
        curtailed = [at for at, site in enumerate(self.sites) if site in curtailable]
        return -self.net if self.located is None else -self.net - self.located[:, curtailed].sum(axis=1)

    def take(self, rows: Ints) -> Days:
        located, down = (None if mw is None else mw[rows] for mw in (self.located, self.down))
        return Days(self.net[rows], self.sites, located, self.outlook and self.outlook.take(rows), down)

    @property
    def as_recorded(self) -> ErrorsByKind:
        """The days by kind. Without forecasts, the errors are one kind that has no counterpart in the case."""
        net = self.net[:, None]
        return self.outlook or ErrorsByKind(("net",), (None,), np.zeros_like(net), net, self.located)

    def blank(self) -> Days:
        """As many days of the same kinds and sites, with no forecast and no error."""
        own = self.as_recorded
        located = None if own.located is None else 0 * own.located
        outlook = replace(own, forecast_mw=0 * own.forecast_mw, error_mw=0 * own.error_mw, located=located)
        return Days(0 * self.net, self.sites, located, outlook)


class ErrorSource(Protocol):
    """An error model, recorded errors, or a model fitted to them."""

    def days(self, case: Case, count: int, seed: int, stream: Stream) -> Iterator[Days]:
        """The first `count` days of a stream, in batches. A longer draw starts with the same days."""


def batch_generators(
    count: int, numbers_per_day: int, seed: int, stream: Stream
) -> Iterator[tuple[int, np.random.Generator]]:
    """Batch sizes that add up to `count`, each with its own generator, so that memory does not grow with `count`."""
    size = max(1, min(2048, 2**20 // numbers_per_day))
    for batch, first in enumerate(range(0, count, size)):
        yield min(size, count - first), np.random.default_rng([seed, stream, batch])


def net_errors(source: ErrorSource, case: Case, count: int, seed: int, stream: Stream) -> Floats:
    """All `count` days in one array, for the callers that need to hold them."""
    batches = [days.net for days in source.days(case, count, seed, stream)]
    return np.concatenate(batches) if batches else np.empty((0, case.n_hours))


def all_days(source: ErrorSource, case: Case, count: int, seed: int, stream: Stream) -> Days:
    """At least one day, in one batch."""
    first, *others = batches = list(source.days(case, count, seed, stream))
    if not others:
        return first
    located = None if first.located is None else np.concatenate([days.located for days in batches])
    return Days(np.concatenate([days.net for days in batches]), first.sites, located)


def error_range(case: Case, sites: Sequence[str]) -> tuple[Floats, Floats]:
    """By site and hour, the errors that take these renewables to 0 MW and to their capacity."""
    by_name = {source.name: source for source in case.renewables}
    forecast = np.array([by_name[site].forecast_mw for site in sites]).reshape(-1, case.n_hours)
    capacity = np.array([by_name[site].capacity_mw for site in sites])[:, None]
    return -forecast, np.maximum(capacity - forecast, 0.0)
