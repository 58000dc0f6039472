"""Line limits by shift factors."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.case.shift_factors import shift_factors
from ccuc_core.model.blocks import Fleet, Rows, Table, add_rows
from ccuc_core.uncertainty.requirement import Requirement


def unit_flow_bounds(case: Case, requirement: Requirement) -> tuple[Floats, Floats]:
    """The flow that the units may cause, by line and hour, once renewables and errors have taken theirs."""
    factors = shift_factors(case)
    taken = factors.of_renewable @ case.renewable_mw
    forward, backward = (0.0, 0.0) if requirement.line_margin_mw is None else requirement.line_margin_mw
    limit = factors.limit_mw[:, None]
    return -limit - taken + backward, limit - taken - forward


def add_line_limits(block: pyo.Block, fleet: Fleet, above: Table, requirements: Sequence[Requirement]) -> None:
    """Every row at once. The compact form's solver adds the same rows only where they are broken."""
    factors = shift_factors(fleet.case)
    bounds = [unit_flow_bounds(fleet.case, requirement) for requirement in requirements]

    def rows() -> Rows:
        for line in np.flatnonzero(np.isfinite(factors.limit_mw)).tolist():
            shares = factors.of_unit[line].tolist()
            for t in fleet.hours:
                # The term with factor 0 keeps a line that no unit loads a row rather than a constant.
                flow = 0 * fleet.on[0][t] + pyo.quicksum(shares[i] * fleet.output(above, i, t) for i in above)
                for s, (lowest, highest) in enumerate(bounds):
                    yield (line, t, s, "forward"), flow <= float(highest[line, t])
                    yield (line, t, s, "backward"), flow >= float(lowest[line, t])

    add_rows(block, "line_limit", rows())
