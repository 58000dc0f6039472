"""From the LP to a whole commitment, by fixing a little at a time and re-solving warm."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ccuc_core.arrays import Bools, Floats, Ints
from ccuc_core.solver.relaxation import Relaxation, fractional

Rule = Callable[[Floats], Ints]


def largest_of_each_hour(doubtful: Floats) -> Ints:
    hours = np.flatnonzero(doubtful.any(axis=0))
    return np.ravel_multi_index((doubtful.argmax(axis=0)[hours], hours), doubtful.shape)


def every_one(doubtful: Floats) -> Ints:
    return np.argsort(-doubtful, axis=None, kind="stable")[: np.count_nonzero(doubtful)]


def dive(relaxation: Relaxation, rule: Rule) -> Floats | None:
    """Switch on the fractional units that `rule` picks until none is left. None at a dead end.

    Then each store that both charges and discharges keeps the larger of the two. A dead end says nothing about the
    problem, only about these choices.
    """
    switches, n_units = relaxation.program.switches, len(relaxation.program.grid("on"))
    feasible = relaxation.solve()
    try:
        while feasible:
            commitment = relaxation.commitment
            doubtful = np.where(fractional(commitment), commitment % 1, 0.0)
            if doubtful[:n_units].any():
                picked = rule(doubtful[:n_units])
                feasible = _round(
                    relaxation, switches.flat[picked], commitment.flat[picked], np.ones(len(picked), bool)
                )
            elif doubtful.any():
                leaning = doubtful[doubtful > 0]
                feasible = _round(relaxation, switches[doubtful > 0], leaning, leaning > 0.5)
            elif relaxation.responses is None:
                return commitment
            else:
                feasible = relaxation.secure()
                if feasible and not fractional(relaxation.commitment).any():
                    return relaxation.commitment
        return None
    finally:
        relaxation.release()


def _round(relaxation: Relaxation, chosen: Ints, values: Floats, up: Bools) -> bool:
    """Round these columns up or down. Failing that, try the first alone, as it was meant and then the other way."""
    lp = relaxation.lp
    lower, upper = lp.lower[chosen], lp.upper[chosen]
    for count, rising in ((len(chosen), up), *[(1, up)] * (len(chosen) > 1), (1, ~up)):
        held = np.arange(len(chosen)) < count
        lp.bound_columns(
            chosen, np.where(held & rising, np.ceil(values), lower), np.where(held & ~rising, np.floor(values), upper)
        )
        if relaxation.solve():
            return True
    return False
