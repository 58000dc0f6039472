"""A battery, or any other store of energy."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass

from ccuc_core.case.rules import Place, assign


@dataclass(frozen=True)
class Storage:
    """A store that charges and discharges at up to `power_mw`, and holds `energy_mwh` when full.

    `efficiency` is that of the round trip. Without `initial_mwh` the store starts half full.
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
