"""What the visitor replays: their history if they have one, or else the built-in year."""

from __future__ import annotations

from functools import cache

from ccuc_core.case import BUILTIN_HISTORIES, Case
from ccuc_core.formats import read_history
from ccuc_core.studies.replay.hindsight import Hindsight
from ccuc_core.studies.replay.policies import Aim
from ccuc_core.studies.replay.scorecard import Scorecard, scorecard
from ccuc_core.uncertainty.history import History
from ccuc_core.uncertainty.past_day import in_case_mw
from pages.state.current_request import base_case, builtin_case
from pages.state.own_history import last_answer
from pages.state.visitor import visitor


def builtin_name() -> str | None:
    """The built-in case whose year is replayed, or None for the visitor's own history."""
    me = visitor()
    if me.has_builtin_history:
        return me.choices.case
    return None if isinstance(me.history, History) else next(iter(BUILTIN_HISTORIES))


def _hindsight(case: Case, history: History, scale: bool = False) -> Hindsight:
    return Hindsight(case, in_case_mw(history, case, scale=scale))


@cache
def _builtin_hindsight(name: str) -> Hindsight:
    return _hindsight(builtin_case(name), read_history(name))


def current_scorecard() -> Scorecard:
    chosen, history, case = visitor().choices, visitor().history, base_case()
    if name := builtin_name():
        past = _builtin_hindsight(name)
    else:
        assert isinstance(history, History)
        question = (case.key, case.name, chosen.scale)
        past = last_answer("hindsight", history, question, lambda: _hindsight(case, history, chosen.scale))
    aim = Aim(chosen.epsilon, chosen.beta, chosen.fixed_share)
    return last_answer("scorecard", past, aim, lambda: scorecard(past, aim))
