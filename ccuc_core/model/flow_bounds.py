"""The room that the network leaves. Plain numbers, so that the solver needs no Pyomo to read them."""

from __future__ import annotations

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.case import Case
from ccuc_core.case.shift_factors import shift_factors
from ccuc_core.uncertainty.requirement import Requirement


def unit_flow_bounds(case: Case, requirement: Requirement) -> tuple[Floats, Floats]:
    """The flow that the units may cause, by line and hour, once renewables and errors have taken theirs."""
    factors = shift_factors(case)
    taken = factors.of_renewable @ case.renewable_mw
    forward, backward = (0.0, 0.0) if requirement.line_margin_mw is None else requirement.line_margin_mw
    limit = factors.limit_mw[:, None]
    return -limit - taken + backward, limit - taken - forward


def sheddable_load_mw(case: Case, requirement: Requirement) -> tuple[Ints, Floats]:
    """The positions of the buses with load, and the most that each could shed by hour."""
    weight_of = dict(case.bus_load)
    weights = np.array([weight_of.get(bus, 0.0) for bus in shift_factors(case).buses])
    loaded = np.flatnonzero(weights > 0)
    return loaded, np.outer(weights[loaded] / weights.sum(), case.load_mw + requirement.margin_mw)
