"""Benders cuts for the responses that the shared trajectory cannot stand for."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from ccuc_core.arrays import Bools, Floats
from ccuc_core.case import Case
from ccuc_core.errors import SolverError
from ccuc_core.model.options import NO_OUTAGE, ModelOptions
from ccuc_core.solver.control import Clock
from ccuc_core.solver.line_rows import LineRows
from ccuc_core.solver.program import Program
from ccuc_core.solver.response_lp import PLAN_VARIABLES, Outcome, ResponseLp
from ccuc_core.solver.rows import MW_TOLERANCE, Rows, stack
from ccuc_core.uncertainty.requirement import Requirement

# Cuts are dense, and many of one round say the same: the deepest carry most of the gain.
_CUTS_PER_ROUND = 200
# Exact prices need a cut for nearly every outage and hour, so holding any back only adds rounds.
_CUTS_PER_EXACT_ROUND = 2000


@dataclass
class Verdict:
    """Either some response fails, or `responses_mw` holds them all and `values` their true cost."""

    values: Floats
    feasible: bool = True
    cuts: Rows | None = None
    responses_mw: dict[int, Floats] = field(default_factory=dict)


class ResponseCuts:
    def __init__(
        self,
        case: Case,
        options: ModelOptions,
        requirement: Requirement,
        master: Program,
        response: Program,
        clock: Clock,
    ) -> None:
        self._options, self._master = options, master
        self._plan_columns = np.concatenate([master.columns[name] for name in PLAN_VARIABLES])
        self._pmin = np.array([unit.pmin_mw for unit in case.units])[:, None]
        self._lines = None
        if options.network != "off":
            self._lines = LineRows(case, requirement, response, "response.above", "response.shortfall")
        self._lps = {
            limited: ResponseLp(response, self._lines if limited else None, clock)
            for limited in {options.limits_lines(event) for event in options.own_dispatches}
        }
        self._cost_columns = {}
        if options.prices_outages:
            self._cost_columns = dict(zip(options.outages, master.grid("outage_cost"), strict=True))
        self._suspects: list[int] = []

    def judge(self, values: Floats, exactly: bool = False) -> Verdict:
        """The events that failed last time go first: while they still fail, the rest can wait."""
        verdict = Verdict(values.copy())
        suspects, self._suspects = self._suspects, []
        others = [event for event in self._options.own_dispatches if event not in suspects]
        failures: list[Rows] = []
        underpriced: list[Rows] = []
        most = _CUTS_PER_EXACT_ROUND if exactly else _CUTS_PER_ROUND
        for events in (suspects, others):
            for event in events:
                self._judge_event(event, values, verdict, failures, underpriced)
                for batches in (failures, underpriced):
                    if sum(map(len, batches)) > 2 * _CUTS_PER_EXACT_ROUND:  # A large fleet's would fill the memory.
                        batches[:] = [_deepest(batches, values, most)]
            if failures:
                return Verdict(values, feasible=False, cuts=_deepest(failures, values, _CUTS_PER_ROUND))
        verdict.cuts = _deepest(underpriced, values, most) if underpriced else None
        return verdict

    def _judge_event(
        self, event: int, values: Floats, verdict: Verdict, failures: list[Rows], underpriced: list[Rows]
    ) -> None:
        master = self._master
        alive = (master.unit != event) | (event == NO_OUTAGE)
        surviving = values * alive
        plan = surviving[self._plan_columns]
        minimum_mw = self._pmin * master.table("on", surviving)
        lp = self._lps[self._options.limits_lines(event)]
        above, shortfall = master.table("shared.above", surviving), np.zeros(master.shape[1])
        limited = self._lines and self._options.limits_lines(event)
        if limited and self._lines and self._lines.overload(minimum_mw + above).max() > MW_TOLERANCE:
            outcome = lp.least_shortfall(plan)
            above, shortfall = outcome.above_mw, outcome.hourly_value
            if shortfall.max() > MW_TOLERANCE:
                failures.append(self._cuts(outcome, plan, alive).take(outcome.value > MW_TOLERANCE))
                self._suspects.append(event)
                return
        if event in self._cost_columns and not failures:
            outcome = self._cheapest(lp, plan, shortfall)
            above = outcome.above_mw
            verdict.values[self._cost_columns[event]] = outcome.hourly_value
            cuts = self._cuts(outcome, plan, alive, event)
            broken = cuts.violation(values) > 1e-9 * np.abs(outcome.value) + 1e-6
            if broken.any():
                underpriced.append(cuts.take(broken))
        verdict.responses_mw[event] = minimum_mw + above

    @staticmethod
    def _cheapest(lp: ResponseLp, plan: Floats, shortfall: Floats) -> Outcome:
        try:
            return lp.least_cost(plan, np.maximum(shortfall, 0.0))
        except SolverError:
            # The plan covers this outage only to within rounding.
            return lp.least_cost(plan, np.full(len(shortfall), 2 * MW_TOLERANCE))

    def _cuts(self, outcome: Outcome, plan: Floats, alive: Bools, priced: int | None = None) -> Rows:
        """One row a stretch: its value is at most 0, or at most what the master pays for it."""
        slope = outcome.slope.tocoo()
        columns = self._plan_columns[slope.col]
        shape = (slope.shape[0], len(alive))
        matrix = sparse.csr_array((-slope.data * alive[columns], (slope.row, columns)), shape=shape)
        if priced is not None:
            paid = (outcome.stretch_of_hour, self._cost_columns[priced])
            matrix = matrix + sparse.csr_array((np.ones(len(paid[0])), paid), shape=shape)
        matrix.eliminate_zeros()
        lower = outcome.value - outcome.slope @ plan
        return Rows(matrix, lower, np.full(len(lower), np.inf), outcome.sensitivity)


def _deepest(batches: list[Rows], values: Floats, most: int) -> Rows:
    cuts = stack(batches)
    return cuts.take(np.argsort(-cuts.violation(values), kind="stable")[:most])
