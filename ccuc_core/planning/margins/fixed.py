"""A margin that is given, and so certifies nothing."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.planning.margins.rule import Check, Margin, MarginRule
from ccuc_core.planning.sample import Sample
from ccuc_core.uncertainty.days import Days
from ccuc_core.uncertainty.requirement import Requirement


@dataclass(frozen=True)
class FixedMargin(MarginRule):
    """It is tested on the days of `beside`, the rule that it is compared with."""

    label = "Fixed margin"
    steered_by = "scenarios"

    beside: MarginRule
    margin_mw: tuple[float, ...]

    @property
    def support(self) -> int:
        return self.beside.support

    @property
    def sample(self) -> Sample:
        return self.beside.sample

    def margin(self, check: Check = lambda: None) -> Margin:
        return replace(self.beside.margin(check), requirement=Requirement(np.maximum(self.margin_mw, 0.0)))

    def margins_of(self, days: Days) -> tuple[Floats, float]:
        return np.broadcast_to(np.maximum(self.margin_mw, 0.0), days.net.shape), 1.0
