"""What the visitor replays: their history if they have one, or else the built-in year. And how far it has got."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable, Sequence
from functools import cache

import pandas as pd

from ccuc_core.case import BUILTIN_HISTORIES, Case
from ccuc_core.errors import CcucError
from ccuc_core.formats import read_history
from ccuc_core.planning.settings import Settings
from ccuc_core.replays.period import Answer, Replay, ReplayOptions, Step
from ccuc_core.replays.policies import RiskTarget
from ccuc_core.replays.scorecard import Scorecard, scorecard
from ccuc_core.replays.tables import Row, day_row, days_table
from ccuc_core.replays.walk_forward import WalkForward
from ccuc_core.saved import SavedReplay
from ccuc_core.settings import DEFAULT_POLICIES, POLICY, REPLAY_GAP
from ccuc_core.uncertainty import RecordedErrors
from ccuc_core.uncertainty.history import History
from ccuc_core.uncertainty.past_day import in_case_mw
from ccuc_core.workers.task import Task
from pages.state import jobs
from pages.state.choices import OWN_CASE
from pages.state.current_request import base_case, builtin_case, is_scaled, memoised
from pages.state.jobs import Outcome
from pages.state.visitor import visitor

_USUAL_PERIOD_DAYS = 7


def builtin_name() -> str | None:
    """The built-in case whose year is replayed, or None for the visitor's own history."""
    me = visitor()
    if me.has_builtin_history:
        return me.year
    return None if _case_and_history()[1] else next(iter(BUILTIN_HISTORIES))


def _case_and_history() -> tuple[Case, History | None]:
    """After a study is opened, the visitor holds only its errors and its planned day. Its replay has the originals."""
    me, case = visitor(), base_case()
    history, study = me.history_in_use, me.study
    if isinstance(history, History):
        return case, history
    if study and study.replay and _key(history) == _key(study.history):
        return study.replay.case if case.key == study.case.key else case, study.replay.history
    return case, None


def _key(errors: RecordedErrors | None) -> str | None:
    return None if errors is None else errors.key


def _walk_forward(case: Case, history: History, scale: bool = False) -> WalkForward:
    return WalkForward(case, in_case_mw(history, case, scale=scale))


@cache
def _builtin_walk_forward(name: str) -> WalkForward:
    return _walk_forward(builtin_case(name), read_history(name))


@cache
def prepare_builtin_year() -> None:
    """Its fits take a second and are the same for all, so the server makes them once, when it first has time."""
    name = next(iter(BUILTIN_HISTORIES))
    threading.Thread(target=lambda: scorecard(_builtin_walk_forward(name), RiskTarget())).start()


def current_scorecard() -> Scorecard:
    """Each policy's margins and failures over the history, at the chosen ε and β."""
    me, (case, history) = visitor(), _case_and_history()
    chosen, scale = me.choices, is_scaled()
    if (name := builtin_name()) and not (me.has_builtin_history and chosen.case == OWN_CASE):
        past = _builtin_walk_forward(name)
    else:
        assert isinstance(history, History)
        past = memoised(
            "walk_forward", history, (case.key, case.name, scale), lambda: _walk_forward(case, history, scale)
        )
    target = RiskTarget(chosen.epsilon, chosen.beta, chosen.fixed_share)
    policies = POLICY.choices if chosen.replay_percentile else DEFAULT_POLICIES
    return memoised("scorecard", past, (target, policies), lambda: scorecard(past, target, policies))


def scored_day(card: Scorecard, label: str) -> int | None:
    """The day's position in the history, or None if it is not scored."""
    labels = card.past.history.labels
    return labels.index(label) if label in labels[card.days[0] :] else None


def chosen_period(card: Scorecard) -> tuple[str, str]:
    """A week, unless both ends are chosen. It is the history's last, unless one is."""
    chosen, labels = visitor().choices, card.past.history.labels
    first, last = (scored_day(card, label) for label in (chosen.replay_from, chosen.replay_to))
    if last is None:
        last = min(card.days[-1], (first or len(labels)) + _USUAL_PERIOD_DAYS - 1)
    if first is None or first > last:
        first = max(card.days[0], last - _USUAL_PERIOD_DAYS + 1)
    return labels[first], labels[last]


def _settings(case: Case) -> Settings:
    chosen = visitor().choices
    network = "base" if chosen.replay_lines and case.lines else "off"
    return Settings(cover="operator", outages=chosen.secured(case), network=network, gap=REPLAY_GAP.default)


