"""The operator's rules, checked on a schedule's own numbers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.checks.unit_rules import TOLERANCE_MW, ScheduleRules, breach


def stored_mwh(case: Case, output_mw: Floats) -> Floats:
    """The energy in each store after each hour of this output."""
    one_way = np.sqrt([store.efficiency for store in case.storage])[:, None]
    drawn = np.where(output_mw > 0, output_mw / one_way, output_mw * one_way)
    return np.array([store.initial_mwh for store in case.storage])[:, None] - drawn.cumsum(axis=1)


class BandRules(ScheduleRules):
    def all(self, outages: Sequence[int], margin_mw: Floats, margin_down_mw: Floats | float) -> Iterator[str]:
        yield from self.commitment()
        yield from self._bands()
        yield from self._standby()
        yield from self._storage()
        yield from self._balance(outages, margin_mw, margin_down_mw)

    def _bands(self) -> Iterator[str]:
        schedule, names = self._schedule, self._names
        up, down = schedule.reserve_mw, schedule.balancing.reserve_down_mw
        top, bottom = schedule.generation_mw + up * schedule.commitment, schedule.generation_mw - down
        yield from breach("reserve sign", -np.minimum(up, down), names)
        yield from breach("reserve floor", self._lowest - bottom, names)
        yield from breach("reserve ceiling", top - self._highest, names)
        yield from breach("ramp up", np.nan_to_num(top - self._hour_before(bottom)) - self._rise, names)
        yield from breach("ramp down", np.nan_to_num(self._hour_before(top) - bottom) - self._fall, names)

    def _standby(self) -> Iterator[str]:
        """A unit that is called must be free to start, and able to do whatever the next hour may ask of it."""
        schedule = self._schedule
        offered, top = schedule.reserve_mw * (1 - schedule.commitment), schedule.generation_mw + schedule.reserve_mw
        allowed = np.zeros_like(offered)
        for i in np.flatnonzero((offered > TOLERANCE_MW).any(axis=1)):
            unit, on = self._case.units[i], schedule.commitment[i]
            hours_off = np.inf if unit.initial_state_h is None else max(0, -unit.initial_state_h)
            for t in range(len(on)):
                next_is_within_reach = not (top[i, t + 1 : t + 2] > unit.pmin_mw + unit.ramp_up + TOLERANCE_MW).any()
                if unit.fast_start and hours_off >= unit.min_down_h and next_is_within_reach:
                    allowed[i, t] = min(unit.startup_limit, unit.shutdown_limit, unit.pmin_mw + unit.ramp_down)
                hours_off = 0 if on[t] else hours_off + 1
        yield from breach("reserve while off", offered - allowed, self._names)

    def _storage(self) -> Iterator[str]:
        case, plan = self._case, self._schedule.balancing
        names = [store.name for store in case.storage]
        power, size, initial = (
            np.array([getattr(store, name) for store in case.storage])[:, None]
            for name in ("power_mw", "energy_mwh", "initial_mwh")
        )
        top, bottom = plan.storage_mw + plan.storage_up_mw, plan.storage_mw - plan.storage_down_mw
        is_last = np.arange(case.n_hours) == case.n_hours - 1
        yield from breach("storage reserve sign", -np.minimum(plan.storage_up_mw, plan.storage_down_mw), names)
        yield from breach("storage power", np.maximum(top, -bottom) - power, names)
        yield from breach("storage runs empty", -stored_mwh(case, top), names)
        yield from breach("storage overflows", stored_mwh(case, bottom) - size, names)
        yield from breach("storage ends emptier", (initial - stored_mwh(case, plan.storage_mw)) * is_last, names)

    def _balance(self, outages: Sequence[int], margin_mw: Floats, margin_down_mw: Floats | float) -> Iterator[str]:
        case, schedule, plan = self._case, self._schedule, self._schedule.balancing
        load, available, must_take = np.array(case.load_mw), case.renewable_mw, case.must_take_mw
        taken = available - plan.curtailed_mw
        names = [source.name for source in case.renewables]
        yield from breach("curtailment", np.maximum(taken - available, must_take - taken), names)
        yield from breach("slack sign", -np.min([0 * load, *schedule.slacks_mw.values()], axis=0))
        yield from breach(
            "reserve from spilled output", schedule.slack_mw("spilled_reserve") - schedule.slack_mw("spilled")
        )
        upward_slack = schedule.slack_mw("upward_deficit", "spilled_reserve")
        scheduled = schedule.generation_mw.sum(axis=0) + plan.storage_mw.sum(axis=0)
        scheduled += schedule.slack_mw("unserved") - schedule.slack_mw("spilled")
        yield from breach("balance", np.abs(scheduled + taken.sum(axis=0) - load))
        most = scheduled + schedule.reserve_mw.sum(axis=0) + plan.storage_up_mw.sum(axis=0) + available.sum(axis=0)
        missing = load + margin_mw - most - upward_slack
        yield from breach("upward margin", missing)
        top = (schedule.generation_mw + schedule.reserve_mw)[list(outages)]
        yield from breach("upward margin after a trip", missing + top, [self._names[k] for k in outages])
        least = scheduled - plan.reserve_down_mw.sum(axis=0) - plan.storage_down_mw.sum(axis=0) + must_take.sum(axis=0)
        yield from breach("downward margin", least - (load - margin_down_mw) - schedule.slack_mw("downward_deficit"))
        spinning = (schedule.reserve_mw * schedule.commitment).sum(axis=0) + plan.storage_up_mw.sum(axis=0)
        yield from breach("spinning reserve", np.array(case.spinning_reserve_mw or 0.0) - spinning - upward_slack)
