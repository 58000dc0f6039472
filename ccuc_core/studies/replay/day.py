"""One day of one policy, planned and then lived: the unit of work of a replay."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.digests import digest
from ccuc_core.planning.request import Progress, Request, ShouldStop
from ccuc_core.planning.settings import Settings
from ccuc_core.studies.replay.outcome import DayOutcome
from ccuc_core.studies.replay.state import State
from ccuc_core.uncertainty.history import History

# Raise it when the rules of a day change, so that no folder resumes from days of the old ones. A new search is no such
# change.
METHOD_VERSION = 1


@dataclass(frozen=True, eq=False)
class DayTask:
    """`day` is one day of `in_case_mw`, and `margin_mw` is by side and hour. It runs to a `DayOutcome`."""

    case: Case
    day: History
    margin_mw: Floats
    start: State
    settings: Settings
    look_ahead_h: int

    @cached_property
    def key(self) -> str:
        day = (self.day.sites, self.day.forecast, self.day.actual)
        return digest(
            "replay", METHOD_VERSION, self.case.key, day, self.margin_mw, self.start, self.settings, self.look_ahead_h
        )

    @property
    def seconds_allowed(self) -> float:
        return Request(self.case, settings=self.settings).seconds_allowed

    def run(self, on_progress: Progress = None, should_stop: ShouldStop = None) -> DayOutcome:
        # Imported here, so that a process which only hands out work never loads Pyomo.
        from ccuc_core.studies.replay.live_day import live_day

        return live_day(self.case, self.day, self.margin_mw, self.start, self.settings, self.look_ahead_h, should_stop)
