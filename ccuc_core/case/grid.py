"""A transmission line."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass

from ccuc_core.case.rules import Place, assign


@dataclass(frozen=True)
class Line:
    """A line or transformer in the DC approximation. Without `limit_mw` it is unrated and never binds."""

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
