"""Which days a replay runs, and in what order: for each policy, blocks in which each day starts from the last."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.case import Case
from ccuc_core.case.ptdf import ptdf
from ccuc_core.case.rules import assign
from ccuc_core.digests import digest
from ccuc_core.errors import CcucError, InputError
from ccuc_core.model.size import check_size
from ccuc_core.notes import note
from ccuc_core.planning.request import Progress, Request, ShouldStop
from ccuc_core.planning.settings import Settings
from ccuc_core.replays.day import DayOutcome, State
from ccuc_core.replays.policies import POLICIES, RiskTarget, margins
from ccuc_core.replays.trips import Draws, after_repairs
from ccuc_core.replays.walk_forward import WalkForward
from ccuc_core.settings import BLOCK_DAYS, DEFAULT_POLICIES, LOOK_AHEAD, SEED, TRIPS, VALUE_OF_LOST_LOAD, check_fields
from ccuc_core.uncertainty.history import HOURS_PER_DAY, History
from ccuc_core.uncertainty.past_day import Day, case_on, day_number

WARM_UP_DAYS = 2
# Raise it when the rules of a day change, so that no folder resumes from days of the old ones. A new search is no such
# change.
METHOD_VERSION = 1

Answer = DayOutcome | CcucError


@dataclass(frozen=True, kw_only=True)
class ReplayOptions:
    """What a replay needs beyond the settings of a run. docs/replay.md describes each."""

    value_of_lost_load: float = VALUE_OF_LOST_LOAD.default
    look_ahead_h: int = LOOK_AHEAD.default
    block_days: int = BLOCK_DAYS.default
    trips: bool = TRIPS.default
    seed: int = SEED.default

    def __post_init__(self) -> None:
        check_fields(self)
        if not isinstance(self.trips, bool | np.bool_):
            raise InputError(f"trips must be True or False, not {self.trips!r}")
        assign(self, trips=bool(self.trips))


@dataclass(frozen=True, eq=False)
class DayTask:
    """One day of one policy, for a worker. `day` is one day of `in_case_mw`, and `margin_mw` is by side and hour.

    Without `draws`, no unit fails.
    """

    case: Case
    day: History
    margin_mw: Floats
    start: State
    settings: Settings
    look_ahead_h: int
    draws: Draws | None = None

    @cached_property
    def key(self) -> str:
        day = (self.day.sites, self.day.forecast, self.day.actual)
        return digest(
            "replay",
            METHOD_VERSION,
            self.case.without_outage_rates.key,
            day,
            self.margin_mw,
            self.start,
            self.settings,
            self.look_ahead_h,
            *((self.case.key, self.draws) if self.draws else ()),
        )

    @property
    def seconds_allowed(self) -> float:
        return Request(self.case, settings=self.settings).seconds_allowed

    def run(self, on_progress: Progress = None, should_stop: ShouldStop = None) -> DayOutcome:
        # Imported here, so that a process which only hands out work never loads Pyomo.
        from ccuc_core.replays.real_time import simulate_day

        draws = self.draws or Draws.none(self.case)
        return simulate_day(
            self.case, self.day, self.margin_mw, self.start, self.settings, self.look_ahead_h, draws, should_stop
        )


@dataclass(frozen=True, eq=False)
class Step:
    """One day of a block. Days are positions in the history, and `later` holds the rest of the block."""

    policy: str
    day: int
    task: DayTask
    later: tuple[int, ...]
    first_reported: int

    @property
    def is_warm_up(self) -> bool:
        return self.day < self.first_reported


Known = Callable[[Step], Answer | None]


class Replay:
    """`past` holds the case and its history. It solves nothing: run each step's task, and ask what follows.

    Without `first`, it begins on the first day on which the policies can be compared.
    """

    def __init__(
        self,
        past: WalkForward,
        target: RiskTarget,
        settings: Settings,
        policies: Iterable[str] = DEFAULT_POLICIES,
        first: Day | None = None,
        last: Day | None = None,
        options: ReplayOptions | None = None,
    ) -> None:
        self.past, self.target, self.options = past, target, options or ReplayOptions()
        self.settings = replace(settings, cover="operator")
        self.margins = {policy: margins(past, policy, target) for policy in policies}
        if not self.margins:
            raise InputError(f"a replay needs a policy out of {', '.join(POLICIES)}")
        self.days = self._between(first, last)
        # A policy that has no margin on any day of the period would leave nothing to compare.
        self.compared = [policy for policy, own in self.margins.items() if own.is_set[self.days].any()]
        if first is None:
            starts = (self.margins[policy].is_set[self.days].argmax() for policy in self.compared)
            self.days = self.days[max(starts, default=0) :]
        self._check_case()

    def _between(self, first: Day | None, last: Day | None) -> Ints:
        history = self.past.history
        numbers = np.array(history.day_numbers)
        start, end = (numbers[at] if day is None else day_number(history, day) for at, day in ((0, first), (-1, last)))
        span = f"it runs from {history.labels[0]} to {history.labels[-1]}"
        if first is not None and last is not None and start > end:
            raise InputError(f"the replay would end on day {last}, before it begins on day {first}")
        for day, number in ((first, start), (last, end)):
            if not numbers[0] <= number <= numbers[-1]:
                raise InputError(f"has no day {day}: {span}", file=history.name)
        if not len(days := np.flatnonzero((start <= numbers) & (numbers <= end))):
            raise InputError(f"has no whole day from {first} to {last}", file=history.name)
        return days

    def _check_case(self) -> None:
        """Whatever would stop every day is bad input, not a row."""
        if self.options.trips and not self.past.case.has_outage_rates:
            text = "has no outage rates, which trips need. Give its units mttf_h and mttr_h, or assume typical ones."
            raise InputError(note("no_outage_rates", text, typical_outage_rates=True), file=self.past.case.name)
        case = case_on(self.past.case, self.past.history, self.days[0], HOURS_PER_DAY + self.options.look_ahead_h)
        check_size(case, self.settings.model_options(case))
        if self.settings.network != "off":
            ptdf(self.past.case)

    @cached_property
    def _blocks(self) -> list[tuple[str, tuple[int, ...], int]]:
        """Each with its policy, its days from the warm-up on, and the first that is reported."""
        blocks = []
        for start in range(0, len(self.days), self.options.block_days):
            span = self.days[max(0, start - WARM_UP_DAYS) : start + self.options.block_days]
            for policy, own in self.margins.items():
                if own.is_set[span[-1]]:
                    blocks.append((policy, tuple(span[own.is_set[span]].tolist()), int(self.days[start])))
        return blocks

    @property
    def n_steps(self) -> int:
        """With the days of warm-up."""
        return sum(len(days) for _, days, _ in self._blocks)

    def first_steps(self) -> list[Step]:
        return [self._step(*block, State.of(self.past.case)) for block in self._blocks]

    def after(self, step: Step, answer: Answer) -> Step | None:
        """The block's next step. Through a day that failed or is missing, only repairs change the fleet."""
        if not step.later:
            return None
        numbers = self.past.history.day_numbers
        state, replayed = (answer.end, 1) if isinstance(answer, DayOutcome) else (step.task.start, 0)
        idle = range(numbers[step.day] + replayed, numbers[step.later[0]])
        state = after_repairs(state.after_idle(HOURS_PER_DAY * len(idle)), self.past.case, self.options.seed, idle)
        return self._step(step.policy, step.later, step.first_reported, state)

    def _step(self, policy: str, days: tuple[int, ...], first_reported: int, start: State) -> Step:
        day = replace(self.past.history.take(range(days[0], days[0] + 1)), notes=(), left_out=(), suspects=())
        margin_mw = self.margins[policy].mw[:, days[0]].copy()
        draws = Draws.of(self.past.case, self.options.seed, day.day_numbers[0]) if self.options.trips else None
        task = DayTask(self.past.case, day, margin_mw, start, self.settings, self.options.look_ahead_h, draws)
        return Step(policy, days[0], task, days[1:], first_reported)

    def advance(self, known: Known) -> list[Step]:
        """Follow each block for as long as `known` has the answers. Returns the steps to run next."""
        return [step for first in self.first_steps() if (step := self.first_unknown(first, known))]

    def first_unknown(self, step: Step | None, known: Known) -> Step | None:
        while step and (answer := known(step)) is not None:
            step = self.after(step, answer)
        return step

    def answers(self, known: Known) -> Iterator[tuple[Step, Answer]]:
        """Those that `known` has, by policy and then in time order."""
        for first in sorted(self.first_steps(), key=lambda step: list(self.margins).index(step.policy)):
            step: Step | None = first
            while step and (answer := known(step)) is not None:
                yield step, answer
                step = self.after(step, answer)
