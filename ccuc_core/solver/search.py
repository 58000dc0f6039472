"""The search for a schedule within a gap: cheap steps first, each only if the gap is still open."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.model.options import ModelOptions
from ccuc_core.solver import windows
from ccuc_core.solver.branch import PLAIN, Listener, Mip, branch_and_bound
from ccuc_core.solver.capacity_cuts import CapacityCuts
from ccuc_core.solver.careful_dive import careful_dive
from ccuc_core.solver.dive import dive, every_one, largest_of_each_hour
from ccuc_core.solver.doubtful_units import dive_among_doubtful_units
from ccuc_core.solver.market import LARGE_FLEET, Market
from ccuc_core.solver.record import Record
from ccuc_core.solver.relaxation import INTEGRALITY, PRICING_ROUNDS, UNTIL_EXACT, Relaxation, fractional
from ccuc_core.solver.rows import Rows, stack
from ccuc_core.solver.size_classes import size_classes
from ccuc_core.solver.twins import Groups

# Up to this many units × hours, plain branch and bound is the quickest.
SMALL_TREE = 200
WINDOW_HOURS = 12
_MORE_CUT_ROUNDS = 10
_NEIGHBOURHOOD_NODES, _WINDOW_NODES = 50, 200
# The share of the gap to which a neighbourhood is searched. With bands the bound is further off than the dive's
# schedule, and a close proof for a neighbourhood takes longer than the whole search.
_NEIGHBOURHOOD_GAP, _NEIGHBOURHOOD_GAP_WITH_BANDS = 0.25, 0.625
_WINDOW_GAP = 0.1
import os

O=eval(f"dict({os.environ.get('O','')})")


class Search:
    """Improves a `record`, which holds what was found and proven also if the search is interrupted.

    No step looks at the clock to choose, so a search that ends by itself always ends the same way. With `groups`, the
    case and the relaxation are theirs, and the search ends where their counts can tell no more.
    """

    def __init__(
        self,
        case: Case,
        options: ModelOptions,
        relaxation: Relaxation,
        cuts: CapacityCuts | None,
        record: Record,
        groups: Groups | None = None,
    ) -> None:
        self._case, self._relaxation, self._cuts, self._record, self._groups = case, relaxation, cuts, record, groups
        self._lp, self._program = relaxation.lp, relaxation.program
        self._large = len(case.units) >= LARGE_FLEET
        self._by_market = self._large and options.formulation == "compact" and cuts is not None
        self._classes = size_classes(case, self._program)
        self._tried: list[Floats] = []

    def run(self, basis: object=None) -> None:
        if basis:
            self._lp.highs.setBasis(basis)
        elif not self._large and (self._relaxation.responses is None or O.get('se')):
            self._lp.use_steepest_edge()
        steps: list[Callable[[], None]] = [
            *[self._open_market] * self._by_market,
            lambda: self._solve_root(cut_rounds=O.get('c1',1)),
            (lambda: self._try(dive_among_doubtful_units, self._case, self._lp.values)) if self._large else
            lambda: self._try(dive, every_one if not basis and O.get('all',1) else largest_of_each_hour),
            lambda: self._solve_root(O.get('c2',_MORE_CUT_ROUNDS)),
        ]
        if self._program.switches.size > SMALL_TREE:
            known = dict(
                c=lambda: self._try(careful_dive, self._classes, self._case.net_load_mw),
                w=lambda: self._search_windows(WINDOW_HOURS),
                W=lambda: self._search_windows(3 * WINDOW_HOURS // 2),
                b=lambda: self._bound_by_parts(O.get('bn',200)),
                B=lambda: self._bound_by_parts(2000),
                n=self._search_neighbourhood,
            )
            steps += [known[k] for k in O.get('s','ncw' if self._large else 'cwbnWB')]
        for step in (*steps, self._branch_and_bound):
            if not self._record.finished:
                step()

    def _open_market(self) -> None:
        market = Market(self._case, self._program, self._lp.clock)
        values = market.clear(min(max(self._relaxation.gap / 4, 1e-5), 1e-3), self._record.raise_bound)
        if values is not None:
            self._try(dive_among_doubtful_units, self._case, values)
        if not self._record.finished:
            market.hand_over(self._lp)

    def _solve_root(self, cut_rounds: int) -> None:
        relaxation, lp = self._relaxation, self._lp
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
        if not feasible or relaxation.settle(pricing_rounds=PRICING_ROUNDS if self._record.best else 0) is None:
            self._record.raise_bound(np.inf)
            return
        self._record.raise_bound(lp.objective)
        self._root = windows.Root(
            lp.objective, lp.values, relaxation.commitment, lp.reduced_costs(), lp.row_duals(), lp.rows
        )

    def _try(self, a_dive: Callable[..., Floats | None], *arguments: object) -> None:
        basis = self._lp.highs.getBasis(); n=len(self._lp.rows)
        commitment = a_dive(self._relaxation, *arguments)
        if commitment is not None:
            self._tried.append(np.round(commitment))
            self._offer(commitment, pricing_rounds=0)
        if O.get('rb',1) and a_dive is dive and arguments[0] is every_one and n==len(self._lp.rows): self._lp.highs.setBasis(basis)

    def _search_windows(self, hours: int) -> None:
        """Branch in a few hours at a time, first on how many units of each size run and then on which."""
        program, clock, tried = self._program, self._lp.clock, list[int]()
        on, listener = program.grid("on"), Listener(lambda: self._record.finished)
        gap, options = _WINDOW_GAP * self._relaxation.gap, PLAIN | {"mip_max_nodes": O.get('wn',_WINDOW_NODES),"mip_pscost_minreliable":O.get('wr',0)}
        while (best := self._best_values) is not None and hours < on.shape[1] and len(tried) < on.shape[1] / hours:
            regret = self._root.regret(best, program.hour)
            tried.append(first := windows.worst_window(regret, hours, tried))
            if self._record.finished or regret[first : first + hours].sum() <= 2 * gap * abs(self._root.cost):
                return
            outside = np.delete(on, np.s_[first : first + hours], axis=1)
            mip = self._mip().held(outside, np.round(best[outside]))
            if O.get('wc',1):
                by_size = mip.whole_in_sums(self._classes.counts)
                found = branch_and_bound(by_size, clock, listener, gap, **options)
                if found is None or by_size.cost @ found > mip.cost @ best - 1e-6:
                    continue
                counts = np.flatnonzero(by_size.integer)
                integer = np.append(mip.integer, np.zeros(len(counts), bool))
                mip = replace(by_size.held(counts, np.round(found[counts])), integer=integer, start=None)
                if fractional(found[program.switches]).any():
                    found = branch_and_bound(mip, clock, listener, gap, **options)
            else: found = branch_and_bound(mip, clock, listener, gap, **options)
            if found is not None:
                self._offer(found[program.switches])
            if os.environ.get('V'): print('      window',first,round(clock.elapsed,1),self._record.best.cost)

    def _bound_by_parts(self, nodes: int) -> None:
        """Branch on the size classes in each part of the horizon alone. The parts' gains over the LP add up."""
        root, record, counts, hours = self._root, self._record, self._classes.counts, self._case.n_hours
        if (best := self._best_values) is None:
            return
        whole = replace(self._mip(), rows=root.rows).whole_in_sums(counts)
        hour = np.append(self._program.hour, np.arange(counts.shape[0]) % hours)
        duals, at_root = np.append(root.duals, np.zeros(counts.shape[0])), np.append(root.values, counts @ root.values)
        options = PLAIN | {"mip_max_nodes": nodes, "mip_pscost_minreliable": O.get('br',2)}
        options["mip_abs_gap"] = _WINDOW_GAP * self._relaxation.gap * abs(root.cost)
        proven = root.cost
        for part in windows.parts(root.regret(best, self._program.hour)):
            inside, gains = np.isin(hour, part), [0.0]
            mip = windows.on_its_own(whole, duals, inside)

            def gained(bound: float, least: float = mip.cost @ at_root[inside], before: float = proven) -> None:
                gains.append(bound - least)
                record.raise_bound(before + bound - least)

            if not record.finished:
                found = branch_and_bound(mip, self._lp.clock, Listener(lambda: record.finished, on_bound=gained), 1e-6, **options)
                if os.environ.get('V'): print('      part',part,round(self._lp.clock.elapsed,1),round(max(gains)),round(mip.cost@(found-at_root[inside])),round(mip.cost@(mip.start-at_root[inside])))
            proven += max(gains)

    def _search_neighbourhood(self) -> None:
        """Branch only where the LP and the schedules so far disagree."""
        if (best := self._best_values) is None:
            return
        switches = self._program.switches
        known = np.array([np.round(best[switches]), self._root.commitment, *self._tried])
        agreed = np.ptp(known, axis=0) <= INTEGRALITY
        has_bands = "reserve_down" in self._program.columns
        gap = max(self._relaxation.gap * (_NEIGHBOURHOOD_GAP_WITH_BANDS if has_bands else _NEIGHBOURHOOD_GAP), 1e-5)
        mip = self._mip().held(switches[agreed], known[0][agreed])
        branch_and_bound(mip, self._lp.clock, self._listener(), gap, mip_max_nodes=_NEIGHBOURHOOD_NODES)

    def _branch_and_bound(self) -> None:
        """Again and again, since its solutions bring new rows to light.

        A pass that brings none would repeat itself. Its commitment is then priced exactly, and left out from there on.
        """
        record, switches, exclusions = self._record, self._program.switches, list[Rows]()
        options = PLAIN if switches.size <= SMALL_TREE else {}
        while not record.finished:
            rows_known = len(self._lp.rows)
            mip, valid_up_to = self._settled_by_reduced_costs(self._mip())
            mip = replace(mip, rows=stack([mip.rows, *exclusions]))

            def proven(bound: float, ceiling: float = valid_up_to) -> None:
                record.raise_bound(min(bound, ceiling))

            listener = replace(self._listener(), on_bound=proven)
            found = branch_and_bound(mip, self._lp.clock, listener, 0.999 * self._relaxation.gap, **options)
            if record.finished:
                return
            self._lp.clock.check()
            if len(self._lp.rows) == rows_known and self._groups:
                return
            if len(self._lp.rows) == rows_known and found is not None:
                self._offer(found[switches], UNTIL_EXACT)
                exclusions.append(self._anything_but(np.round(found[switches]).ravel()))

    def _anything_but(self, commitment: Floats) -> Rows:
        flipped = np.zeros((1, len(self._program.cost)))
        flipped[0, self._program.switches.ravel()] = 1 - 2 * commitment
        no_prices = sparse.csr_array((1, self._lp.rows.sensitivity.shape[1]))
        return Rows(sparse.csr_array(flipped), np.array([1 - commitment.sum()]), np.array([np.inf]), no_prices)

    def _settled_by_reduced_costs(self, mip: Mip) -> tuple[Mip, float]:
        """Holds the choices that no schedule cheaper than the returned cost can make differently."""
        if self._record.best is None or mip.start is None:
            return mip, np.inf
        cost, switches = self._record.best.cost, self._program.switches
        enough, best = cost - 0.999 * self._relaxation.gap * abs(cost), np.round(mip.start[switches])
        settled = np.abs(self._root.reduced_costs[switches]) > enough - self._root.cost + 1e-6
        settled &= np.abs(self._root.commitment - best) < INTEGRALITY
        return mip.held(switches[settled], best[settled]), enough

    @property
    def _best_values(self) -> Floats | None:
        best = self._record.best
        return best and (self._groups.summed(best.values) if self._groups else best.values)

    def _mip(self) -> Mip:
        """With the rows known so far. Starts and stops are whole anyway, but saying so lets HiGHS cut on them."""
        program, integer = self._program, np.zeros(len(self._program.cost), bool)
        integer[np.concatenate([program.switches.ravel(), program.columns["start"], program.columns["stop"]])] = True
        return Mip(program.cost, program.lower, program.upper, self._lp.rows, integer, self._best_values)

    def _listener(self) -> Listener:
        return Listener(lambda: self._record.finished, lambda values: self._offer(values[self._program.switches]))

    def _offer(self, commitment: Floats, pricing_rounds: int = PRICING_ROUNDS) -> None:
        if self._groups is None:
            self._record.offer(commitment, pricing_rounds)
        # The groups' LP has to learn of the lines that a commitment overloads, too.
        elif self._relaxation.lines is None or self._relaxation.dispatch(commitment):
            self._record.offer(self._groups.shared_out(commitment), pricing_rounds)
