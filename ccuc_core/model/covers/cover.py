"""What the model, the solver, the checks and the reports ask of a cover."""

from __future__ import annotations

from abc import ABC, abstractmethod

from ccuc_core.case import Case
from ccuc_core.uncertainty.requirement import Requirement, forecast_only

NO_OUTAGE = -1


class Cover(ABC):
    """States which dispatch has to meet what. It holds no model code, so the validator may read it too."""

    label: str
    """The choice as a menu offers it."""
    sentence: str
    """The assumption as a brief states it."""
    base_meets_errors: bool
    """Whether the base dispatch itself meets the errors, or only the forecast."""

    @abstractmethod
    def responses(self, outages: tuple[int, ...]) -> tuple[int, ...]:
        """The events that each get a dispatch within the reserve bands, which meets the errors."""

    def base_requirement(self, case: Case, requirement: Requirement) -> Requirement:
        """The part of a requirement that falls to the base dispatch."""
        return requirement if self.base_meets_errors else forecast_only(case)
