"""Rules that turn days of errors into a margin and a certificate. A new one is a file, and a name in RULES."""

from ccuc_core.planning.margins.calibrated import Calibrated
from ccuc_core.planning.margins.fixed import FixedMargin
from ccuc_core.planning.margins.maxima import HourlyMaxima
from ccuc_core.planning.margins.rule import Margin, MarginRule, Planner

RULES: dict[str, type[MarginRule]] = {"maxima": HourlyMaxima, "calibrated": Calibrated}

__all__ = ["RULES", "FixedMargin", "Margin", "MarginRule", "Planner"]
