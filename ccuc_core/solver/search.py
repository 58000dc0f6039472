"""The search for a schedule within a gap: cheap steps first, each only if the gap is still open."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.solver.branch import SMALL_TREE, Listener, branch_and_bound
from ccuc_core.solver.capacity_cuts import CapacityCuts
from ccuc_core.solver.dive import Rule, dive, dive_among_doubtful_units, largest_of_all, largest_of_each_hour
from ccuc_core.solver.price_start import LARGE_FLEET
from ccuc_core.solver.record import Record
from ccuc_core.solver.relaxation import INTEGRALITY, PRICING_ROUNDS, UNTIL_EXACT, Relaxation
from ccuc_core.solver.twins import Groups

_MORE_CUT_ROUNDS = 10
_NEIGHBOURHOOD_NODES = 50
# The share of the gap to which a neighbourhood is searched. With bands the bound is further off than the dive's
# schedule, and a close proof for a neighbourhood takes longer than the whole search.
_NEIGHBOURHOOD_GAP, _NEIGHBOURHOOD_GAP_WITH_BANDS = 0.25, 0.625


class Search:
    """Improves a `record`, which holds what was found and proven also if the search is interrupted.

    No step looks at the clock to choose, so a search that ends by itself always ends the same way. With `groups`, the
    relaxation is theirs, and the search ends where their counts can tell no more.
    """

    def __init__(
        self, relaxation: Relaxation, cuts: CapacityCuts | None, record: Record, groups: Groups | None = None
    ) -> None:
        self._relaxation, self._cuts, self._record, self._groups = relaxation, cuts, record, groups
        self._lp = relaxation.lp
        self._tried: list[Floats] = []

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
            if not self._record.finished:
                step()

    @property
    def _best_values(self) -> Floats | None:
        best = self._record.best
        return best and (self._groups.summed(best.values) if self._groups else best.values)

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
            self._record.raise_bound(self._lp.objective)
        # Outage costs are priced once there is a schedule to show.
        if not feasible or relaxation.settle(pricing_rounds=0 if self._record.best is None else PRICING_ROUNDS) is None:
            self._record.raise_bound(np.inf)
            return
        self._record.raise_bound(self._lp.objective)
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
        if self._record.best is None or self._root_commitment.size <= SMALL_TREE:
            return
        known = np.array(
            [self._root_commitment, np.round(self._best_values[self._relaxation.program.switches]), *self._tried]
        )
        fixed = np.where(np.ptp(known, axis=0) > INTEGRALITY, np.nan, known[1])
        listener = Listener(self._offer, lambda bound: None, lambda: self._record.finished)
        has_bands = "reserve_down" in self._relaxation.program.columns
        gap = max(self._relaxation.gap * (_NEIGHBOURHOOD_GAP_WITH_BANDS if has_bands else _NEIGHBOURHOOD_GAP), 1e-5)
        branch_and_bound(self._relaxation, fixed, self._best_values, listener, gap, _NEIGHBOURHOOD_NODES)

    def _branch_and_bound(self) -> None:
        """Again and again, since its solutions bring new rows to light.

        A pass that brings none would repeat itself. Its commitment is then priced exactly, and left out from there on.
        """
        excluded: list[Floats] = []
        while not self._record.finished:
            rows_known = len(self._lp.rows)
            fixed, valid_up_to = self._settled_by_reduced_costs()
            listener = Listener(
                self._offer,
                lambda bound, ceiling=valid_up_to: self._record.raise_bound(min(bound, ceiling)),  # type: ignore[misc]
                lambda: self._record.finished,
            )
            start = self._best_values
            gap = 0.999 * self._relaxation.gap
            found = branch_and_bound(self._relaxation, fixed, start, listener, gap, excluded=excluded)
            if self._record.finished:
                return
            self._lp.clock.check()
            if found is not None and len(self._lp.rows) == rows_known:
                if self._groups:
                    return
                self._offer(found, UNTIL_EXACT)
                excluded.append(found)

    def _settled_by_reduced_costs(self) -> tuple[Floats, float]:
        """Choices that no schedule cheaper than the returned cost can make differently."""
        if self._record.best is None:
            return np.full(self._root_commitment.shape, np.nan), np.inf
        enough = self._record.best.cost - 0.999 * self._relaxation.gap * abs(self._record.best.cost)
        best = np.round(self._best_values[self._relaxation.program.switches])
        settled = np.abs(self._root_reduced_costs) > enough - self._root_cost + 1e-6
        settled &= np.abs(self._root_commitment - best) < INTEGRALITY
        return np.where(settled, best, np.nan), enough

    def _offer(self, commitment: Floats, pricing_rounds: int = PRICING_ROUNDS) -> None:
        self._record.offer(self._groups.shared_out(commitment) if self._groups else commitment, pricing_rounds)
