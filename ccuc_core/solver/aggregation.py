"""Aggregation of identical units (Knueven, Ostrowski and Watson, 2018).

A group's variables are the sums over its units, so `on` counts how many run. That program is a relaxation: its bound
holds for the fleet, and it is nearly always exact. It is smaller, and has no symmetry to branch on.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ccuc_core.arrays import Floats, Ints
from ccuc_core.case import Case, Unit
from ccuc_core.model.options import ModelOptions
from ccuc_core.solver.program import SYSTEM, Program, stack

# With more groups a unit than this, a second program costs more than it saves.
_MOST_GROUPS_A_UNIT = 0.85


class Aggregation:
    """`case` and `options` are those of a fleet with one unit from each group."""

    def __init__(self, case: Case, options: ModelOptions) -> None:
        outages = set(options.outages)
        # A sum cannot tell what one unit gives, which matters for those that may be the largest loss.
        large = max((case.units[k].pmax_mw for k in outages), default=0.0) / 2
        groups: dict[object, list[int]] = {}
        for i, unit in enumerate(case.units):
            alike = (_model_data(unit), i in outages, options.network != "off" and unit.bus)
            groups.setdefault(i if i in outages and unit.pmax_mw > large else alike, []).append(i)
        self.members = list(groups.values())
        self.sizes = np.array([len(members) for members in self.members])
        self.case = replace(case, units=tuple(case.units[first] for first, *_ in self.members))
        self.options = replace(options, outages=tuple(g for g, (k, *_) in enumerate(self.members) if k in outages))

    @property
    def worthwhile(self) -> bool:
        """Whether there are few enough groups for a search of their own to pay."""
        return len(self.sizes) <= _MOST_GROUPS_A_UNIT * self.sizes.sum()

    def _summed(self, one_each: Program) -> Program:
        """The program of the groups, from that of `case`."""
        size = np.append(self.sizes, 1)  # at the position SYSTEM
        rows, of_row = one_each.rows, size[one_each.row_owners]
        of_system = sparse.diags_array(of_row - 1.0) @ rows.matrix @ sparse.diags_array(1.0 * (one_each.unit == SYSTEM))
        rows = replace(rows, matrix=rows.matrix + of_system, lower=rows.lower * of_row, upper=rows.upper * of_row)
        of_column = size[one_each.unit]
        return replace(one_each, rows=rows, lower=one_each.lower * of_column, upper=one_each.upper * of_column)

    def _copied(self, one_each: Program) -> tuple[Program, Ints]:
        """The program of the whole fleet, and for each of its columns the one of `one_each` that it copies."""
        members = np.full((len(self.sizes) + 1, self.sizes.max()), -2)
        members[SYSTEM, 0] = SYSTEM
        for group, units in enumerate(self.members):
            members[group, : len(units)] = units
        source, rank = np.nonzero(members[one_each.unit] > -2)
        unit = members[one_each.unit[source], rank]
        variable = np.repeat(np.arange(len(one_each.columns)), [len(columns) for columns in one_each.columns.values()])
        order = np.lexsort((source, unit, variable[source]))
        source, rank, unit = source[order], rank[order], unit[order]

        # The rows keep their places, and those of each group's further units follow.
        owner, rows = one_each.row_owners, one_each.rows.on_columns(source)
        entries = rows.matrix.tocoo()
        copy = np.where(owner[entries.row] == SYSTEM, 0, rank[entries.col])
        batches = []
        for nth in range(self.sizes.max()):
            kept = (copy == nth) | (unit[entries.col] == SYSTEM)
            matrix = sparse.csr_array((entries.data[kept], (entries.row[kept], entries.col[kept])), entries.shape)
            batches.append(replace(rows, matrix=matrix).take(members[owner, nth] > -2))
        whole = replace(
            one_each,
            rows=stack(batches),
            columns={name: np.flatnonzero(variable[source] == v) for v, name in enumerate(one_each.columns)},
            unit=unit,
            shape=(int(self.sizes.sum()), one_each.shape[1]),
            **{name: getattr(one_each, name)[source] for name in ("cost", "lower", "upper", "hour")},
        )
        return whole, source

    def grouped(self, one_each: Program) -> tuple[Program, AggregatedProgram]:
        """From the program of `case`: that of the whole fleet, and its groups."""
        whole, source = self._copied(one_each)
        return whole, AggregatedProgram(self, self._summed(one_each), source)


@dataclass(frozen=True, eq=False)
class AggregatedProgram:
    """The groups' `program`, and for each column of the whole fleet's the one here that it is part of."""

    aggregation: Aggregation
    program: Program
    column_of: Ints

    def summed(self, values: Floats) -> Floats:
        """A solution of the whole fleet, as one of the groups."""
        return np.bincount(self.column_of, values).astype(float)

    def disaggregated(self, counts: Floats) -> Floats:
        """Each unit's commitment from how many of each group run. The rows of the stores pass unchanged."""
        aggregation = self.aggregation
        on = np.zeros((aggregation.sizes.sum(), counts.shape[1]))
        for unit, members, running in zip(aggregation.case.units, aggregation.members, np.round(counts), strict=False):
            on[members] = running if len(members) == 1 else _take_turns(unit, len(members), running)
        return np.vstack([on, counts[len(aggregation.sizes) :]])


def _model_data(unit: Unit) -> Unit:
    """The unit without what the model cannot see, such as hours off beyond the coldest start."""
    state = unit.initial_state_h
    if state is not None:
        state = min(max(state, -max([unit.min_down_h, *(hours for hours, _ in unit.startup_tiers)])), unit.min_up_h)
    return replace(unit, name="unit", bus=None, fuel="", outage=True, initial_state_h=state)


def _take_turns(unit: Unit, size: int, running: Floats) -> Floats:
    """Of the units free to switch, the latest to have done so goes first: it is the warmest, or the least ramped up."""
    state = unit.initial_state_h
    on = np.arange(size) < running[0] if state is None else np.full(size, state > 0)
    held = np.full(size, np.inf if state is None else abs(state))
    hours = []
    for wanted in running:
        change = int(wanted - on.sum())
        able = np.flatnonzero(on == (change < 0))
        waiting = held[able] < (unit.min_up_h if change < 0 else unit.min_down_h)
        switched = able[np.lexsort((held[able], waiting))[: abs(change)]]
        on[switched], held[switched] = change > 0, 0
        held += 1
        hours.append(on.copy())
    return np.array(hours, float).T
