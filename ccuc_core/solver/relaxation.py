"""The LP relaxation, together with the rows that it takes on demand."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ccuc_core.arrays import Bools, Floats
from ccuc_core.solver.cuts import Pricing, ResponseCuts, Verdict
from ccuc_core.solver.directions import directions
from ccuc_core.solver.highs import LinearProgram
from ccuc_core.solver.line_rows import LineRows
from ccuc_core.solver.program import Program
from ccuc_core.solver.response_lp import PLAN_VARIABLES
from ccuc_core.solver.schedule import GAP_TOLERANCE, relative_gap

INTEGRALITY = 1e-6
# Cuts on outage costs tail off. A later call takes up where this many rounds stopped.
PRICING_ROUNDS = 6
UNTIL_EXACT = -1
_EXACT = GAP_TOLERANCE / 4


@dataclass(frozen=True, eq=False)
class Incumbent:
    """A solution with a whole commitment that meets every row, written down or not.

    It is `exact` once the LP pays each outage what it costs. Only then are the LP's duals the prices.
    """

    cost: float
    values: Floats
    responses_mw: dict[int, Floats]
    prices: Floats
    exact: bool


@dataclass
class Relaxation:
    program: Program
    lp: LinearProgram
    lines: LineRows | None
    responses: ResponseCuts | None
    gap: float

    @property
    def commitment(self) -> Floats:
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
        """Solve until every response is feasible too, whatever it costs. False if that cannot be."""
        while self.solve():
            if self.responses is None or (cuts := self.responses.judge(self.lp.values, Pricing.NONE).cuts) is None:
                return True
            self.lp.add(cuts)
        return False

    def settle(self, pricing_rounds: int = PRICING_ROUNDS, known: Verdict | None = None) -> Verdict | None:
        """Solve until every response is feasible too, and about rightly priced. None if that cannot be.

        `known` is a solution for a commitment that stays fixed for good. The cuts then hold for it alone, which makes
        them much shorter, and it stands once the LP has reached its cost.
        """
        exactly = pricing_rounds == UNTIL_EXACT
        tolerance = _EXACT if exactly else max(self.gap / 4, _EXACT)
        pricing, judged = Pricing.EXACT if exactly else Pricing.SUMMED, None
        while self.solve():
            if self.responses is None:
                return Verdict(self.lp.values)
            if known and self._unpriced(known) <= tolerance:
                return known
            verdict = self.responses.judge(self.lp.values, pricing if pricing_rounds else Pricing.WITHOUT_CUTS)
            if verdict.feasible:
                if judged is not None and np.array_equal(judged, self.lp.values):
                    verdict.cuts, verdict.underpriced = None, False  # They are broken by less than HiGHS's tolerance.
                judged = self.lp.values
                if self._unpriced(verdict) <= tolerance:
                    return verdict
                pricing_rounds -= 1
            if verdict.cuts is None:
                return verdict
            self.lp.add(verdict.cuts.given(self._decided(), self.lp.values) if known else verdict.cuts)
        return None

    def dispatch(
        self, commitment: Floats, pricing_rounds: int = PRICING_ROUNDS, known: Verdict | None = None
    ) -> Incumbent | None:
        """The best dispatch of a commitment, or None if it has none."""
        on = np.round(commitment).ravel()
        self.lp.bound_columns(self.program.switches.ravel(), on, on)
        verdict = self.settle(pricing_rounds, known)
        incumbent = None
        if verdict is not None:
            prices = self.lp.row_duals() @ self.lp.rows.sensitivity
            exact = not verdict.underpriced or self._unpriced(verdict) <= _EXACT
            cost = float(self.program.cost @ verdict.values)
            incumbent = Incumbent(cost, verdict.values, verdict.responses_mw, prices, exact)
        self.release()
        return incumbent

    def priced_exactly(self, best: Incumbent) -> Incumbent | None:
        """The LP is of no other use after this."""
        known = Verdict(best.values, responses_mw=best.responses_mw)
        return self.dispatch(best.values[self.program.switches], UNTIL_EXACT, known)

    def _decided(self) -> Bools:
        """The columns of a plan that a whole commitment leaves no choice in."""
        program, decided = self.program, np.zeros(len(self.program.cost), bool)
        for name in PLAN_VARIABLES:
            columns = program.grid(name)
            decided[columns] = self.lp.values[program.grid("on")] < 0.5 if name in ("above", "reserve") else True
        return decided

    def _unpriced(self, verdict: Verdict) -> float:
        return relative_gap(float(self.program.cost @ verdict.values), self.lp.objective)

    def release(self) -> None:
        """Undo every fixing of the commitment."""
        on = self.program.switches.ravel()
        self.lp.bound_columns(on, self.program.lower[on], self.program.upper[on])


def commitment_of(program: Program, values: Floats) -> Floats:
    """An LP solution's value of each of the program's switches."""
    return np.vstack([values[program.grid("on")], directions(program, values)])


def fractional(commitment: Floats) -> Bools:
    return np.abs(commitment - np.round(commitment)) > INTEGRALITY
