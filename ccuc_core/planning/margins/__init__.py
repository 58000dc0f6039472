"""Rules that turn days of errors into a margin and a certificate. RULES has one for each choice of `margin`."""

from ccuc_core.planning.margins.calibrated import Calibrated
from ccuc_core.planning.margins.fixed import FixedMargin, GivenMargin
from ccuc_core.planning.margins.maxima import HourlyMaxima
from ccuc_core.planning.margins.rule import Margin, MarginRule, Planner

RULES: dict[str, type[MarginRule]] = {"maxima": HourlyMaxima, "calibrated": Calibrated}

__all__ = ["RULES", "FixedMargin", "GivenMargin", "Margin", "MarginRule", "Planner"]
