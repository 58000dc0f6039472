"""The model as arrays: sparse constraint rows, and labels for the variables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ccuc_core.arrays import Bools, Floats, Ints
from ccuc_core.case import Case
from ccuc_core.model.covers import downward_mw
from ccuc_core.model.options import ALL_SLACKS
from ccuc_core.uncertainty.requirement import Requirement

# How far a row may be off before the solver acts on it. The validator allows ten times as much.
MW_TOLERANCE = 1e-5
SYSTEM = -1
STORAGE_PATHS = ("storage.base", "storage.bottom")


@dataclass(frozen=True, eq=False)
class Rows:
    """`lower <= matrix · x <= upper`.

    `sensitivity` says how the bounds move with each price input: first the load of each hour, then the
    flow bounds of each line and hour, and last the upward margin of each hour. With it, duals turn into
    prices whatever rows were added.
    """

    matrix: sparse.csr_array
    lower: Floats
    upper: Floats
    sensitivity: sparse.csr_array

    def __len__(self) -> int:
        return len(self.lower)

    def take(self, rows: Ints | Bools) -> Rows:
        """These rows alone."""
        return Rows(self.matrix[rows], self.lower[rows], self.upper[rows], self.sensitivity[rows])

    def on_columns(self, columns: Ints | Bools | slice) -> Rows:
        """The rows without the terms of all other columns."""
        return Rows(self.matrix[:, columns], self.lower, self.upper, self.sensitivity)

    def given(self, held: Bools, values: Floats) -> Rows:
        """With the terms of the `held` columns moved into the bounds, at these values."""
        moved, matrix = self.matrix @ (values * held), self.matrix.copy()
        matrix.data[held[matrix.indices]] = 0.0
        matrix.eliminate_zeros()
        return Rows(matrix, self.lower - moved, self.upper - moved, self.sensitivity)

    def violation(self, values: Floats) -> Floats:
        """By how much a solution violates each row; at most 0 where it holds."""
        activity = self.matrix @ values
        return np.maximum(self.lower - activity, activity - self.upper)


def stack(batches: Sequence[Rows]) -> Rows:
    """The batches as one."""
    return Rows(
        sparse.vstack([rows.matrix for rows in batches], format="csr"),
        np.concatenate([rows.lower for rows in batches]),
        np.concatenate([rows.upper for rows in batches]),
        sparse.vstack([rows.sensitivity for rows in batches], format="csr"),
    )


def price_inputs(case: Case) -> int:
    """The number of columns of `Rows.sensitivity`."""
    return (2 + len(case.lines)) * case.n_hours


class UnmeetableRowError(Exception):
    """A row is broken whatever the units do, such as the limit of a line that only wind loads."""


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `cost · x` subject to `rows` and the bounds.

    `columns` maps a variable's name to its positions. `unit` and `hour` label each column; the unit of a
    system-wide variable is SYSTEM. `covers_surplus` marks the rows that fall with an hour's downward
    margin. `system_rows` ask something of the whole fleet, even
    where only one unit has a term in them.
    """

    cost: Floats
    lower: Floats
    upper: Floats
    rows: Rows
    covers_surplus: Ints
    system_rows: Ints
    columns: dict[str, Ints]
    unit: Ints
    hour: Ints
    shape: tuple[int, int]

    def table(self, name: str, values: Floats) -> Floats:
        """One variable's values by unit and hour, with 0 where it does not exist."""
        table = np.zeros(self.shape)
        if name in self.columns:
            columns = self.columns[name]
            table[self.unit[columns], self.hour[columns]] = values[columns]
        return table

    def raised_by(self, requirement: Requirement) -> Program:
        """The program with each hour's margins added to its balance rows."""
        lower, upper, hour_of = self.rows.lower.copy(), self.rows.upper.copy(), self.rows.sensitivity
        lower += hour_of[:, -self.shape[1] :] @ requirement.margin_mw
        upper[self.covers_surplus] -= downward_mw(requirement)[hour_of[self.covers_surplus].indices]
        return replace(self, rows=replace(self.rows, lower=lower, upper=upper))

    def restricted(self, kept: Bools, rows: Rows) -> Program:
        """The program on some of its columns, with these rows in place of its own."""
        position = np.cumsum(kept) - 1
        return replace(
            self,
            rows=rows,
            covers_surplus=np.empty(0, int),
            system_rows=np.empty(0, int),
            columns={name: position[columns[kept[columns]]] for name, columns in self.columns.items()},
            **{name: getattr(self, name)[kept] for name in ("cost", "lower", "upper", "unit", "hour")},
        )

    def grid(self, name: str) -> Ints:
        """The positions of a variable that exists for every hour, by unit and hour."""
        return self.columns.get(name, np.empty(0, int)).reshape(-1, self.shape[1])

    @cached_property
    def slacks(self) -> Ints:
        """The positions of the penalised slack variables."""
        return np.concatenate([self.grid(name).ravel() for name in ALL_SLACKS])

    def penalty(self, values: Floats) -> float:
        """The part of a solution's cost that is the penalty on its slacks."""
        return float(self.cost[self.slacks] @ values[self.slacks])

    @cached_property
    def group_sizes(self) -> Floats:
        """For how many identical units each unit stands."""
        return np.maximum(self.upper[self.grid("on")].max(axis=1), 1.0)

    @cached_property
    def switches(self) -> Ints:
        """The positions of the binaries, by hour: a row for each unit, then one for each path of a store."""
        return np.vstack([self.grid("on"), *(self.grid(f"{path}.charging") for path in STORAGE_PATHS)])

    @cached_property
    def integer(self) -> Bools:
        """Starts and stops are whole anyway, but saying so lets HiGHS cut on them."""
        integer = np.zeros(len(self.cost), bool)
        integer[np.concatenate([self.switches.ravel(), self.columns["start"], self.columns["stop"]])] = True
        return integer

    @cached_property
    def row_owners(self) -> Ints:
        """The unit whose own rule each row is, or SYSTEM."""
        units, starts = self.unit[self.rows.matrix.indices], self.rows.matrix.indptr[:-1]
        highest = np.maximum.reduceat(units, starts)
        lowest = np.minimum.reduceat(np.where(units == SYSTEM, self.shape[0], units), starts)
        owners = np.where(lowest == highest, highest, SYSTEM)
        owners[self.system_rows] = SYSTEM
        return owners
