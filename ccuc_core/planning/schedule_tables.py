"""The part of a result that is its schedule's arrays with labels. pandas loads with the first table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.case.ptdf import ptdf
from ccuc_core.checks.validator import stored_mwh
from ccuc_core.errors import InputError
from ccuc_core.solver.schedule import Schedule

if TYPE_CHECKING:
    import pandas as pd


class ScheduleTables:
    case: Case
    schedule: Schedule

    @property
    def co2_t(self) -> float:
        """What the base dispatch emits."""
        return float([unit.co2_t_per_mwh for unit in self.case.units] @ self.schedule.generation_mw.sum(axis=1))

    @property
    def commitment(self) -> pd.DataFrame:
        return self._by_unit(self.schedule.commitment)

    @property
    def generation_mw(self) -> pd.DataFrame:
        return self._by_unit(self.schedule.generation_mw)

    @property
    def reserve_mw(self) -> pd.DataFrame:
        return self._by_unit(self.schedule.reserve_mw)

    @property
    def reserve_up_mw(self) -> pd.DataFrame:
        return self.reserve_mw

    @property
    def reserve_down_mw(self) -> pd.DataFrame:
        return self._by_unit(self.schedule.balancing.reserve_down_mw)

    @property
    def curtailment_mw(self) -> pd.Series:
        return self._by_hour(self.schedule.balancing.curtailed_mw.sum(axis=0), "curtailment_mw")

    @property
    def renewable_mw(self) -> pd.DataFrame:
        """What is taken of each forecast."""
        taken = self.case.renewable_mw - self.schedule.balancing.curtailed_mw
        return self._table(taken, [source.name for source in self.case.renewables], "renewable")

    @property
    def storage_mw(self) -> pd.DataFrame:
        """Above 0 while a store discharges."""
        return self._by_store(self.schedule.balancing.storage_mw)

    @property
    def storage_mwh(self) -> pd.DataFrame:
        """At the end of each hour."""
        return self._by_store(stored_mwh(self.case, self.schedule.balancing.storage_mw).round(6) + 0.0)

    @property
    def storage_reserve_up_mw(self) -> pd.DataFrame:
        return self._by_store(self.schedule.balancing.storage_up_mw)

    @property
    def storage_reserve_down_mw(self) -> pd.DataFrame:
        return self._by_store(self.schedule.balancing.storage_down_mw)

    @property
    def prices(self) -> pd.Series:
        """The cost of one more MWh of load, in $/MWh, with the commitment fixed."""
        return self._by_hour(self.schedule.energy_price, "price")

    @property
    def nodal_prices(self) -> pd.DataFrame:
        """By bus and hour, in $/MWh."""
        if self.schedule.line_price is None:
            raise InputError("nodal prices need a run with the network on")
        factors = ptdf(self.case)
        prices = self.schedule.energy_price + factors.of_bus.T @ self.schedule.line_price
        return self._table(prices, factors.buses, "bus")

    def _by_hour(self, values: Floats, name: str) -> pd.Series:
        import pandas as pd

        return pd.Series(values, pd.RangeIndex(1, self.case.n_hours + 1, name="hour"), name=name, copy=True)

    def _by_unit(self, values: np.ndarray) -> pd.DataFrame:
        return self._table(values, self.case.unit_names, "unit")

    def _by_store(self, values: Floats) -> pd.DataFrame:
        return self._table(values, [store.name for store in self.case.storage], "unit")

    def _table(self, values: np.ndarray, names: Sequence[str], noun: str) -> pd.DataFrame:
        import pandas as pd

        hours = pd.RangeIndex(1, self.case.n_hours + 1, name="hour")
        return pd.DataFrame(values, pd.Index(names, name=noun), hours, copy=True)
