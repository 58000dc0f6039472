"""Line limits as lazy constraints: a PTDF row is added only when a solution violates it."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ccuc_core.arrays import Bools, Floats, Ints
from ccuc_core.case import Case
from ccuc_core.case.ptdf import ptdf
from ccuc_core.model.limits import unit_flow_bounds
from ccuc_core.model.options import slack_bus
from ccuc_core.solver.program import MW_TOLERANCE, Program, Rows, price_inputs
from ccuc_core.uncertainty.requirement import Requirement

# Lines in series overload together, so the worst few of an hour usually relieve the rest.
_ROWS_PER_HOUR = 4


def worst_overloads(overload: Floats, added: Bools) -> Bools:
    """The rows to add next, by direction, line and hour."""
    overload = np.where(added, 0.0, overload)
    by_hour = overload.reshape(-1, overload.shape[-1])
    threshold = np.sort(by_hour, axis=0)[-min(_ROWS_PER_HOUR, len(by_hour))]
    return (overload > MW_TOLERANCE / 10) & (overload >= threshold)


class LazyLineLimits:
    """Watches the dispatch `above` of a program. With `slack`, that hourly variable softens each row.

    Storage, curtailment and penalised slacks count too, where the program has them.
    """

    def __init__(
        self, case: Case, requirement: Requirement, program: Program, above: str, slack: str | None = None
    ) -> None:
        factors = ptdf(case)
        self._factors = factors.of_unit
        others = {
            "storage.base.discharge": factors.of_storage,
            "storage.base.charge": -factors.of_storage,
            "curtailed": -factors.of_renewable,
            "unserved": factors.at(slack_bus(case)),
            "spilled": -factors.at(slack_bus(case)),
        }
        self._others = [(program.grid(name), shares) for name, shares in others.items() if name in program.columns]
        self._lowest, self._highest = unit_flow_bounds(case, requirement)
        self._pmin = np.array([unit.pmin_mw for unit in case.units])
        self._on, self._above = program.grid("on"), program.grid(above)
        self._slack = None if slack is None else program.columns[slack]
        self._shape = (len(program.cost), price_inputs(case))
        self._added = np.zeros((2, *self._lowest.shape), bool)

    def overload(self, output_mw: Floats, other_flow: Floats | float = 0.0) -> Floats:
        """MW over the limit, by direction, line and hour."""
        flow = self._factors @ output_mw + other_flow
        return np.stack([flow - self._highest, self._lowest - flow])

    def output(self, values: Floats) -> Floats:
        """A solution's MW by unit and hour."""
        return self._pmin[:, None] * values[self._on] + values[self._above]

    def broken(self, values: Floats) -> Rows | None:
        """The most violated limits that have no row yet, if any."""
        overload = self.overload(self.output(values), sum(shares @ values[mw] for mw, shares in self._others))
        if self._slack is not None:
            overload -= values[self._slack]
        chosen = worst_overloads(overload, self._added)
        self._added |= chosen
        return self._rows(*np.nonzero(chosen)) if chosen.any() else None

    def _rows(self, backward: Ints, line: Ints, hour: Ints) -> Rows:
        count, n_hours = len(line), self._on.shape[1]
        columns = [self._on.T[hour], self._above.T[hour], *(mw.T[hour] for mw, _ in self._others)]
        factors = [self._factors[line] * self._pmin, self._factors[line], *(shares[line] for _, shares in self._others)]
        if self._slack is not None:
            columns.append(self._slack[hour, None])
            factors.append(np.where(backward, 1.0, -1.0)[:, None])
        indices, data = np.hstack(columns), np.hstack(factors)
        starts = np.arange(count + 1)
        matrix = sparse.csr_array(
            (data.ravel(), indices.ravel(), starts * data.shape[1]), shape=(count, self._shape[0])
        )
        matrix.eliminate_zeros()
        return Rows(
            matrix,
            np.where(backward, self._lowest[line, hour], -np.inf),
            np.where(backward, np.inf, self._highest[line, hour]),
            sparse.csr_array((np.ones(count), (1 + line) * n_hours + hour, starts), (count, self._shape[1])),
        )
