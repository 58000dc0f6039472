"""The search for a schedule within a gap: cheap steps first, each only if the gap is still open."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.solver.branch import SMALL_TREE, Listener, branch_and_bound
from ccuc_core.solver.capacity_cuts import CapacityCuts
from ccuc_core.solver.dive import Rule, dive, dive_among_doubtful_units, largest_of_all, largest_of_each_hour
from ccuc_core.solver.price_start import LARGE_FLEET
from ccuc_core.solver.relaxation import INTEGRALITY, PRICING_ROUNDS, UNTIL_EXACT, Incumbent, Relaxation
from ccuc_core.solver.schedule import GAP_TOLERANCE, relative_gap

_MORE_CUT_ROUNDS = 10
_NEIGHBOURHOOD_NODES = 50
# The share of the gap to which a neighbourhood is searched. With bands the bound is further off than the dive's
# schedule, and a close proof for a neighbourhood takes longer than the whole search.
_NEIGHBOURHOOD_GAP, _NEIGHBOURHOOD_GAP_WITH_BANDS = 0.25, 0.625
_SECONDS_BETWEEN_BOUND_REPORTS = 1.0


class Search:
    """After `run`, also an interrupted one, `best` and `bound` hold what was found and proven.

    No step looks at the clock to choose, so a search that ends by itself always ends the same way.
    """

    def __init__(
        self, relaxation: Relaxation, cuts: CapacityCuts | None, report: Callable[[Incumbent, float], None]
    ) -> None:
        self.best: Incumbent | None = None
        self.bound = -np.inf
        self._relaxation, self._cuts, self._report = relaxation, cuts, report
        self._lp = relaxation.lp
        self._reported_at = 0.0
        self._tried: list[Floats] = []

    @property
    def finished(self) -> bool:
        if self.best is None:
            return self.bound == np.inf
        return relative_gap(self.best.cost, self.bound) <= max(self._relaxation.gap, GAP_TOLERANCE)

    def run(self) -> None:
        large = self._relaxation.program.shape[0] >= LARGE_FLEET
        for step in (
            lambda: self._solve_root(cut_rounds=1),
            lambda: self._dive(largest_of_each_hour, dive_among_doubtful_units if large else dive),
            lambda: self._solve_root(_MORE_CUT_ROUNDS),
            self._search_neighbourhood,
            lambda: self._dive(largest_of_each_hour if large else largest_of_all),
            self._search_neighbourhood,
            self._branch_and_bound,
        ):
            if not self.finished:
                step()
        if np.isfinite(self._relaxation.gap):  # Whoever takes any gap asks only whether a schedule exists.
            self._price_exactly()

    def _solve_root(self, cut_rounds: int) -> None:
        relaxation = self._relaxation
        feasible = relaxation.solve()
        for _ in range(cut_rounds):
            cuts = self._cuts.broken(self._lp.values) if feasible and self._cuts else None
            if cuts is None:
                break
            self._lp.add(cuts)
            feasible = relaxation.solve()
        if feasible:
            self._raise_bound(self._lp.objective)
        # Outage costs are priced once there is a schedule to show.
        if not feasible or relaxation.settle(pricing_rounds=0 if self.best is None else PRICING_ROUNDS) is None:
            self._raise_bound(np.inf)
            return
        self._raise_bound(self._lp.objective)
        self._root_cost = self._lp.objective
        self._root_commitment = relaxation.commitment
        self._root_reduced_costs = self._lp.reduced_costs()[relaxation.program.switches]

    def _dive(self, rule: Rule, method: Callable[[Relaxation, Rule], Floats | None] = dive) -> None:
        commitment = method(self._relaxation, rule)
        if commitment is not None:
            self._tried.append(np.round(commitment))
            self._offer(commitment, pricing_rounds=0)

    def _search_neighbourhood(self) -> None:
        """Branch only where the LP and the schedules so far disagree."""
        if self.best is None or self._root_commitment.size <= SMALL_TREE:
            return
        known = np.array([self._root_commitment, self._best_commitment(self.best), *self._tried])
        fixed = np.where(np.ptp(known, axis=0) > INTEGRALITY, np.nan, known[1])
        listener = Listener(self._offer, lambda bound: None, lambda: self.finished)
        has_bands = "reserve_down" in self._relaxation.program.columns
        gap = max(self._relaxation.gap * (_NEIGHBOURHOOD_GAP_WITH_BANDS if has_bands else _NEIGHBOURHOOD_GAP), 1e-5)
        branch_and_bound(self._relaxation, fixed, self.best.values, listener, gap, _NEIGHBOURHOOD_NODES)

    def _branch_and_bound(self) -> None:
        """Again and again, since its solutions bring new rows to light.

        A pass that brings none would repeat itself. Its commitment is then priced exactly, and left out from there on.
        """
        excluded: list[Floats] = []
        while not self.finished:
            rows_known = len(self._lp.rows)
            fixed, valid_up_to = self._settled_by_reduced_costs()
            listener = Listener(
                self._offer,
                lambda bound, ceiling=valid_up_to: self._raise_bound(min(bound, ceiling)),  # type: ignore[misc]
                lambda: self.finished,
            )
            start = None if self.best is None else self.best.values
            gap = 0.999 * self._relaxation.gap
            found = branch_and_bound(self._relaxation, fixed, start, listener, gap, excluded=excluded)
            if self.finished:
                return
            self._lp.clock.check()
            if found is not None and len(self._lp.rows) == rows_known:
                self._offer(found, UNTIL_EXACT)
                excluded.append(found)

    def _price_exactly(self) -> None:
        """A cost within the gap can still rest on outage costs whose slopes, and so the prices, are far off."""
        if self.best is None or self.best.exact:
            return
        found = self._relaxation.dispatch(self._best_commitment(self.best), UNTIL_EXACT)
        if found is not None:
            self.best = found if found.cost < self.best.cost else replace(self.best, prices=found.prices, exact=True)

    def _settled_by_reduced_costs(self) -> tuple[Floats, float]:
        """Choices that no schedule cheaper than the returned cost can make differently."""
        if self.best is None:
            return np.full(self._root_commitment.shape, np.nan), np.inf
        enough = self.best.cost - 0.999 * self._relaxation.gap * abs(self.best.cost)
        best = self._best_commitment(self.best)
        settled = np.abs(self._root_reduced_costs) > enough - self._root_cost + 1e-6
        settled &= np.abs(self._root_commitment - best) < INTEGRALITY
        return np.where(settled, best, np.nan), enough

    def _best_commitment(self, best: Incumbent) -> Floats:
        return np.round(best.values[self._relaxation.program.switches])

    def _offer(self, commitment: Floats, pricing_rounds: int = PRICING_ROUNDS) -> None:
        found = self._relaxation.dispatch(commitment, pricing_rounds)
        if found is not None and (self.best is None or found.cost < self.best.cost - 1e-9):
            self.best = found
            self._lp.clock.schedule_found()
            self._announce()

    def _raise_bound(self, bound: float) -> None:
        if bound <= self.bound:
            return
        self.bound = bound
        if self.best and self._lp.clock.elapsed > self._reported_at + _SECONDS_BETWEEN_BOUND_REPORTS:
            self._announce()

    def _announce(self) -> None:
        self._reported_at = self._lp.clock.elapsed
        if self.best and not self.finished:
            self._report(self.best, self.bound)
