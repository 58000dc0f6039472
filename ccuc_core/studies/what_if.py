"""A change to the system, and the same guarantee planned before and after it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ccuc_core import settings as s
from ccuc_core.case import Case, Storage
from ccuc_core.errors import CcucError, InputError
from ccuc_core.model.covers import COVERS
from ccuc_core.planning.request import Request
from ccuc_core.planning.result import Result
from ccuc_core.studies.evidence import CostRange, extra_cost
from ccuc_core.studies.sweep import sweep_steps
from ccuc_core.uncertainty import Errors, FittedErrors, RecordedErrors
from ccuc_core.uncertainty.days import DEMAND_KINDS

COVER_FOR_STORAGE = next(name for name, cover in COVERS.items() if cover.is_operator)
_BATTERY = "New battery"


def has_co2(case: Case) -> bool:
    """Whether any unit has a CO2 rate."""
    return any(unit.co2_t_per_mwh for unit in case.units)


def buses(case: Case) -> list[str]:
    """Where a battery can stand, from the largest load down."""
    weights = dict(case.bus_load)
    names = {bus for line in case.lines for bus in (line.from_bus, line.to_bus)}
    return sorted(names, key=lambda bus: (-weights.get(bus, 0.0), len(bus), bus))


@dataclass(frozen=True, kw_only=True)
class WhatIf:
    """Without `battery_bus`, the battery stands at the largest load. Scales multiply what the request has."""

    battery_mw: float = s.BATTERY_MW.default
    battery_hours: float = s.BATTERY_HOURS.default
    battery_bus: str = s.BATTERY_BUS.default
    retire: tuple[str, ...] = s.RETIRE.default
    load_scale: float = s.LOAD_SCALE.default
    wind_scale: float = s.WIND_SCALE.default
    carbon_price: float = s.CARBON_PRICE.default

    def __bool__(self) -> bool:
        return bool(self.battery_mw or self.retire or self.carbon_price or self.rescales)

    @property
    def rescales(self) -> bool:
        return (self.load_scale, self.wind_scale) != (1, 1)

    def cover(self, chosen: str) -> str:
        """The cover for both sides: the chosen one, unless it would leave the battery out."""
        return COVER_FOR_STORAGE if self.battery_mw and not COVERS[chosen].is_operator else chosen

    def applied(self, before: Request) -> Request:
        settings = before.settings
        if self.cover(settings.cover) != settings.cover:
            raise InputError(f"a battery needs cover {COVER_FOR_STORAGE}, before as well as after")
        outages = settings.outages
        if not isinstance(outages, str):
            outages = tuple(name for name in outages if name not in self.retire)
        changed = replace(before, case=self._case(before.case), errors=self._errors(before.errors, before.case))
        return changed.varied(outages=outages, carbon_price=self.carbon_price or settings.carbon_price)

    def _case(self, case: Case) -> Case:
        if unknown := set(self.retire) - set(case.unit_names):
            raise InputError(f"there is no unit named {min(unknown)!r} to retire", file=case.name)
        if set(self.retire) == set(case.unit_names):
            raise InputError("At least one unit has to stay.")
        changed = replace(
            case.with_wind(self.wind_scale),
            name=case.name,
            notes=case.notes,
            units=tuple(unit for unit in case.units if unit.name not in self.retire),
            load_mw=tuple(self.load_scale * mw for mw in case.load_mw),
            storage=(*case.storage, *([self._battery(case)] if self.battery_mw else [])),
        )
        return case if changed == case else replace(changed, name=f"{case.name}, changed")

    def _battery(self, case: Case) -> Storage:
        places, name = buses(case), _BATTERY
        if self.battery_bus and self.battery_bus not in places:
            raise InputError(f"no line reaches bus {self.battery_bus}, so the battery cannot be there", file=case.name)
        while name in (store.name for store in case.storage):
            name += "+"
        bus = self.battery_bus or next(iter(places), None)
        return Storage(name, power_mw=self.battery_mw, energy_mwh=self.battery_mw * self.battery_hours, bus=bus)

    def _errors(self, errors: Errors, case: Case) -> Errors:
        """A model's errors are shares of the load and of capacity, and so follow by themselves."""
        if self.rescales and isinstance(errors, FittedErrors):
            return FittedErrors(self._scaled(errors.history, case))
        return self._scaled(errors, case) if self.rescales and isinstance(errors, RecordedErrors) else errors

    def _scaled(self, errors: RecordedErrors, case: Case) -> RecordedErrors:
        """Errors grow with what errs. Those known only as totals count as load."""
        farms = {farm.name for farm in case.wind_farms}
        by_site = np.array([self.wind_scale if site in farms else 1.0 for site in errors.sites])[:, None]
        located, outlook = errors.located, errors.outlook
        if outlook is None:
            at_sites = np.zeros((len(errors), 0, case.n_hours)) if located is None else located
            net = self.load_scale * (errors.net + at_sites.sum(axis=1)) - (by_site * at_sites).sum(axis=1)
        else:
            factors = dict.fromkeys(DEMAND_KINDS, self.load_scale) | {"wind": self.wind_scale}
            by_kind = np.array([factors.get(kind, 1.0) for kind in outlook.kinds])[:, None]
            recorded = outlook
            outlook = replace(
                recorded,
                forecast_mw=by_kind * recorded.forecast_mw,
                error_mw=by_kind * recorded.error_mw,
                located=None if recorded.located is None else by_site * recorded.located,
            )
            # What the case's limits cut off the recorded errors: at each site, and of the renewables without one.
            cut = np.zeros((len(errors), 0, case.n_hours))
            if located is not None and recorded.located is not None:
                cut = recorded.located - located
            rest = errors.net - recorded.net - cut.sum(axis=1)
            net = outlook.net + (by_site * cut).sum(axis=1) + rest * (self.wind_scale if farms else 1.0)
        return replace(errors, net=net, located=None if located is None else by_site * located, outlook=outlook)


def curve_requests(request: Request) -> list[Request]:
    """One run from risky to safe, on the request's own days."""
    return [request.varied(**step) for step in sweep_steps(request)]


@dataclass(frozen=True)
class Answer:
    """Each side is its result, or the reason why it has none. A curve holds the steps that have a schedule.

    A side's base is its plan for the forecast alone, once that is solved.
    """

    change: WhatIf
    before: Result | CcucError
    after: Result | CcucError
    curve_before: Sequence[Result] = ()
    curve_after: Sequence[Result] = ()
    base_before: Result | None = None
    base_after: Result | None = None

    @property
    def results(self) -> dict[str, Result]:
        sides = {"Before": self.before, "After": self.after}
        return {name: side for name, side in sides.items() if isinstance(side, Result)}

    @property
    def prices(self) -> dict[str, CostRange]:
        """The price of each side's guarantee: what its plan costs over its base."""
        bases = {"Before": self.base_before, "After": self.base_after}
        return {
            name: extra_cost(result, base)
            for name, result in self.results.items()
            if (base := bases[name]) and (result.certificate.epsilon or 1) < 1
        }
