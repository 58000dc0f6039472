"""The search for a schedule within a gap: cheap steps first, each only if the gap is still open."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from highspy import HighsBasis

from ccuc_core.arrays import Floats
from ccuc_core.solver.capacity_cuts import CapacityCuts
from ccuc_core.solver.careful_dive import careful_dive
from ccuc_core.solver.dive import dive, every_one, largest_of_each_hour
from ccuc_core.solver.doubtful_units import search_doubtful_units
from ccuc_core.solver.full_tree import search_full_tree
from ccuc_core.solver.local_search import search_disagreement, search_windows
from ccuc_core.solver.market import Market
from ccuc_core.solver.part_bounds import bound_by_parts
from ccuc_core.solver.stage import Root, Stage

LARGE_FLEET = 120
# In units × hours. Up to the first, plain branch and bound is the quickest. From the second, a dive takes a second.
SMALL_TREE, SLOW_DIVE = 200, 1_500
WINDOW_HOURS, PART_HOURS = 12, 24
_MORE_CUT_ROUNDS = 10
# The gap to which local search gets from one dive. A tighter one needs the careful dive too, which then goes first.
_WITHIN_ONE_DIVE = 0.002
_FEW_NODES, _MANY_NODES = 200, 2_000


class Search:
    """Improves the stage's record, which holds what was found and proven also if the search is interrupted.

    No step looks at the clock to choose, so a search that ends by itself always ends the same way.
    """

    def __init__(self, stage: Stage, cuts: CapacityCuts | None, compact: bool) -> None:
        """The extensive and the elastic form are not `compact`, and are quickest by plain simplex."""
        self._stage, self._cuts, self._relaxation, self._record = stage, cuts, stage.relaxation, stage.record
        self._size, self._large = stage.relaxation.program.switches.size, len(stage.case.units) >= LARGE_FLEET
        self._compact = compact
        self._tried: list[Floats] = []

    def run(self, basis: HighsBasis | None) -> None:
        lp = self._relaxation.lp
        if basis:
            lp.highs.setBasis(basis)
        elif self._compact and not self._large and self._relaxation.responses is None:
            lp.use_steepest_edge()
        for step in self._steps():
            if self._record.finished:
                return
            step()

    def _steps(self) -> Iterator[Callable[[], None]]:
        stage = self._stage
        if self._compact and self._large:
            yield self._open_market
        yield lambda: self._solve_root(cut_rounds=1)
        yield self._dive_quickly
        yield lambda: self._solve_root(_MORE_CUT_ROUNDS)
        if self._size > SMALL_TREE:
            if self._large or not self._relaxation.gap < _WITHIN_ONE_DIVE < self._record.gap:
                yield lambda: search_disagreement(stage, self._tried)
                yield lambda: self._record.accept_slack(only_if_bound_needs_it=True)
            if not self._large:
                yield self._dive_carefully
                yield lambda: search_disagreement(stage, self._tried)
            yield lambda: search_windows(stage, WINDOW_HOURS)
            yield lambda: self._record.accept_slack(only_if_bound_needs_it=False)
            yield lambda: bound_by_parts(stage, _FEW_NODES, PART_HOURS)
            yield lambda: search_disagreement(stage, self._tried)
            yield lambda: search_windows(stage, 3 * WINDOW_HOURS // 2)
            yield lambda: bound_by_parts(stage, _MANY_NODES, PART_HOURS)
        yield lambda: search_full_tree(stage, plain=self._size <= SMALL_TREE)

    def _open_market(self) -> None:
        market = Market(self._stage.case, self._relaxation.program, self._relaxation.lp.clock)
        values = market.clear(float(np.clip(self._relaxation.gap / 4, 1e-5, 1e-3)), self._record.raise_bound)
        if values is not None:
            self._search_doubtful_units(values)
        if not self._record.finished:
            market.hand_over(self._relaxation.lp)

    def _solve_root(self, cut_rounds: int) -> None:
        relaxation, lp = self._relaxation, self._relaxation.lp
        feasible = relaxation.solve()
        for _ in range(cut_rounds):
            cuts = self._cuts.broken(lp.values) if feasible and self._cuts else None
            if cuts is None:
                break
            lp.add(cuts)
            feasible = relaxation.solve()
        if feasible:
            self._record.raise_bound(lp.objective)
        # Outage costs are priced once there is a schedule to show.
        if not feasible or not (relaxation.settle() if self._record.best else relaxation.secure()):
            self._record.raise_bound(np.inf)
            return
        self._record.raise_bound(lp.objective)
        self._stage.root = Root(lp.objective, lp.values, lp.reduced_costs(), lp.row_duals(), lp.rows)

    def _dive_quickly(self) -> None:
        relaxation, lp = self._relaxation, self._relaxation.lp
        if self._large:
            self._search_doubtful_units(lp.values)
        elif self._size < SLOW_DIVE:
            self._try(dive(relaxation, largest_of_each_hour))
        else:
            basis, rows = lp.highs.getBasis(), len(lp.rows)
            self._try(dive(relaxation, every_one))
            if len(lp.rows) == rows:
                lp.highs.setBasis(basis)

    def _search_doubtful_units(self, values: Floats) -> None:
        for commitment in search_doubtful_units(self._relaxation, values):
            self._try(commitment)
            if self._record.finished:
                return

    def _dive_carefully(self) -> None:
        self._try(careful_dive(self._relaxation, self._stage.classes, self._stage.case.net_load_mw))

    def _try(self, commitment: Floats | None) -> None:
        if commitment is not None:
            self._tried.append(np.round(commitment))
            self._stage.offer(commitment, pricing_rounds=0)
