"""Generation that follows a profile instead of a commitment."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass

from ccuc_core.case.rules import Place, assign, hourly

KINDS = ("wind", "solar", "hydro", "other")


@dataclass(frozen=True)
class Renewable:
    """A wind farm, solar plant or other free profiled source. The error models disturb wind alone."""

    name: str
    _: KW_ONLY
    forecast_mw: tuple[float, ...]
    capacity_mw: float
    kind: str = "wind"
    bus: str | None = None

    def __post_init__(self) -> None:
        is_wind = self.kind == "wind"
        at = Place("wind_farms" if is_wind else "profiled_units", self.name)
        assign(
            self,
            name=at.name("farm" if is_wind else "unit", self.name),
            forecast_mw=hourly("wind" if is_wind else "profiles", self.name, self.forecast_mw),
            capacity_mw=at.number("capacity_mw", self.capacity_mw),
            bus=None if self.bus is None else str(self.bus),
        )
        if self.kind not in KINDS:
            raise at.error("kind", f"{self.kind!r} is not one of {', '.join(KINDS)}")
        for hour, mw in enumerate(self.forecast_mw, 1):
            if mw > self.capacity_mw + 1e-6:
                raise at.error(
                    "capacity_mw", f"{self.capacity_mw:g} MW is below the {mw:g} MW forecast for hour {hour}"
                )
