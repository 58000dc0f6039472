"""Sums and statistics that people add to a table of scenarios, found by their labels and by their values."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ccuc_core.arrays import Floats

_OF = r"(?: (?:of )?(?:all|errors?|values?|mw|mwh))*"
# A row under one of these labels is never a scenario.
_AGGREGATE = re.compile(
    r"(?:(?:.* )?(?:(?:grand|sub)?totals?|sum)|summe|somme|suma|count|var|variance|rmse?|mae|"
    rf"sd|std|(?:st|std|standard) ?dev(?:iation)?(?: ?[sp])?|skew(?:ness)?|kurt(?:osis)?){_OF}"
)
# Scenarios are given these names too.
_LOCATION = re.compile(rf"(?:mean|average|avg|median|bias|max|maximum|min|minimum|\d+ %|\d+(?:th)? percentile){_OF}")
_STATISTICS: tuple[Callable[..., Any], ...] = (
    np.sum,
    np.mean,
    np.max,
    np.min,
    np.ptp,
    *(partial(spread, ddof=ddof) for spread in (np.std, np.var) for ddof in (0, 1)),
    *(partial(np.percentile, q=q) for q in (1, 5, 10, 25, 50, 75, 90, 95, 99)),
    lambda values, axis: np.abs(values).sum(axis),
    lambda values, axis: np.abs(values).mean(axis),
    lambda values, axis: np.abs(values).max(axis),
    lambda values, axis: np.sqrt(np.square(values).mean(axis)),
)
_EDGE_ROWS = 12
_SAMPLE_ROWS = 200
# A row is a summary by its values alone if a scenario would come as close with at most this probability.
_COINCIDENCE = 1e-6


def summary_rows(values: Floats, labels: Sequence[str] = ()) -> list[int]:
    """The positions of the rows that summarise the others. `values` is NaN where a cell is empty."""
    found = _by_label(values, labels)
    # Among labelled scenarios, a row without a label needs no further evidence than that it matches.
    blank = {at for at, label in enumerate(labels) if not label}
    blank = blank if len(blank) < len(labels) / 2 else set()
    complete = np.flatnonzero(~np.isnan(values).any(axis=1)).tolist()
    for order in (complete, complete[::-1]):
        for place in range(max(2, len(order) - _EDGE_ROWS), len(order)):
            at, before = order[place], order[:place]
            scenarios = [row for row in before if row not in found]
            # A formula that was dragged down takes in the summaries above it.
            ranges = [scenarios] if scenarios == before else [scenarios, before]
            if at not in found and any(_summarises(values[at], values[rows], at in blank) for rows in ranges):
                found.add(at)
    return sorted(found)


def summary_columns(values: Floats) -> list[int]:
    """The positions of the columns at either end that summarise the others."""
    # The lower rows may be summaries themselves, and the corner where the two meet can hold anything.
    top = values[: min(max(len(values) // 2, 4), _SAMPLE_ROWS)]
    found = summary_rows(top.T) if len(top) > 2 else []
    hours = [at for at in range(values.shape[1]) if at not in found]
    return [at for at in found if not hours[0] < at < hours[-1]]


def _by_label(values: Floats, labels: Sequence[str]) -> set[int]:
    texts = [" ".join(re.findall(r"[^\W_]+|%", label.casefold())) for label in labels]
    aggregates = {at for at, text in enumerate(texts) if _AGGREGATE.fullmatch(text)}
    locations = {at for at, text in enumerate(texts) if _LOCATION.fullmatch(text)}
    scenarios = np.delete(values, [*aggregates, *locations], axis=0)
    if len(scenarios) < 2:
        return aggregates if len(aggregates) < len(values) else set()
    # No mean or maximum lies outside the scenarios, so a row that does is a scenario of that name.
    low, high = np.fmin.reduce(scenarios), np.fmax.reduce(scenarios)
    outside = {at for at in locations if (np.fmax(low - values[at], values[at] - high) > _step(values[at])).any()}
    return aggregates | (locations - outside)


def _summarises(row: Floats, others: Floats, is_suspect: bool) -> bool:
    """Whether a row is a statistic of the others, to within the rounding of both."""
    if len(others) < 2 or not row.any():
        return False
    sample = others[:_SAMPLE_ROWS]
    own_step, step = _step(row), _step(sample)
    for statistic in _STATISTICS:
        # A spreadsheet computes with more digits than it saves.
        growth = 1.5 * np.sqrt(len(others)) if statistic is np.sum else 0.5
        tolerance = own_step / 2 + growth * step + 1e-6 * np.abs(row)
        if abs(statistic(others[:, 0], axis=0) - row[0]) > tolerance[0]:
            continue
        distance = np.abs(statistic(others, axis=0) - row)
        if (distance > tolerance).any():
            continue
        if is_suspect:
            return True
        is_copy = (others == row).all(axis=1).any()
        if not is_copy and np.ptp(row) and _chance(np.maximum(distance, step / 2), sample, step) < _COINCIDENCE:
            return True
    return False


def _chance(distance: Floats, scenarios: Floats, step: float) -> float:
    """Roughly how likely a further scenario is to come within `distance` of a given row in every column."""
    spread = scenarios.std(axis=0)
    varies = spread > distance
    if not varies.any():
        return 1.0
    # Multiples of one profile agree in all columns if they do in one, so only independent columns count.
    noise = step * np.sqrt(scenarios.shape).sum() / 2
    independent = min(np.linalg.matrix_rank(scenarios, tol=noise), varies.sum())
    # Round multiples of a few profiles match exactly, however many digits they have.
    shares = np.maximum(distance[varies] / spread[varies], 0.005)
    return float(np.exp(independent * np.log(shares).mean()))


def _step(values: Floats) -> float:
    """The last decimal place that the numbers use."""
    places = (n for n in range(6) if np.allclose(values, values.round(n), rtol=0, atol=1e-9, equal_nan=True))
    return 10.0 ** -next(places, 6)
