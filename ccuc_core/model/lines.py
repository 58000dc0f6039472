"""DC line limits by power transfer distribution factors (PTDF)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo

from ccuc_core.case import Case
from ccuc_core.case.ptdf import ptdf
from ccuc_core.model.blocks import Fleet, Rows, Table, Term, add_rows
from ccuc_core.model.limits import sheddable_load_mw, unit_flow_bounds
from ccuc_core.uncertainty.requirement import Requirement


def add_shedding(model: pyo.Block, case: Case, shortfall: Sequence[Term], requirement: Requirement) -> Table:
    """Place each hour's shortfall at the buses, for it relieves a line only behind it. Returns the flows it adds."""
    loaded, most = sheddable_load_mw(case, requirement)
    model.shed = pyo.Var(range(most.size), bounds=lambda _, n: (0, float(most.flat[n])))
    shed = [list(model.shed.values())[t :: case.n_hours] for t in range(case.n_hours)]
    add_rows(model, "shedding", ((t, pyo.quicksum(at_buses) - shortfall[t] <= 0) for t, at_buses in enumerate(shed)))
    return {
        line: [pyo.quicksum(share * mw for share, mw in zip(shares, at_buses, strict=True)) for at_buses in shed]
        for line, shares in enumerate(ptdf(case).of_bus[:, loaded].tolist())
    }


def add_line_limits(
    block: pyo.Block, fleet: Fleet, above: Table, requirements: Sequence[Requirement], other_flow: Table
) -> None:
    """Every row at once. The compact form's solver adds the same rows only where they are broken.

    `other_flow` holds, by line and hour, what variables other than the units' add.
    """
    factors = ptdf(fleet.case)
    bounds = [unit_flow_bounds(fleet.case, requirement) for requirement in requirements]

    def rows() -> Rows:
        for line in np.flatnonzero(np.isfinite(factors.limit_mw)).tolist():
            shares = factors.of_unit[line].tolist()
            for t in fleet.hours:
                # The term with factor 0 keeps a line that no unit loads a row rather than a constant.
                flow = 0 * fleet.on[0][t] + pyo.quicksum(shares[i] * fleet.output(above, i, t) for i in above)
                if other_flow:
                    flow += other_flow[line][t]
                for s, (lowest, highest) in enumerate(bounds):
                    yield (line, t, s, "forward"), flow <= float(highest[line, t])
                    yield (line, t, s, "backward"), flow >= float(lowest[line, t])

    add_rows(block, "line_limit", rows())
