"""One solve of a batch, reduced to a row."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ccuc_core.checks.diagnosis import InfeasibleError
from ccuc_core.errors import TimeLimitError
from ccuc_core.planning.request import Progress, Request, ShouldStop

Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Point:
    """One solve of a study, reduced to a row. A setting without a schedule is a row too."""

    request: Request

    @property
    def key(self) -> str:
        return self.request.key

    @property
    def seconds_allowed(self) -> float:
        return self.request.seconds_allowed

    def run(self, on_progress: Progress = None, should_stop: ShouldStop = None) -> Row:
        settings = self.request.settings
        asked = {"epsilon_target": settings.epsilon, "n_scenarios": settings.scenarios, "seed": settings.seed}
        try:
            return asked | self.request.run(None, should_stop).summary()
        except InfeasibleError:
            return asked | {"status": "infeasible"}
        except TimeLimitError:
            return asked | {"status": "no_schedule"}