def _options(case: Case) -> ReplayOptions:
    """Without outage rates no unit trips, and the page says so."""
    chosen = visitor().choices
    return (
        ReplayOptions(trips=True, seed=chosen.seed)
        if chosen.replay_trips and case.has_outage_rates
        else ReplayOptions()
    )


def _answer(step: Step, known: Sequence[Outcome] = ()) -> Answer | None:
    found = [outcome for outcome in known if outcome.job.task.key == step.task.key] or jobs.finished([step.task])
    return next((outcome.error or outcome.value for outcome in found), None)


class Progress:
    """A replay's rows so far. The days themselves stay in the pool's cache, where a new session finds them too."""

    def __init__(self, replay: Replay) -> None:
        self.replay, self.is_on, self.steps_done = replay, False, 0
        self.rows: dict[tuple[str, int], Row] = {}
        self._waiting = replay.first_steps()
        # Streamlit may start the next run of a page while the last is still busy.
        self._lock = threading.Lock()

    def advance(self, done: Sequence[Outcome] = ()) -> list[Task]:
        """Takes in what is solved. The earliest days come first, so that all policies advance together."""
        with self._lock:
            while solved := [(step, answer) for step in self._waiting if (answer := _answer(step, done)) is not None]:
                for step, answer in solved:
                    self._take(step, answer)
            return [step.task for step in sorted(self._waiting, key=lambda step: step.day)]

    def _take(self, step: Step, answer: Answer) -> None:
        if not step.is_warm_up:
            self.rows[step.policy, step.day] = day_row(self.replay, step, answer)
        self._waiting.remove(step)
        self._waiting += filter(None, [self.replay.after(step, answer)])
        self.steps_done += 1

    @property
    def is_done(self) -> bool:
        return not self._waiting

    @property
    def days(self) -> pd.DataFrame:
        return days_table(self.replay, list(self.rows.values()))


def _progress(card: Scorecard) -> Progress:
    """Another period or setting is another replay, which waits for a click."""
    period, settings, options = chosen_period(card), _settings(card.past.case), _options(card.past.case)

    def begin() -> Progress:
        return Progress(Replay(card.past, card.target, settings, card.margins, *period, options))

    return memoised("replay", card, (period, settings, options), begin)


def current_progress(card: Scorecard) -> Progress:
    """The chosen period's, with all that is solved by now."""
    progress = _progress(card)
    if progress.is_on:
        jobs.follow("replay", progress.advance)
    else:
        progress.advance()
    return progress


def replayed_day(progress: Progress, policy: str, day: int) -> tuple[Replay, Step, Answer | None]:
    """As in the period, if that has got so far. Otherwise the day is replayed now, after the one before it."""
    replay = progress.replay
    if (policy, day) not in progress.rows:
        replay = _single_day(replay, policy, day)
    step = [first for first in replay.first_steps() if first.policy == policy and first.first_reported <= day][-1]
    while True:
        if (answer := _answer(step)) is None:
            answer = _answer(step, jobs.need("day", [step.task]))
        if answer is None or step.day == day or not (following := replay.after(step, answer)):
            return replay, step, answer
        step = following


def _single_day(replay: Replay, policy: str, day: int) -> Replay:
    labels = replay.past.history.labels
    return Replay(replay.past, replay.target, replay.settings, [policy], labels[day - 1], labels[day], replay.options)


def replay_to_save() -> Callable[[], SavedReplay | None]:
    """Gathers the finished days of the chosen period and of the chosen day, when the study is made."""
    chosen, find = visitor().choices, jobs.finder()
    case, history = _case_and_history()
    own, replays = None if builtin_name() else history, []
    # A replay that cannot run has no days, and its own page says why.
    with contextlib.suppress(CcucError):
        if not (card := current_scorecard()).table.empty:
            case, policy = card.past.case, chosen.replay_policy
            replays.append(_progress(card).replay)
            day = scored_day(card, chosen.replay_day) or card.hardest_day(policy)
            replays.append(_single_day(replays[0], policy, day))

    def known(step: Step) -> Answer | None:
        job = find(step.task)
        return (job.error or job.value) if job else None

    def gather() -> SavedReplay | None:
        days = {step.task.key: answer for replay in replays for step, answer in replay.answers(known)}
        return SavedReplay(case, own, days) if days or own else None

    return gather
