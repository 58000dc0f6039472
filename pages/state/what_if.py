"""The visitor's what-if: its requests, and what the pool has solved of them."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

from ccuc_core.planning.request import Request
from ccuc_core.studies.what_if import Answer, WhatIf, buses, curve_requests
from pages.state import jobs
from pages.state.current_request import base_case, setting_for
from pages.state.jobs import Outcome
from pages.state.visitor import visitor


@dataclass(frozen=True)
class Question:
    """A change, and the requests before and after it."""

    change: WhatIf
    before: Request
    after: Request

    @property
    def bases(self) -> list[Request]:
        """Each side's plan for the forecast alone."""
        return [self.before.deterministic(), self.after.deterministic()]

    @property
    def curves(self) -> list[Request]:
        """With their bases. One side after the other, since a worker solves the same model again fastest."""
        return [step for side in (self.before, self.after) for step in (side.deterministic(), *curve_requests(side))]

    def answer(self, before: Outcome, after: Outcome) -> Answer | None:
        """With as much of the bases and curves as is solved. None until both sides are done."""
        if not (before.done and after.done):
            return None
        solved = (jobs.finished(curve_requests(side)) for side in (self.before, self.after))
        first, second = ([step.value for step in steps if step.value] for steps in solved)
        bases = (next((base.value for base in jobs.finished([request])), None) for request in self.bases)
        return Answer(self.change, before.error or before.value, after.error or after.value, first, second, *bases)


def chosen_change() -> tuple[WhatIf, list[str]]:
    """The change, and the units and buses that it names but the case lacks, which are left out."""
    chosen, case = visitor().choices, base_case()
    change = WhatIf(**{field.name: getattr(chosen, field.name) for field in fields(WhatIf)})
    retire = tuple(name for name in case.unit_names if name in change.retire)
    bus = change.battery_bus if change.battery_bus in buses(case) else ""
    unknown = [name for name in change.retire if name not in retire]
    if bus != change.battery_bus:
        unknown.append(f"bus {change.battery_bus}")
    return replace(change, retire=retire, battery_bus=bus), unknown


def current_question() -> Question | None:
    """The chosen what-if, or None if nothing is changed."""
    chosen, (change, _) = visitor().choices, chosen_change()
    if not change:
        return None
    before = setting_for(replace(chosen, cover=change.cover(chosen.cover))).request
    return Question(change, before, change.applied(before))
