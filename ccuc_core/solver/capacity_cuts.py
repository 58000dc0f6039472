"""Mixed-integer rounding cuts (Marchand and Wolsey, 2001) on each hour's committed capacity.

The LP tends to commit a small fraction of a large unit. In any hour a real unit is in exactly one state (off, just
started, about to stop, or free to run at full output), each with a known capacity. Rounding the constraint that those
capacities cover the requirement cuts off such fractions, and with them most of the gap of a fleet of large units.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ccuc_core.arrays import Floats
from ccuc_core.case import Case, Unit
from ccuc_core.model.limits import deratings, standby_limit
from ccuc_core.model.options import ModelOptions
from ccuc_core.solver.program import Program, Rows, price_inputs
from ccuc_core.uncertainty.requirement import Requirement

_OFF, _FLAT_OUT, _STOPPING, _FIRST_START = 0, 1, 2, 3
# A unit that started longer ago counts as flat out, which keeps the table of states small.
_OLDEST_START_H = 24
_CUTS_PER_HOUR = 2
_LEAST_DEPTH = 0.02
_ROUNDING_MW = 1e-4


class CapacityCuts:
    """Separates the cuts, with no unit out and with the largest out."""

    def __init__(self, case: Case, options: ModelOptions, requirement: Requirement, program: Program) -> None:
        self._sizes = program.group_sizes
        self._shape = (len(program.cost), price_inputs(case))
        running, self._columns = _states(case, program)
        level = case.net_load_mw + requirement.margin_mw
        scheduled = case.net_load_mw + options.cover_rule.base_requirement(case, requirement).margin_mw
        spinning = scheduled + np.array(case.spinning_reserve_mw or 0.0)
        offered = running.copy()
        if options.is_operator:
            stores = sum(store.power_mw for store in case.storage)
            level, spinning = level - stores, spinning - stores
            offered[:, _OFF] = [standby_limit(unit) for unit in case.units]
        self._ceilings = np.array([_ceilings(unit, case.n_hours) for unit in case.units])
        self._needs = [(running, np.maximum(level, spinning))]
        if offered[:, _OFF].any():
            self._needs = [(running, spinning), (offered, level)]
        if options.outages:
            survivors = offered.copy()
            survivors[max(options.outages, key=lambda k: case.units[k].pmax_mw)] = 0
            self._needs.append((survivors, level))

    def broken(self, values: Floats) -> Rows | None:
        """The deepest cuts of each hour that an LP solution violates, if any."""
        padded = np.append(values, 0.0)
        entries, factors, lower = [], [], []
        for hour, columns in enumerate(self._columns):
            share = padded[columns]
            share[:, _OFF] = self._sizes - share[:, _FLAT_OUT]
            share[:, _FLAT_OUT] -= share[:, _STOPPING:].sum(axis=1)
            for capacity, need in self._needs:
                reachable = np.minimum(capacity, self._ceilings[:, [hour]])
                for weights, least in _roundings(reachable, share, need[hour]):
                    row = np.zeros(len(padded))
                    row[columns[:, _FLAT_OUT]] = weights[:, _FLAT_OUT] - weights[:, _OFF]
                    row[columns[:, _STOPPING:]] = weights[:, _STOPPING:] - weights[:, [_FLAT_OUT]]
                    entries.append(np.flatnonzero(np.abs(row[:-1]) >= 1e-9))
                    factors.append(row[entries[-1]])
                    lower.append(least - weights[:, _OFF] @ self._sizes - 1e-7)
        if not (count := len(lower)):
            return None
        starts = np.cumsum([0, *map(len, entries)])
        matrix = sparse.csr_array((np.concatenate(factors), np.concatenate(entries), starts), (count, self._shape[0]))
        return Rows(matrix, np.array(lower), np.full(count, np.inf), sparse.csr_array((count, self._shape[1])))


def _states(case: Case, program: Program) -> tuple[Floats, np.ndarray]:
    """Capacity by unit and state, and the column behind each state by hour, unit and state (-1: none)."""
    lost = [deratings(unit, _OLDEST_START_H, ramps_down=False)[0] for unit in case.units]
    width = _FIRST_START + max(len(after_start) for after_start, _ in lost)
    capacity = np.repeat([[unit.pmax_mw] for unit in case.units], width, axis=1)
    capacity[:, _OFF] = 0.0
    columns = np.full((case.n_hours, len(case.units), width), -1)
    columns[:, :, _FLAT_OUT] = program.grid("on").T
    start, stop = program.grid("start"), program.grid("stop")
    for i, (after_start, before_stop) in enumerate(lost):
        if before_stop and case.units[i].min_up_h > 1:
            capacity[i, _STOPPING] -= before_stop[0]
            columns[:-1, i, _STOPPING] = stop[i, 1:]
        for age, mw in enumerate(after_start[: case.n_hours]):
            capacity[i, _FIRST_START + age] -= mw
            columns[age:, i, _FIRST_START + age] = start[i, : case.n_hours - age]
    return capacity, columns


def _ceilings(unit: Unit, n_hours: int) -> Floats:
    """How far it can have ramped from its initial output, until it could have stopped and started again."""
    hours = np.arange(n_hours)
    if (unit.initial_state_h or 0) <= 0 or unit.initial_output_mw is None:
        return np.full(n_hours, np.inf)
    return np.where(hours < unit.min_down_h, unit.initial_output_mw + unit.ramp_up * (hours + 1), np.inf)


def _roundings(capacity: Floats, share: Floats, need: float) -> list[tuple[Floats, float]]:
    """The deepest cuts `weights · share >= least`, measured from each unit's likeliest state."""
    likeliest = np.take_along_axis(capacity, share.argmax(axis=1)[:, None], axis=1)
    change = capacity - likeliest
    missing = need - likeliest[:, 0] @ share.sum(axis=1).round() - _ROUNDING_MW
    is_fractional = (share > 1e-6) & (change != 0)
    sizes = np.unique(np.abs(change[is_fractional]))
    found = []
    for size in np.concatenate([sizes, sizes / 2]):
        fraction = missing / size % 1
        if not 0.01 < fraction < 0.99:
            continue
        steps = change / size
        weights = np.floor(steps) + np.minimum(steps % 1 / fraction, 1.0)
        least = np.ceil(missing / size)
        depth = (least - weights[is_fractional] @ share[is_fractional]) / max(
            1.0, np.linalg.norm(weights[is_fractional])
        )
        if depth > _LEAST_DEPTH:
            found.append((depth, weights, least))
    found.sort(key=lambda cut: -cut[0])
    return [(weights, least) for _, weights, least in found[:_CUTS_PER_HOUR]]
