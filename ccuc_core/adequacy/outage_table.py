"""The capacity outage probability table (Billinton and Allan, Reliability Evaluation of Power Systems, 1996)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ccuc_core.arrays import Floats

# Up to this many units, every state has its own row. Beyond it, the rows are the steps of a grid.
_ENUMERATED_UNITS = 12
_MOST_STEPS = 4096
# The grid ends where all larger outages together are no more likely than this.
_NEGLIGIBLE = 1e-14


class OutageTable(NamedTuple):
    """Amounts of capacity that are out, and the probability of each."""

    mw: Floats
    probability: Floats


def outage_tables(capacity_mw: Floats, unavailability: Floats) -> tuple[OutageTable, OutageTable, OutageTable]:
    """For independent units: the states with none of them out, with one, and with two or more.

    The first two are exact, and so is the third for a few units.
    """
    can_fail = (capacity_mw > 0) & (unavailability > 0)
    mw, q = capacity_mw[can_fail], unavailability[can_fail]
    # The products of the availabilities before and after each unit, since one of them may be 0.
    before, after = (np.cumprod(np.append(1.0, 1 - each), dtype=float) for each in (q, q[::-1]))
    none, one = OutageTable(np.zeros(1), before[-1:]), OutageTable(mw, q * before[:-1] * after[-2::-1])
    return none, one, _enumerated(mw, q) if len(mw) <= _ENUMERATED_UNITS else _convolved(mw, q, none, one)


def _enumerated(mw: Floats, q: Floats) -> OutageTable:
    out, probability, count = np.zeros(1), np.ones(1), np.zeros(1, int)
    for size, chance in zip(mw, q, strict=True):
        out, count = np.concatenate([out, out + size]), np.concatenate([count, count + 1])
        probability = np.concatenate([probability * (1 - chance), probability * chance])
    return OutageTable(out[count >= 2], probability[count >= 2])


def _convolved(mw: Floats, q: Floats, none: OutageTable, one: OutageTable) -> OutageTable:
    """A unit between two steps is shared between them, which keeps its mean. Sizes on the grid are exact."""
    highest = max(_largest_outage_mw(mw, q), mw.max())
    # 1, 2 or 5 times a power of ten, and so 1 MW or less for a small system.
    least = highest / _MOST_STEPS
    step = next(size for size in 10.0 ** np.floor(np.log10(least)) * np.array([1, 2, 5, 10]) if size >= least)
    steps, above = np.divmod((mw / step).round(9), 1.0)
    steps, size = steps.astype(int), int(highest / step) + 2
    table, used = np.zeros(size + steps.max() + 1), 1
    table[0] = 1.0
    for at in np.argsort(steps):
        failed, shift = q[at] * table[:used], steps[at]
        table[:used] -= failed
        table[shift : shift + used] += (1 - above[at]) * failed
        table[shift + 1 : shift + 1 + used] += above[at] * failed
        used = min(used + shift + 1, size)
    table[0] -= none.probability[0]
    np.subtract.at(table, steps, (1 - above) * one.probability)
    np.subtract.at(table, steps + 1, above * one.probability)
    return OutageTable(step * np.arange(len(table)), np.maximum(table, 0.0))


def _largest_outage_mw(mw: Floats, q: Floats) -> float:
    """By the Chernoff bound, more than this is out with a negligible probability."""
    slopes = np.geomspace(0.1, 30, 12)[:, None] / mw.max()
    bounds = (np.log1p(q * np.expm1(slopes * mw)).sum(axis=1) - np.log(_NEGLIGIBLE)) / slopes[:, 0]
    return float(min(bounds.min(), mw.sum()))
