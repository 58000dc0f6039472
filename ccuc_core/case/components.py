"""The components of a case other than its units: lines, renewables and storage."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass

from ccuc_core.case.rules import Place, assign, hourly
from ccuc_core.text import counted

KINDS = ("wind", "solar", "hydro", "other")


@dataclass(frozen=True)
class Line:
    """A line or transformer in the DC approximation.

    Parameters
    ----------
    name, from_bus, to_bus : str
        Its name and its two ends.
    x_pu : float
        Reactance, per unit. It cannot be 0.
    limit_mw : float, optional
        Rating in MW. Without one, or with 0, the flow has no limit.

    Examples
    --------
    >>> ccuc.Line("North-South", from_bus="North", to_bus="South", x_pu=0.1, limit_mw=300).limit_mw
    300.0
    """

    name: str
    _: KW_ONLY
    from_bus: str
    to_bus: str
    x_pu: float
    limit_mw: float | None = None

    def __post_init__(self) -> None:
        at = Place("lines", self.name)
        assign(
            self,
            name=at.name("line", self.name),
            from_bus=at.name("from_bus", self.from_bus),
            to_bus=at.name("to_bus", self.to_bus),
            x_pu=at.number("x_pu", self.x_pu, -math.inf),
            # A rating of 0 means unrated, as in MATPOWER.
            limit_mw=None if self.limit_mw is None else at.number("limit_mw", self.limit_mw) or None,
        )
        if self.x_pu == 0:
            raise at.error("x_pu", "a reactance of 0 has no DC flow: merge the two buses")
        if self.from_bus == self.to_bus:
            raise at.error("to_bus", f"the line starts and ends at bus {self.to_bus}")


@dataclass(frozen=True)
class Renewable:
    """A wind farm, solar plant or other source that follows a profile at no cost.

    Parameters
    ----------
    name : str
    forecast_mw : sequence of float
        Output in MW for each hour.
    capacity_mw : float
        Installed capacity in MW, at least the largest forecast.
    kind : {"wind", "solar", "hydro", "other"}, default "wind"
        An `ErrorModel` gives errors to wind alone.
    bus : str, optional
        Needed for line limits only.
    curtailable : bool, default True
        Whether the operator's rules may curtail it.
    minimum_mw : sequence of float, optional
        MW for each hour below which it cannot be curtailed.

    Examples
    --------
    >>> ccuc.Renewable("Ridge", forecast_mw=[40, 55], capacity_mw=100)
    <Renewable 'Ridge': wind, 100 MW, 2 hours>
    """

    name: str
    _: KW_ONLY
    forecast_mw: tuple[float, ...]
    capacity_mw: float
    kind: str = "wind"
    bus: str | None = None
    curtailable: bool = True
    minimum_mw: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        is_wind = self.kind == "wind"
        at = Place("wind_farms" if is_wind else "profiled_units", self.name)
        minimum = hourly("minimums", self.name, self.minimum_mw)
        assign(
            self,
            name=at.name("farm" if is_wind else "unit", self.name),
            forecast_mw=hourly("wind" if is_wind else "profiles", self.name, self.forecast_mw),
            capacity_mw=at.number("capacity_mw", self.capacity_mw),
            bus=None if self.bus is None else str(self.bus),
            curtailable=at.flag("curtailable", self.curtailable),
            minimum_mw=minimum if any(minimum) else (),
        )
        if self.kind not in KINDS:
            raise at.error("kind", f"{self.kind!r} is not one of {', '.join(KINDS)}")
        for hour, mw in enumerate(self.forecast_mw, 1):
            if mw > self.capacity_mw + 1e-6:
                cause = f"{self.capacity_mw:g} MW is below the {mw:g} MW forecast for hour {hour}"
                raise at.error("capacity_mw", cause)
        if minimum and len(minimum) != len(self.forecast_mw):
            cause = f"has {len(minimum)} hours, but the forecast has {len(self.forecast_mw)}"
            raise Place("minimums").error(self.name, cause)
        for hour, (least, mw) in enumerate(zip(minimum, self.forecast_mw, strict=False), 1):
            if least > mw:
                cause = f"{least:g} MW is above the {mw:g} MW forecast"
                raise Place("minimums", f"hour {hour}").error(self.name, cause)

    def __repr__(self) -> str:
        hours = counted(len(self.forecast_mw), "hour")
        return f"<Renewable {self.name!r}: {self.kind}, {self.capacity_mw:,g} MW, {hours}>"

    @property
    def must_take_mw(self) -> tuple[float, ...]:
        """The output that cannot be curtailed, by hour."""
        return (self.minimum_mw or (0.0,) * len(self.forecast_mw)) if self.curtailable else self.forecast_mw


@dataclass(frozen=True)
class Storage:
    """A storage unit, such as a battery. It counts under the operator's rules only.

    Parameters
    ----------
    name : str
    power_mw : float
        The limit on charging and on discharging, in MW.
    energy_mwh : float
        Energy capacity in MWh.
    efficiency : float, default 0.85
        Round-trip efficiency, above 0 and at most 1.
    initial_mwh : float, optional
        State of charge before hour 1, in MWh; by default half full. The final one is at least this.
    bus : str, optional
        Needed for line limits only.

    Examples
    --------
    >>> ccuc.Storage("Battery", power_mw=30, energy_mwh=120).initial_mwh
    60.0
    """

    name: str
    _: KW_ONLY
    power_mw: float
    energy_mwh: float
    efficiency: float = 0.85
    initial_mwh: float = None  # type: ignore[assignment]  # a number once the store is made
    bus: str | None = None

    def __post_init__(self) -> None:
        at = Place("storage", self.name)
        energy = at.number("energy_mwh", self.energy_mwh)
        assign(
            self,
            name=at.name("unit", self.name),
            power_mw=at.number("power_mw", self.power_mw),
            energy_mwh=energy,
            efficiency=at.number("efficiency", self.efficiency),
            initial_mwh=energy / 2 if self.initial_mwh is None else at.number("initial_mwh", self.initial_mwh),
            bus=None if self.bus is None else str(self.bus),
        )
        if not 0 < self.efficiency <= 1:
            raise at.error("efficiency", f"must be above 0 and at most 1, such as 0.85, not {self.efficiency:g}")
        if self.initial_mwh > energy:
            raise at.error("initial_mwh", f"{self.initial_mwh:g} MWh is above energy_mwh, {energy:g} MWh")
