"""What a margin rule gives a run, and what it may ask of it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import ClassVar, Protocol

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.checks.risk import Risk
from ccuc_core.model.covers import COVERS
from ccuc_core.notes import Note
from ccuc_core.planning.result import Certificate, Result
from ccuc_core.planning.sample import Sample
from ccuc_core.planning.settings import Settings
from ccuc_core.uncertainty import Errors
from ccuc_core.uncertainty.days import Days
from ccuc_core.uncertainty.requirement import Requirement

# A rule calls this between batches of days. It raises once the run has to end.
Check = Callable[[], None]


@dataclass(frozen=True)
class Margin:
    """A requirement and the days behind it. The days come in batches, as errors of the day that is planned.

    `covered` are those of the `scenarios` that a schedule must withstand. `certify` gives the certificate and
    the rule's notes for a schedule of this measured risk.
    """

    requirement: Requirement
    n_scenarios: int
    scenarios: Callable[[], Iterable[Days]]
    covered: Callable[[], Iterable[Days]]
    test_days: Callable[[], Iterable[Days]]
    certify: Callable[[Risk | None], tuple[Certificate, list[Note]]]


class Planner(Protocol):
    """Solves the margins that a rule asks for."""

    def check(self) -> None:
        """Raises TimeLimitError once the time is up."""

    def solve(self, margin: Margin) -> Result:
        """A validated schedule. Raises InfeasibleError or TimeLimitError."""

    def can_meet(self, requirement: Requirement) -> bool: ...

    def explaining(self) -> Planner:
        """The same planner with a short allowance of its own, to explain why there is no schedule."""


@dataclass(frozen=True)
class MarginRule(ABC):
    """`controlled_by` is the setting that makes the rule's margin safer or riskier: "scenarios" or "epsilon".

    A rule that `shuffles_days` gives another margin for each seed, even from recorded days. `beta_share` is
    the part of β that its bound for `support` scenarios may use. If it `certifies_lines`, that bound holds
    with line limits too.
    """

    label: ClassVar[str]
    controlled_by: ClassVar[str]
    shuffles_days: ClassVar[bool] = False
    certifies_lines: ClassVar[bool] = False
    beta_share: ClassVar[float] = 1.0

    case: Case
    errors: Errors
    settings: Settings

    @property
    def two_sided(self) -> bool:
        return COVERS[self.settings.cover].is_operator

    @property
    def with_lines(self) -> bool:
        """Whether the margin must cover the flows that errors cause."""
        return self.settings.network != "off" and not COVERS[self.settings.cover].is_operator

    @property
    @abstractmethod
    def support(self) -> int:
        """h: how many scenarios can set the margin."""

    @property
    @abstractmethod
    def sample(self) -> Sample: ...

    @abstractmethod
    def margin(self, check: Check = lambda: None) -> Margin:
        """The first margin to try. It needs no solver."""

    @abstractmethod
    def margins_of(self, days: Days) -> tuple[Floats, float]:
        """The upward margins of these days, each under its own forecast and whatever the fleet, and its ε."""

    def plan(self, planner: Planner) -> Result:
        return planner.solve(self.margin(planner.check))
