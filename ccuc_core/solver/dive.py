"""From the LP to a whole commitment, by fixing a little at a time and re-solving warm."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.solver.relaxation import Relaxation, fractional

Rule = Callable[[Floats], Ints]


def largest_of_each_hour(doubtful: Floats) -> Ints:
    hours = np.flatnonzero(doubtful.any(axis=0))
    return np.ravel_multi_index((doubtful.argmax(axis=0)[hours], hours), doubtful.shape)


def largest_of_all(doubtful: Floats) -> Ints:
    return np.flatnonzero(doubtful > doubtful.max() - 1e-6)


def dive(relaxation: Relaxation, rule: Rule, hold_settled: bool = False) -> Floats | None:
    """Switch on the fractional units that `rule` picks until none is left. None at a dead end.

    A dead end says nothing about the problem, only about these choices. `hold_settled` keeps what is
    whole at the start as it is, which stops fractions from wandering through a large fleet.
    """
    lp, on = relaxation.lp, relaxation.program.columns["on"]
    feasible = relaxation.solve()
    try:
        if feasible and hold_settled:
            settled = ~fractional(relaxation.commitment).ravel()
            state = np.round(relaxation.commitment).ravel()[settled]
            lp.bound_columns(on[settled], state, state)
        while feasible:
            commitment = relaxation.commitment
            doubtful = np.where(fractional(commitment), commitment, 0.0)
            if doubtful.any():
                chosen = on[rule(doubtful)]
                lp.bound_columns(chosen, 1.0, 1.0)
                feasible = relaxation.solve() or _back_off(relaxation, chosen)
            elif relaxation.responses is None:
                return commitment
            else:
                feasible = relaxation.settle(pricing_rounds=0) is not None
                if feasible and not fractional(relaxation.commitment).any():
                    return relaxation.commitment
        return None
    finally:
        relaxation.release()


def _back_off(relaxation: Relaxation, chosen: Ints) -> bool:
    """Try the first of the failed choices alone, on and then off."""
    relaxation.lp.bound_columns(chosen[1:], 0.0, 1.0)
    if len(chosen) > 1 and relaxation.solve():
        return True
    relaxation.lp.bound_columns(chosen[:1], 0.0, 0.0)
    return relaxation.solve()
