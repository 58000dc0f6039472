"""Generation that follows a profile instead of a commitment."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass

from ccuc_core.case.rules import Place, assign, hourly

KINDS = ("wind", "solar", "hydro", "other")


@dataclass(frozen=True)
class Renewable:
    """A wind farm, solar plant or other free profiled source. The error models disturb wind alone.

    The operator's rules may curtail it to `minimum_mw`, given by hour, unless it is not `curtailable`.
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
                raise at.error(
                    "capacity_mw", f"{self.capacity_mw:g} MW is below the {mw:g} MW forecast for hour {hour}"
                )
        if minimum and len(minimum) != len(self.forecast_mw):
            cause = f"has {len(minimum)} hours, but the forecast has {len(self.forecast_mw)}"
            raise Place("minimums").error(self.name, cause)
        for hour, (least, mw) in enumerate(zip(minimum, self.forecast_mw, strict=False), 1):
            if least > mw:
                raise Place("minimums", f"hour {hour}").error(
                    self.name, f"{least:g} MW is above the {mw:g} MW forecast"
                )

    @property
    def must_take_mw(self) -> tuple[float, ...]:
        """The output that cannot be curtailed, by hour."""
        return (self.minimum_mw or (0.0,) * len(self.forecast_mw)) if self.curtailable else self.forecast_mw
