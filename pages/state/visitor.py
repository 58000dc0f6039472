"""One visitor's state. It lives in their session, which no other visitor can reach."""

from __future__ import annotations

import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from ccuc_core.case import BUILTIN_CASES, BUILTIN_HISTORIES, Case
from ccuc_core.formats import HistoryLayout, Upload, read_history
from ccuc_core.notes import Note, note
from ccuc_core.planning.request import Request
from ccuc_core.planning.result import Result
from ccuc_core.saved import Solved, Study
from ccuc_core.uncertainty import RecordedErrors
from ccuc_core.uncertainty.history import History
from pages.state.choices import OWN_CASE, OWN_ERRORS, YEAR, Choices

EDITED = note("edited", "Edited on the Data page.")
_MOST_KEPT = 400
_RESET_PICKED_N = ("n", "follows", "seed", "case", "errors", "margin", "day")


def edited_name(name: str) -> str:
    """The name of a case once it is edited."""
    return f"{name.removesuffix(', edited')}, edited"


@dataclass(frozen=True)
class HistoryFiles:
    """A history as uploaded, with the visitor's corrections, as `read_history` takes them."""

    uploads: tuple[Upload, ...]
    layout: HistoryLayout
    kinds: Mapping[str, str] = field(default_factory=dict)
    leave_out: tuple[str, ...] = ()
    version: str = field(default_factory=lambda: uuid.uuid4().hex, init=False)


@dataclass
class Visitor:
    """`own_results` are this visitor's alone: refined, stopped early, or from a saved study.

    `history_files` are those behind `history`. `unread_files` were refused, and wait for a corrected layout.
    `study` is the one that was opened last.
    """

    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    choices: Choices = field(default_factory=Choices)
    case: Case | None = None
    history: History | RecordedErrors | None = None
    history_files: HistoryFiles | None = None
    unread_files: HistoryFiles | None = None
    pins: dict[str, Solved] = field(default_factory=dict)
    own_results: dict[str, Result] = field(default_factory=dict)
    study: Study | None = None
    switches: dict[str, tuple[str, bool]] = field(default_factory=dict)
    messages: dict[str, tuple[str, str]] = field(default_factory=dict)
    notices: list[Note] | None = None
    watching: dict[str, Any] = field(default_factory=dict)

    @property
    def year(self) -> str | None:
        """The built-in history that comes with the case. It stays with a case that is edited."""
        name = self.choices.case
        if name == OWN_CASE and self.case:
            name = next((key for key, title in BUILTIN_CASES.items() if self.case.name == edited_name(title)), name)
        return name if name in BUILTIN_HISTORIES else None

    @property
    def usual_errors(self) -> str:
        return YEAR if self.year else Choices.errors

    @property
    def has_builtin_history(self) -> bool:
        """Whether the history in use is the case's own."""
        return bool(self.year) and (self.choices.errors == YEAR or self.history is None)

    @property
    def history_in_use(self) -> History | RecordedErrors | None:
        return read_history(self.year) if self.year and self.has_builtin_history else self.history

    @property
    def uses_own_data(self) -> bool:
        return self.choices.case == OWN_CASE or (self.choices.errors in OWN_ERRORS and not self.has_builtin_history)

    def choose(self, **changes: Any) -> None:
        if any(name in _RESET_PICKED_N and getattr(self.choices, name) != new for name, new in changes.items()):
            changes.setdefault("picked", False)
        self.choices = replace(self.choices, **changes)

    def keep(self, request: Request, result: Result) -> None:
        self.own_results[request.schedule_key] = replace(result, settings=request.settings)
        while len(self.own_results) > _MOST_KEPT:
            del self.own_results[next(iter(self.own_results))]

    def kept(self, task: object) -> Result | None:
        """The visitor's own result for a request. It needs no solve when only the outage rates have changed."""
        if not (self.own_results and isinstance(task, Request) and (result := self.own_results.get(task.schedule_key))):
            return None
        result = self.own_results[task.schedule_key] = task.remeasured(result)
        return result

    def switched(self, name: str, request: Request, default: bool = False) -> bool:
        """Whether long work of this name is on. A switch applies only to the setting it was set for."""
        key, state = self.switches.get(name, ("", default))
        return state if key == request.key else default

    def switch(self, name: str, request: Request, state: bool) -> None:
        self.switches[name] = (request.key, state)


def visitor() -> Visitor:
    """This session's state."""
    if "visitor" not in st.session_state:
        st.session_state["visitor"] = Visitor()
    return st.session_state["visitor"]
