"""What the steps of a search share."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.case import Case
from ccuc_core.solver.branch import Mip
from ccuc_core.solver.record import Record
from ccuc_core.solver.relaxation import PRICING_ROUNDS, Relaxation
from ccuc_core.solver.rows import Rows
from ccuc_core.solver.size_classes import SizeClasses, size_classes
from ccuc_core.solver.twins import Groups


@dataclass(frozen=True, eq=False)
class Root:
    """The LP's optimum, with the rows that it had then and their duals."""

    cost: float
    values: Floats
    reduced_costs: Floats
    duals: Floats
    rows: Rows

    def regret(self, values: Floats, hour: Ints) -> Floats:
        """What a solution costs more than the LP's, shared out over the hours. No share is negative."""
        change, entries = values - self.values, self.rows.matrix.tocoo()
        last_hour = np.zeros(len(self.rows), int)
        np.maximum.at(last_hour, entries.row, hour[entries.col])
        of_rows = np.bincount(last_hour, self.duals * (self.rows.matrix @ change), hour.max() + 1)
        return (np.bincount(hour, self.reduced_costs * change) + of_rows).astype(float)


@dataclass
class Stage:
    """The program being searched. With `groups`, the case and the relaxation are theirs and not the whole fleet's."""

    case: Case
    relaxation: Relaxation
    record: Record
    groups: Groups | None = None
    root: Root = field(init=False)

    @cached_property
    def classes(self) -> SizeClasses:
        return size_classes(self.case, self.relaxation.program)

    @property
    def best(self) -> Floats | None:
        """The best schedule so far, as values of this program."""
        if (best := self.record.best) is None:
            return None
        return self.groups.summed(best.values) if self.groups else best.values

    def mip(self) -> Mip:
        """With the rows known so far."""
        program = self.relaxation.program
        return Mip(program.cost, program.lower, program.upper, self.relaxation.lp.rows, program.integer, self.best)

    def offer(self, commitment: Floats | None, pricing_rounds: int = PRICING_ROUNDS) -> None:
        if commitment is None:
            return
        if self.groups is None:
            self.record.offer(commitment, pricing_rounds)
        # The groups' own LP has to learn of the lines that a commitment overloads, too.
        elif self.relaxation.lines is None or self.relaxation.dispatch(commitment):
            self.record.offer(self.groups.shared_out(commitment), pricing_rounds)
