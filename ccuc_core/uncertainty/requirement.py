"""The margins that a schedule must cover: all scenarios, reduced to the worst one for each constraint.

The reduction is that of Geng and Xie, "Chance-constrained Unit Commitment via the Scenario Approach", 2019. Of equal
values the earlier scenario counts, since the certificates rely on a fixed rule for ties.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.case import Case
from ccuc_core.case.ptdf import ptdf
from ccuc_core.uncertainty.days import Days

NO_SCENARIO = -1
_FLOWS_PER_BATCH = 2**21


class RunningMaximum:
    """The largest value so far in each cell, and the scenario that it came from."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.value = np.full(shape, -np.inf)
        self.index = np.full(shape, NO_SCENARIO)
        self._seen = 0

    def add(self, batch: Floats) -> None:
        highest = batch.max(axis=0)
        is_higher = highest > self.value
        self.value[is_higher] = highest[is_higher]
        self.index[is_higher] = self._seen + batch[:, is_higher].argmax(axis=0)
        self._seen += len(batch)


def hourly_maxima(batches: Iterable[Floats], n_hours: int, discard: int = 0) -> tuple[Floats, Ints]:
    """Each hour's largest error and its scenario, after `discard` scenarios are removed.

    The hours take turns to discard their worst remaining scenario. That spreads the risk evenly, and leaves every
    discarded scenario above the final level of some hour, as the bound of Campi and Garatti (2011) requires.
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


@dataclass(frozen=True, eq=False)
class Requirement:
    """What a schedule must cover beyond the forecast.

    `margin_mw` is by hour. `line_margin_mw` is the most that errors add to a flow, by direction (forward,
    backward), line and hour. `set_by` and `line_set_by` hold the scenario behind each figure. Where risk is
    two-sided, `margin_down_mw` is the surplus to absorb by hour, set by `down_set_by`.
    """

    margin_mw: Floats
    set_by: Ints | None = None
    line_margin_mw: Floats | None = None
    line_set_by: Ints | None = None
    margin_down_mw: Floats | None = None
    down_set_by: Ints | None = None

    @property
    def candidates(self) -> Ints:
        """The distinct scenarios that attain an hourly maximum."""
        return distinct_scenarios(self.set_by, self.down_set_by)

    def at_least(self, floor: Requirement | None) -> Requirement:
        """With every margin raised to that of `floor`."""
        raised = {}
        for name in ("margin_mw", "line_margin_mw", "margin_down_mw"):
            if (least := getattr(floor, name, None)) is not None:
                own = getattr(self, name)
                raised[name] = least if own is None else np.maximum(own, least)
        return replace(self, **raised)


def distinct_scenarios(*indices: Ints | None) -> Ints:
    """The scenarios that occur in any of these arrays, in rising order."""
    found = np.concatenate([np.empty(0, int), *(i.ravel() for i in indices if i is not None)])
    return np.unique(found[found != NO_SCENARIO])


def forecast_only(case: Case) -> Requirement:
    """The requirement of a deterministic schedule: no margin."""
    return Requirement(np.zeros(case.n_hours))


def scenario_requirement(
    case: Case, batches: Iterable[Days], *, discard: int = 0, with_lines: bool = False, two_sided: bool = False
) -> Requirement:
    """Margins never fall below 0, because the forecast's own rows stay in the model."""
    if two_sided:
        both = (np.hstack([days.net, days.downward(case)]) for days in batches)
        levels, set_by = (found.reshape(2, -1) for found in hourly_maxima(both, 2 * case.n_hours, discard))
        up, down = np.maximum(levels, 0.0)
        return Requirement(up, set_by[0], margin_down_mw=down, down_set_by=set_by[1])
    if not with_lines:
        levels, set_by = hourly_maxima((days.net for days in batches), case.n_hours, discard)
        return Requirement(np.maximum(levels, 0.0), set_by)
    hours = RunningMaximum((case.n_hours,))
    forward, backward = (RunningMaximum((len(case.lines), case.n_hours)) for _ in range(2))
    for days in batches:
        hours.add(days.net)
        for flows in error_flows(case, days):
            forward.add(flows)
            backward.add(-flows)
    margins = np.stack([forward.value, backward.value])
    matters = (margins > 0) & np.isfinite(ptdf(case).limit_mw)[:, None]
    line_set_by = np.where(matters, np.stack([forward.index, backward.index]), NO_SCENARIO)
    return Requirement(np.maximum(hours.value, 0.0), hours.index, np.maximum(margins, 0.0), line_set_by)


def every_scenario(case: Case, batches: Iterable[Days], *, with_lines: bool = False) -> list[Requirement]:
    """The forecast and then each scenario as a requirement of its own, for a model that keeps all rows."""
    requirements = [forecast_only(case)]
    for days in batches:
        if with_lines:
            flows = (flow for batch in error_flows(case, days) for flow in batch)
            requirements += [
                Requirement(net, line_margin_mw=np.stack([flow, -flow]))
                for net, flow in zip(days.net, flows, strict=True)
            ]
        else:
            requirements += [Requirement(net) for net in days.net]
    return requirements


def site_factors(case: Case, days: Days) -> Floats:
    """The PTDF by line and site of `days`. Errors without a site are spread as load is, and cause no flow."""
    position = {source.name: s for s, source in enumerate(case.renewables)}
    return ptdf(case).of_renewable[:, [position[site] for site in days.sites]]


def error_flows(case: Case, days: Days) -> Iterator[Floats]:
    """The flows that errors add, by day, line and hour, in batches of bounded size."""
    factors = site_factors(case, days)
    located = np.zeros((len(days), 0, case.n_hours)) if days.located is None else days.located
    step = max(1, _FLOWS_PER_BATCH // (len(case.lines) * case.n_hours))
    for first in range(0, len(days), step):
        yield factors @ located[first : first + step]


def percentile_margin(errors_mw: Floats, share: float) -> Floats:
    """The margin that a new error passes with a probability of about `share`, from errors with the days first.

    The k-th largest of n is passed with probability k / (n + 1), so a share under 1 / (n + 1) gives the largest.
    """
    falling = np.sort(errors_mw, axis=0)[::-1]
    rank, part = divmod(min(max(share * (len(falling) + 1), 1), len(falling)) - 1, 1)
    above, below = falling[int(rank)], falling[min(int(rank) + 1, len(falling) - 1)]
    return np.maximum(above + part * (below - above), 0.0)
