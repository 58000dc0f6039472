"""The LP relaxation, with the line limits and Benders cuts that it adds lazily."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ccuc_core.arrays import Bools, Floats
from ccuc_core.solver.benders import PLAN_VARIABLES, BendersCuts, Evaluation, Pricing
from ccuc_core.solver.highs import LinearProgram
from ccuc_core.solver.line_limits import LazyLineLimits
from ccuc_core.solver.program import STORAGE_PATHS, Program
from ccuc_core.solver.schedule import GAP_TOLERANCE, relative_gap

INTEGRALITY = 1e-6
# Cuts on outage costs tail off. A later call takes up where this many rounds stopped.
PRICING_ROUNDS = 6
UNTIL_EXACT = -1
_EXACT = GAP_TOLERANCE / 4
_IDLE_MW = 1e-7
# A binary that is fixed can still be off by HiGHS's tolerance, and must not be taken for an open choice.
_WHOLE = 1e-6


@dataclass(frozen=True, eq=False)
class Incumbent:
    """A solution with an integral commitment that meets every constraint, the lazy ones too.

    It is `exact` once the LP pays each outage what it costs. Only then are the LP's duals the prices.
    """

    cost: float
    values: Floats
    responses_mw: dict[int, Floats]
    prices: Floats
    exact: bool


@dataclass
class Relaxation:
    """A program's LP, the sources of its lazy rows, and the `gap` that is asked for."""

    program: Program
    lp: LinearProgram
    lines: LazyLineLimits | None
    benders: BendersCuts | None
    gap: float

    @property
    def commitment(self) -> Floats:
        """The binaries of the last solution, which may be fractional."""
        return commitment_of(self.program, self.lp.values)

    def solve(self, below: float = np.inf) -> bool:
        """Solve until the base dispatch keeps every line limit. False if it cannot, at a cost `below` that."""
        while self.lp.solve(below):
            broken = self.lines.broken(self.lp.values) if self.lines else None
            if broken is None:
                return True
            self.lp.add(broken)
        return False

    def secure(self) -> bool:
        """Solve until every post-contingency dispatch is feasible too (N-1 secure). False if none can be."""
        while self.solve():
            if self.benders is None or (cuts := self.benders.evaluate(self.lp.values, Pricing.NONE).cuts) is None:
                return True
            self.lp.add(cuts)
        return False

    def settle(self, pricing_rounds: int = PRICING_ROUNDS, known: Evaluation | None = None) -> Evaluation | None:
        """Solve until every post-contingency dispatch is feasible, and priced to a tolerance. None if infeasible.

        `known` is a solution for a commitment that stays fixed for good. The cuts then hold for it alone, which makes
        them much shorter, and it stands once the LP has reached its cost.
        """
        exactly = pricing_rounds == UNTIL_EXACT
        tolerance = _EXACT if exactly else max(self.gap / 4, _EXACT)
        pricing, judged = Pricing.EXACT if exactly else Pricing.SUMMED, None
        while self.solve():
            if self.benders is None:
                return Evaluation(self.lp.values)
            if known and self._unpriced(known) <= tolerance:
                return known
            evaluation = self.benders.evaluate(self.lp.values, pricing if pricing_rounds else Pricing.WITHOUT_CUTS)
            if evaluation.feasible:
                if judged is not None and np.array_equal(judged, self.lp.values):
                    evaluation.cuts, evaluation.underpriced = (
                        None,
                        False,
                    )  # They are broken by less than HiGHS's tolerance.
                judged = self.lp.values
                if self._unpriced(evaluation) <= tolerance:
                    return evaluation
                pricing_rounds -= 1
            if evaluation.cuts is None:
                return evaluation
            self.lp.add(evaluation.cuts.given(self._decided(), self.lp.values) if known else evaluation.cuts)
        return None

    def dispatch(
        self, commitment: Floats, pricing_rounds: int = PRICING_ROUNDS, known: Evaluation | None = None
    ) -> Incumbent | None:
        """The best dispatch of a commitment, or None if it has none."""
        on = np.round(commitment).ravel()
        self.lp.bound_columns(self.program.switches.ravel(), on, on)
        evaluation = self.settle(pricing_rounds, known)
        incumbent = None
        if evaluation is not None:
            prices = self.lp.row_duals() @ self.lp.rows.sensitivity
            exact = not evaluation.underpriced or self._unpriced(evaluation) <= _EXACT
            cost = float(self.program.cost @ evaluation.values)
            incumbent = Incumbent(cost, evaluation.values, evaluation.responses_mw, prices, exact)
        self.release()
        return incumbent

    def priced_exactly(self, best: Incumbent) -> Incumbent | None:
        """The LP is of no other use after this."""
        known = Evaluation(best.values, responses_mw=best.responses_mw)
        return self.dispatch(best.values[self.program.switches], UNTIL_EXACT, known)

    def _decided(self) -> Bools:
        """The columns of a plan that an integral commitment leaves no choice in."""
        program, decided = self.program, np.zeros(len(self.program.cost), bool)
        for name in PLAN_VARIABLES:
            columns = program.grid(name)
            decided[columns] = self.lp.values[program.grid("on")] < 0.5 if name in ("above", "reserve") else True
        return decided

    def _unpriced(self, evaluation: Evaluation) -> float:
        return relative_gap(float(self.program.cost @ evaluation.values), self.lp.objective)

    def release(self) -> None:
        """Undo every fixing of the commitment."""
        on = self.program.switches.ravel()
        self.lp.bound_columns(on, self.program.lower[on], self.program.upper[on])


def commitment_of(program: Program, values: Floats) -> Floats:
    """An LP solution's value of each of the program's switches."""
    return np.vstack([values[program.grid("on")], _storage_directions(program, values)])


def fractional(commitment: Floats) -> Bools:
    """Where a commitment is not integral."""
    return np.abs(commitment - np.round(commitment)) > INTEGRALITY


def _storage_directions(program: Program, values: Floats) -> Floats:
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
