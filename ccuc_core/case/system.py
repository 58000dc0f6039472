"""A whole case: fleet, load, renewables and, where given, the grid."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case.components import Line, Renewable, Storage
from ccuc_core.case.fuels import ASSUMED_RATES, typical_rates_note, with_typical_rates
from ccuc_core.case.rules import Place, assign, hourly, require_unique
from ccuc_core.case.unit import Unit
from ccuc_core.digests import digest
from ccuc_core.errors import InputError
from ccuc_core.limits import MAX_HOURS, MAX_LINES, MAX_RENEWABLES, MAX_UNITS
from ccuc_core.notes import Note, as_notes, note
from ccuc_core.text import counted, html_summary, listed


def _position(bus: str, latitude: float, longitude: float) -> tuple[str, float, float]:
    at = Place("bus_positions", str(bus))
    return str(bus), at.number("latitude", latitude, -np.inf), at.number("longitude", longitude, -np.inf)


@dataclass(frozen=True)
class Case:
    """A power system over a horizon of whole hours. It is validated when it is made, and cannot be changed.

    Two cases are equal when their data is, whatever their names, notes and positions.

    Parameters
    ----------
    name : str
    units : sequence of Unit
    load_mw : sequence of float
        The forecast of the system's load, in MW for each hour. It sets the horizon.
    renewables : sequence of Renewable, optional
    spinning_reserve_mw : sequence of float, optional
        Spinning reserve requirement in MW for each hour.
    lines : sequence of Line, optional
    bus_load : mapping or sequence of (str, float), optional
        The weights by which the load is shared among the buses. Line limits need them.
    notes : sequence of str, optional
        What a reader assumed or left out.
    storage : sequence of Storage, optional
    bus_positions : mapping or sequence of (str, float, float), optional
        Each bus with its latitude and longitude in degrees, for maps.

    Examples
    --------
    >>> case = ccuc.Case("Island", units=[ccuc.Unit("Diesel", pmax_mw=50, linear_cost=90)], load_mw=[30, 42])
    >>> case
    <Case 'Island': 1 unit, 2 hours, peak load 42 MW>
    """

    name: str = field(compare=False)
    _: KW_ONLY
    units: tuple[Unit, ...]
    load_mw: tuple[float, ...]
    renewables: tuple[Renewable, ...] = ()
    spinning_reserve_mw: tuple[float, ...] = ()
    lines: tuple[Line, ...] = ()
    bus_load: tuple[tuple[str, float], ...] = ()
    notes: tuple[Note, ...] = field(default=(), compare=False)
    storage: tuple[Storage, ...] = ()
    bus_positions: tuple[tuple[str, float, float], ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        spinning = hourly("load", "spinning_reserve_mw", self.spinning_reserve_mw)
        at = Place()
        renewables = at.parts("renewables", self.renewables, Renewable)
        positions = at.rows("bus_positions", self.bus_positions, "bus", "latitude", "longitude")
        assign(
            self,
            units=at.parts("units", self.units, Unit),
            load_mw=hourly("load", "load_mw", self.load_mw),
            # Wind first, so that a case keeps its order when wind and other profiles are stored apart.
            renewables=tuple(sorted(renewables, key=lambda source: source.kind != "wind")),
            spinning_reserve_mw=spinning if any(spinning) else (),
            lines=at.parts("lines", self.lines, Line),
            bus_load=tuple(
                (str(bus), Place("bus_load", str(bus)).number("load_weight_mw", weight, -np.inf))
                for bus, weight in at.rows("bus_load", self.bus_load, "bus", "load_weight_mw")
            ),
            notes=as_notes(at.texts("notes", self.notes)),
            storage=at.parts("storage", self.storage, Storage),
            bus_positions=tuple(_position(*place) for place in positions),
        )
        self._check_sizes()
        require_unique("generators", "unit", self.unit_names)
        require_unique("wind_farms", "farm", (source.name for source in self.renewables))
        require_unique("storage", "unit", (store.name for store in self.storage))
        require_unique("lines", "line", (line.name for line in self.lines))
        require_unique("bus_load", "bus", (bus for bus, _ in self.bus_load))
        require_unique("bus_positions", "bus", (bus for bus, *_ in self.bus_positions))

    def __repr__(self) -> str:
        size = f"{counted(len(self.units), 'unit')}, {counted(self.n_hours, 'hour')}"
        return f"<Case {self.name!r}: {size}, peak load {max(self.load_mw):,.0f} MW>"

    def _repr_html_(self) -> str:
        parts: dict[str, Any] = {"Units": self.units, "Renewables": self.renewables, "Storage": self.storage}
        rows = {title: f"{len(own):,}: {listed(part.name for part in own)}" for title, own in parts.items() if own}
        load = f"{min(self.load_mw):,.0f} to {max(self.load_mw):,.0f} MW over {counted(self.n_hours, 'hour')}"
        return html_summary(f"Case: {self.name}", {"Load": load, **rows, "Lines": f"{len(self.lines):,}"}, self.notes)

    def _check_sizes(self) -> None:
        for table, what, count, least, most in (
            ("generators", "units", len(self.units), 1, MAX_UNITS),
            ("load", "hours", self.n_hours, 1, MAX_HOURS),
            ("wind_farms", "renewables", len(self.renewables), 0, MAX_RENEWABLES),
            ("storage", "stores", len(self.storage), 0, MAX_UNITS),
            ("lines", "lines", len(self.lines), 0, MAX_LINES),
        ):
            if not least <= count <= most:
                raise InputError(f"has {count:,} {what}; a case takes {least} to {most:,}", table=table)
        series = {source.name: source.forecast_mw for source in self.renewables}
        if self.spinning_reserve_mw:
            series["spinning_reserve_mw"] = self.spinning_reserve_mw
        for name, values in series.items():
            if len(values) != self.n_hours:
                raise InputError(f"has {len(values)} hours, but the load has {self.n_hours}", column=name)

    @property
    def n_hours(self) -> int:
        return len(self.load_mw)

    @property
    def unit_names(self) -> list[str]:
        return [unit.name for unit in self.units]

    @property
    def wind_farms(self) -> tuple[Renewable, ...]:
        return tuple(source for source in self.renewables if source.kind == "wind")

    @property
    def renewable_mw(self) -> Floats:
        """The forecasts, by renewable and hour."""
        return np.array([source.forecast_mw for source in self.renewables]).reshape(-1, self.n_hours)

    @property
    def must_take_mw(self) -> Floats:
        """The part of the forecasts that cannot be curtailed, by renewable and hour."""
        return np.array([source.must_take_mw for source in self.renewables]).reshape(-1, self.n_hours)

    @property
    def net_load_mw(self) -> Floats:
        """The forecast of load less all renewables, by hour."""
        return np.array(self.load_mw) - self.renewable_mw.sum(axis=0)

    @property
    def merit_order(self) -> list[str]:
        """Unit names from the cheapest at full load to the most expensive."""
        return [unit.name for unit in sorted(self.units, key=lambda unit: unit.full_load_cost)]

    @cached_property
    def key(self) -> str:
        """A digest of the data, for caches."""
        return digest(self)

    @property
    def has_outage_rates(self) -> bool:
        """Whether any unit fails at random."""
        return any(unit.mttf_h for unit in self.units)

    @cached_property
    def without_outage_rates(self) -> Case:
        """All that decides a schedule. The solver and the stored keys take this, so rates change neither."""
        if not any(unit.mttf_h or unit.mttr_h or unit.start_failure for unit in self.units):
            return self
        units = tuple(replace(unit, mttf_h=None, mttr_h=None, start_failure=0.0) for unit in self.units)
        return replace(self, units=units, notes=tuple(own for own in self.notes if own.code != ASSUMED_RATES))

    def with_typical_outage_rates(self) -> Case:
        """The case with assumed outage rates for each unit that has no `mttf_h`. They change no schedule.

        The mean times to failure and to repair are typical of the unit's fuel in RTS-GMLC, or a gas combined cycle's
        for any other fuel, and 2% of starts fail. A note with the code "assumed_outage_rates" says so.

        Returns
        -------
        Case

        Examples
        --------
        >>> case = ccuc.Case("Island", units=[ccuc.Unit("G1", pmax_mw=50, fuel="Diesel")], load_mw=[30])
        >>> case.with_typical_outage_rates().units[0].mttf_h
        450.0
        """
        if all(unit.mttf_h for unit in self.units):
            return self
        notes = tuple(dict.fromkeys((*self.notes, typical_rates_note(self.units))))
        return replace(self, units=tuple(map(with_typical_rates, self.units)), notes=notes)

    def with_wind(self, level: float) -> Case:
        """The case with more or less wind. Recorded errors are not scaled.

        Parameters
        ----------
        level : float
            The factor, at least 0, on every wind farm's forecast, minimum and capacity.

        Returns
        -------
        Case

        Examples
        --------
        >>> case = ccuc.read_case("classroom10")
        >>> case.with_wind(2).wind_farms[0].capacity_mw / case.wind_farms[0].capacity_mw
        2.0
        """
        level = Place().number("wind level", level)
        if level == 1:
            return self
        scaled = [
            replace(
                farm,
                forecast_mw=tuple(level * mw for mw in farm.forecast_mw),
                minimum_mw=tuple(level * mw for mw in farm.minimum_mw),
                capacity_mw=level * farm.capacity_mw,
            )
            for farm in self.wind_farms
        ]
        renewables = (*scaled, *self.renewables[len(scaled) :])
        share = f"{100 * level:g}%"
        text = f"Wind forecasts and capacities are scaled to {share}. Recorded errors, if used, are not scaled."
        notes = (*self.notes, note("wind_scaled", text))
        return replace(self, name=f"{self.name}, wind at {share}", renewables=renewables, notes=notes)
