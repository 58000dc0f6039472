"""Whether each store charges: the whole-number choices beside the commitment."""

from __future__ import annotations

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.solver.program import STORAGE_PATHS, Program

_IDLE_MW = 1e-7
# A binary that is fixed can still be off by HiGHS's tolerance, and must not be taken for an open choice.
_WHOLE = 1e-6


def directions(program: Program, values: Floats) -> Floats:
    """By path of a store and hour: 1 to charge and 0 to discharge, or a fraction where the LP does both.

    The LP's own binaries say little, as it may leave them anywhere that the flows allow.
    """
    charge, discharge, own = (
        np.vstack([values[program.grid(f"{path}.{name}")] for path in STORAGE_PATHS])
        for name in ("charge", "discharge", "charging")
    )
    charges, discharges = charge > _IDLE_MW, discharge > _IDLE_MW
    leaning = np.where(charges & discharges, np.where(charge > discharge, 0.75, 0.25), charges)
    return np.where((charges | discharges) & (np.minimum(own, 1 - own) > _WHOLE), leaning, np.round(own))
