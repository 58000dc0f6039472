"""A batch of linear constraints."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ccuc_core.arrays import Bools, Floats, Ints
from ccuc_core.case import Case

# How far a row may be off before the solver acts on it. The validator allows ten times as much.
MW_TOLERANCE = 1e-5


@dataclass(frozen=True, eq=False)
class Rows:
    """`lower <= matrix · x <= upper`.

    `sensitivity` says how the bounds move with each price input: first the load of each hour, then the
    flow bounds of each line and hour. With it, duals turn into prices whatever rows were added.
    """

    matrix: sparse.csr_array
    lower: Floats
    upper: Floats
    sensitivity: sparse.csr_array

    def __len__(self) -> int:
        return len(self.lower)

    def take(self, rows: Ints | Bools) -> Rows:
        return Rows(self.matrix[rows], self.lower[rows], self.upper[rows], self.sensitivity[rows])

    def on_columns(self, columns: Ints | Bools | slice) -> Rows:
        return Rows(self.matrix[:, columns], self.lower, self.upper, self.sensitivity)

    def given(self, held: Bools, values: Floats) -> Rows:
        """With the terms of the `held` columns moved into the bounds, at these values."""
        moved, matrix = self.matrix @ (values * held), self.matrix.copy()
        matrix.data[held[matrix.indices]] = 0.0
        matrix.eliminate_zeros()
        return Rows(matrix, self.lower - moved, self.upper - moved, self.sensitivity)

    def violation(self, values: Floats) -> Floats:
        activity = self.matrix @ values
        return np.maximum(self.lower - activity, activity - self.upper)


def stack(batches: Sequence[Rows]) -> Rows:
    return Rows(
        sparse.vstack([rows.matrix for rows in batches], format="csr"),
        np.concatenate([rows.lower for rows in batches]),
        np.concatenate([rows.upper for rows in batches]),
        sparse.vstack([rows.sensitivity for rows in batches], format="csr"),
    )


def price_inputs(case: Case) -> int:
    return (1 + len(case.lines)) * case.n_hours
