"""Recorded days as they happened, each under its own forecast."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.case import Case

DEMAND_KINDS = ("load", "net")


@dataclass(frozen=True, eq=False)
class Outlook:
    """`forecast_mw` and `error_mw` are by day, kind and hour. An error is what the kind adds to net load.

    `stands_for` names, for each kind, the renewables of the case whose forecast is the counterpart: none for
    load, and None where the case has no counterpart. `located` is as in `Days`, but never clipped.
    """

    kinds: tuple[str, ...]
    stands_for: tuple[tuple[str, ...] | None, ...]
    forecast_mw: Floats
    error_mw: Floats
    located: Floats | None = None

    @property
    def net(self) -> Floats:
        return self.error_mw.sum(axis=1)

    @property
    def is_followed(self) -> list[bool]:
        return [names is not None for names in self.stands_for]

    def take(self, rows: Ints | slice) -> Outlook:
        located = None if self.located is None else self.located[rows]
        return replace(self, forecast_mw=self.forecast_mw[rows], error_mw=self.error_mw[rows], located=located)

    def forecast_of(self, case: Case) -> tuple[Floats, Floats]:
        """The case's own forecast, and how far its output could rise above that, by kind and hour."""
        forecast = np.zeros((len(self.kinds), case.n_hours))
        room = np.full_like(forecast, np.inf)
        for at, (kind, names) in enumerate(zip(self.kinds, self.stands_for, strict=True)):
            if names:
                own = [s for s, source in enumerate(case.renewables) if source.name in names]
                forecast[at] = case.renewable_mw[own].sum(axis=0)
                room[at] = sum(case.renewables[s].capacity_mw for s in own) - forecast[at]
            elif names is not None:
                forecast[at] = case.net_load_mw if kind == "net" else case.load_mw
        return forecast, room
