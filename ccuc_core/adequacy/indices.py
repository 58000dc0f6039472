"""A schedule's reserve shortage and load shed: its hourly outage tables, taken against the test days' errors."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ccuc_core.adequacy.outage_table import outage_tables
from ccuc_core.arrays import Bools, Floats
from ccuc_core.case import Case
from ccuc_core.checks.validator import TOLERANCE_MW
from ccuc_core.solver.schedule import Schedule
from ccuc_core.uncertainty.days import Days

if TYPE_CHECKING:
    import pandas as pd

FIGURES = ("reserve_shortage_h", "reserve_shortage_mwh", "lolh", "eue_mwh")
CAUSES = ("forecast error", "one unit out", "two or more out")
# Errors are gathered up to so many, and then sorted together.
_GATHERED_ERRORS = 2**22


def horizons_per_year(n_hours: int) -> float:
    """How many horizons of this length make a year of 365 days."""
    return 8760 / n_hours


@dataclass(frozen=True, eq=False, repr=False)
class Adequacy:
    """What random unit outages and forecast errors together do to a schedule, as expectations for one horizon.

    The network is ignored, and units fail independently of each other and of the errors.

    Attributes
    ----------
    reserve_shortage_h, reserve_shortage_mwh : float
        The hours and MWh for which the scheduled output and upward reserve of the available units are too little.
    lolh, eue_mwh : float
        Loss-of-load hours and expected unserved energy: what is still missing when running units ramp beyond their
        reserve and fast starts are called.
    by_hour, by_cause : DataFrame
        The four figures by hour, and by cause: forecast error alone, one unit out, or two or more.
    """

    values: Floats  # By figure, cause and hour.

    @property
    def totals(self) -> dict[str, float]:
        """The four figures by name."""
        return dict(zip(FIGURES, self.values.sum(axis=(1, 2)).tolist(), strict=True))

    @property
    def per_year(self) -> dict[str, float]:
        """The four figures for a year of horizons like this one, which is 365 days."""
        return {name: total * horizons_per_year(self.values.shape[2]) for name, total in self.totals.items()}

    @property
    def reserve_shortage_h(self) -> float:
        return self.totals["reserve_shortage_h"]

    @property
    def reserve_shortage_mwh(self) -> float:
        return self.totals["reserve_shortage_mwh"]

    @property
    def lolh(self) -> float:
        return self.totals["lolh"]

    @property
    def eue_mwh(self) -> float:
        return self.totals["eue_mwh"]

    @property
    def by_hour(self) -> pd.DataFrame:
        import pandas as pd

        hours = pd.RangeIndex(1, self.values.shape[2] + 1, name="hour")
        return pd.DataFrame(self.values.sum(axis=1).T, hours, FIGURES)

    @property
    def by_cause(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(self.values.sum(axis=2).T, pd.Index(CAUSES, name="cause"), FIGURES)

    def __repr__(self) -> str:
        return f"<Adequacy: {', '.join(f'{name} {total:.3g}' for name, total in self.totals.items())}>"


def unavailability(case: Case, on: Bools) -> Floats:
    """By unit and hour, from a two-state Markov model. All are available before hour 1, and fail only while running.

    A fast start that is off is also unavailable if it would fail to start.
    """
    failure, repair, start_failure = np.array(
        [(1 / u.mttf_h, 1 / u.mttr_h, u.start_failure) if u.mttf_h and u.mttr_h else (0, 0, 0) for u in case.units]
    ).T
    out, q = np.zeros(on.shape), np.zeros(len(on))
    for t in range(on.shape[1]):
        out[:, t] = q = q * (1 - repair) + (1 - q) * on[:, t] * failure
    return np.where(on, out, 1 - (1 - out) * (1 - start_failure[:, None]))


def capacities_mw(case: Case, schedule: Schedule) -> tuple[Floats, Floats]:
    """By unit and hour: what is scheduled as output and upward reserve, and what it can give before load is shed."""
    pmax, ramp, first = np.array([(u.pmax_mw, u.ramp_up, u.startup_limit) for u in case.units]).T[:, :, None]
    on, scheduled = schedule.commitment == 1, schedule.generation_mw + schedule.reserve_mw
    utmost = np.where(on, np.minimum(schedule.generation_mw + ramp, pmax), first * _may_start(case, on))
    return scheduled, np.maximum(scheduled, utmost)


def _may_start(case: Case, on: Bools) -> Bools:
    """By unit and hour, the fast starts that are past their minimum down time, or need only not stop."""
    is_fast, min_down = np.array([(unit.fast_start, unit.min_down_h) for unit in case.units]).T
    hours_off = np.array([np.inf if u.initial_state_h is None else max(-u.initial_state_h, 0) for u in case.units])
    allowed = np.zeros(on.shape, bool)
    for t in range(on.shape[1]):
        allowed[:, t] = (is_fast > 0) & ((hours_off >= min_down) | (hours_off == 0))
        hours_off = np.where(on[:, t], 0, hours_off + 1)
    return allowed


class AdequacyMeter:
    """Takes the test days as they pass to another use, so that they are drawn only once."""

    def __init__(self, case: Case, schedule: Schedule) -> None:
        self._case, self._schedule = case, schedule
        self._sums, self._days = np.zeros((len(FIGURES), len(CAUSES), case.n_hours)), 0
        self._gathered: list[Floats] = []

    def passing(self, batches: Iterable[Days]) -> Iterator[Days]:
        """The same batches."""
        gathered, has_rates = 0, self._case.has_outage_rates
        for days in batches:
            if has_rates:
                self._gathered.append(days.net)
                if (gathered := gathered + days.net.size) >= _GATHERED_ERRORS:
                    gathered = 0
                    self._add_gathered()
            yield days

    def result(self) -> Adequacy | None:
        """Over the days that have passed. None without any, or without outage rates."""
        self._add_gathered()
        return Adequacy(self._sums / self._days) if self._days else None

    def _add_gathered(self) -> None:
        if not sum(map(len, self._gathered)):
            return
        case, schedule, plan = self._case, self._schedule, self._schedule.balancing
        errors, self._gathered = np.sort(np.concatenate(self._gathered).T.copy(), axis=1), []
        self._days += errors.shape[1]
        # Net load counts renewables in full, so curtailed output responds too.
        needed = case.net_load_mw - (plan.storage_mw + plan.storage_up_mw).sum(axis=0)
        q, capacities = unavailability(case, schedule.commitment == 1), capacities_mw(case, schedule)
        for t, error in enumerate(errors):
            sum_from = np.append(np.cumsum(error[::-1])[::-1], 0.0)
            for (hours, energy), mw in zip(self._sums.reshape(2, 2, len(CAUSES), -1), capacities, strict=True):
                for cause, table in enumerate(outage_tables(mw[:, t], q[:, t])):
                    spare = mw[:, t].sum() - needed[t] - table.mw
                    first = np.searchsorted(error, spare + TOLERANCE_MW, side="right")
                    short_days = len(error) - first
                    hours[cause, t] += table.probability @ short_days
                    energy[cause, t] += table.probability @ (sum_from[first] - short_days * spare)


def measure_adequacy(case: Case, schedule: Schedule, test: Iterable[Days]) -> Adequacy | None:
    """The figures on these test days. None without any, or without outage rates."""
    meter = AdequacyMeter(case, schedule)
    for _ in meter.passing(test if case.has_outage_rates else ()):
        pass
    return meter.result()
