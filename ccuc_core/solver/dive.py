"""From the LP to a whole commitment, by fixing a little at a time and re-solving warm."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.solver.highs import LinearProgram
from ccuc_core.solver.relaxation import Relaxation, fractional

Rule = Callable[[Floats], Ints]


def largest_of_each_hour(doubtful: Floats) -> Ints:
    hours = np.flatnonzero(doubtful.any(axis=0))
    return np.ravel_multi_index((doubtful.argmax(axis=0)[hours], hours), doubtful.shape)


def largest_of_all(doubtful: Floats) -> Ints:
    return np.flatnonzero(doubtful > doubtful.max() - 1e-6)


def dive(relaxation: Relaxation, rule: Rule) -> Floats | None:
    """Switch on the fractional units that `rule` picks until none is left. None at a dead end.

    Then each store that both charges and discharges keeps the larger of the two. A dead end says nothing about the
    problem, only about these choices.
    """
    lp, switches, n_units = relaxation.lp, relaxation.program.switches, len(relaxation.program.grid("on"))
    feasible = relaxation.solve()
    try:
        while feasible:
            commitment = relaxation.commitment
            doubtful = np.where(fractional(commitment), commitment, 0.0)
            if doubtful[:n_units].any():
                chosen = switches.ravel()[rule(doubtful[:n_units])]
                lp.bound_columns(chosen, 1.0, 1.0)
                feasible = relaxation.solve() or _back_off(relaxation, chosen)
            elif doubtful.any():
                chosen, leaning = switches[doubtful > 0], (doubtful[doubtful > 0] > 0.5).astype(float)
                lp.bound_columns(chosen, leaning, leaning)
                feasible = relaxation.solve() or _back_off(relaxation, chosen, leaning[0])
            elif relaxation.responses is None:
                return commitment
            else:
                feasible = relaxation.settle(pricing_rounds=0) is not None
                if feasible and not fractional(relaxation.commitment).any():
                    return relaxation.commitment
        return None
    finally:
        relaxation.release()


def dive_among_doubtful_units(relaxation: Relaxation, rule: Rule) -> Floats | None:
    """The same dive on a small LP, in which the units with a whole commitment keep their LP solution.

    In a large fleet every pivot is dear, and fractions wander from one like unit to the next.
    """
    lp, program = relaxation.lp, relaxation.program
    commitment = relaxation.commitment
    doubtful = fractional(commitment).sum(axis=1) > 0
    if not doubtful.any():
        return commitment
    doubtful[program.shape[0] :] = True  # Stores belong to the system, which stays free.
    free = np.append(doubtful[: program.shape[0]], True)[program.unit]
    rows = lp.rows.take(np.diff(lp.rows.on_columns(free).matrix.indptr) > 0)
    held = rows.matrix @ (lp.values * ~free)
    rows = replace(rows.on_columns(free), lower=rows.lower - held, upper=rows.upper - held)
    part = program.restricted(free, rows)
    small = LinearProgram(part.cost, part.lower, part.upper, rows, lp.clock)
    found = dive(Relaxation(part, small, None, None, relaxation.gap), rule)
    if found is None:
        return None
    commitment[doubtful] = found
    return commitment


def _back_off(relaxation: Relaxation, chosen: Ints, first: float = 1.0) -> bool:
    """Try the first of the failed choices alone, as it was made and then the other way."""
    relaxation.lp.bound_columns(chosen[1:], 0.0, 1.0)
    if len(chosen) > 1 and relaxation.solve():
        return True
    relaxation.lp.bound_columns(chosen[:1], 1 - first, 1 - first)
    return relaxation.solve()
