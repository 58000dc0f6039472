"""Saves a visitor's work on disk, under a token in their browser's cookie, and synchronises their tabs with it."""

from __future__ import annotations

import contextlib
import os
import threading
import time

import streamlit as st

from ccuc_core.errors import CcucError
from ccuc_core.locations import ASSETS_FOLDER, data_folder
from ccuc_core.notes import Note, note
from ccuc_core.saved.browser_store import (
    KEPT_DAYS,
    TOKEN_PATTERN,
    BrowserFolder,
    BrowserStore,
    ChangedElsewhereError,
    UnusableWorkError,
    valid_token,
)
from ccuc_core.saved.work_file import HistorySource, Work
from ccuc_core.uncertainty import RecordedErrors
from pages.state.choices import OWN_CASE, OWN_ERRORS, YEAR, Choices, to_parameters
from pages.state.current_request import read_files
from pages.state.solver_pool import pool
from pages.state.visitor import HistoryFiles, Visitor, visitor

DIVERGED = note(
    "work_diverged",
    "This tab's work is not being kept: another tab has changed or deleted what is kept for this browser. "
    "Choose which to keep on the Data page.",
)
COOKIE = "ccuc-browser"
_EXPIRE_EVERY_S = 3600.0
_cookie = st.components.v2.component("ccuc_cookie", js=(ASSETS_FOLDER / "cookie.js").read_text(encoding="utf-8"))


def _unusable(error: CcucError) -> Note:
    return note(
        "work_unusable",
        f"Work kept for this browser could not be restored: {error.worded_for('page')}. It is left as it is, and new "
        "work is not kept, so save a study. To delete it and start again, choose “Forget my data” on the Data page.",
    )


class TabPersistence:
    """Saves and restores one tab's work. `problem` says why it is not on disk.

    Streamlit may end a run at any of its calls, and start the next while the last is still busy. So nothing
    here calls it, and each step holds a lock.
    """

    def __init__(self, me: Visitor, storage: BrowserFolder) -> None:
        self.storage = storage
        self.problem: Note | None = None
        self._me, self._lock = me, threading.Lock()
        # As last saved, or as last tried.
        self._work = Work()
        self._choices: Choices | None = None

    @property
    def is_diverged(self) -> bool:
        """Whether another tab has changed or deleted what this one stored."""
        return self._problem_is(DIVERGED.code)

    def _problem_is(self, *codes: str) -> bool:
        return self.problem is not None and self.problem.code in codes

    def restore(self) -> Note | None:
        """Replaces this tab's work with what is kept. Returns a notice if that fails."""
        with self._lock:
            self._report(None)
            try:
                _apply(self.storage.load(), self._me)
            except UnusableWorkError as error:
                self.problem = _unusable(error)
                return self.problem
            except CcucError as error:
                text = f"Work kept for this browser could not be restored: {error.worded_for('page')}."
                return note("work_not_restored", text)
            finally:
                self._work = work_of(self._me)
        return None

    def overwrite(self) -> None:
        """Replaces what is kept with this tab's work."""
        with self._lock:
            with contextlib.suppress(CcucError):
                self.storage.load()
            self._save()

    def save_work(self) -> None:
        """If nothing has changed, this costs one `stat`."""
        with self._lock:
            work = work_of(self._me)
            changed = not (work.holds_all_of(self._work) and self._work.holds_all_of(work))
            if not self.is_diverged:
                if changed:
                    self._save()
                elif self.storage.changed_elsewhere():
                    self._merge_other_tab()
            elif changed:
                self._work = work
                self._report(DIVERGED)

    def save_choices(self) -> None:
        """Merely opening a link does not replace the browser's own choices."""
        before, self._choices = self._choices, self._me.choices
        if before not in (None, self._choices) and not self._problem_is(DIVERGED.code, "work_unusable"):
            self.storage.save_choices(to_parameters(self._choices))

    def is_kept(self) -> bool:
        """Whether this tab's work is on disk at this moment. Any thread may ask."""
        with self._lock:
            return not self.problem and self.storage.holds_work()

    def _save(self) -> None:
        self._work = work_of(self._me)
        try:
            self.storage.save(self._work)
        except ChangedElsewhereError:
            self._report(DIVERGED)
        except UnusableWorkError as error:
            self._report(_unusable(error))
        except CcucError as error:
            text = f"Your latest work is not kept, since {error.worded_for('page')}."
            self._report(note("work_not_saved", f"{text} A reload would lose it, so save a study."))
        else:
            self.storage.save_choices(to_parameters(self._me.choices))
            self._report(None)

    def _merge_other_tab(self) -> None:
        """Takes over what another tab has only added. The visitor resolves any other difference."""
        try:
            if is_addition := (kept := self.storage.load()).holds_all_of(self._work):
                _apply(kept, self._me)
                self._work = work_of(self._me)
        except UnusableWorkError as error:
            self._report(_unusable(error))
        except CcucError:
            self._report(DIVERGED)
        else:
            self._report(None if is_addition else DIVERGED)

    def _report(self, problem: Note | None) -> None:
        if (notices := self._me.notices) is not None:
            notices[:] = [each for each in notices if not self._problem_is(each.code)] + ([problem] if problem else [])
        self.problem = problem


def work_of(me: Visitor) -> Work:
    """The part of a visitor's state that is saved."""

    def source(files: HistoryFiles | None) -> HistorySource | None:
        if files is None:
            return None
        return HistorySource(files.uploads, files.layout, files.kinds, files.leave_out, me.choices.timezone)

    errors = me.history if isinstance(me.history, RecordedErrors) else None
    return Work(me.case, source(me.history_files), errors, source(me.unread_files), dict(me.pins))


def _apply(work: Work, me: Visitor) -> None:
    """If the history no longer reads, its files wait for a corrected layout, and the error is raised last."""

    def files(source: HistorySource) -> HistoryFiles:
        return HistoryFiles(source.uploads, source.layout, source.kinds, source.leave_out)

    is_read = work.history is not None and work.history == work_of(me).history
    me.case, me.pins, me.unread_files = work.case, dict(work.pins), files(work.unread) if work.unread else None
    if source := work.history or work.unread:
        me.choose(timezone=source.timezone)
    if not is_read:
        me.history, me.history_files = work.errors, None
    if work.history and not is_read:
        try:
            me.history = read_files(files(work.history), work.history.timezone)
        except CcucError:
            me.unread_files = files(work.history)
            raise
        me.history_files = files(work.history)


def is_on() -> bool:
    """Whether this server saves visitors' work."""
    return os.environ.get("CCUC_KEEP_WORK") != "0"


@st.cache_resource(show_spinner=False)
def _store() -> BrowserStore:
    store, disk = BrowserStore(data_folder()), pool().disk

    def expire() -> None:
        while True:
            for folder in (store.work, store.choices, *([disk.folder] if disk else [])):
                folder.sweep()
            time.sleep(_EXPIRE_EVERY_S)

    threading.Thread(target=expire, daemon=True).start()
    return store


def _token() -> str:
    if "browser-token" not in st.session_state:
        st.session_state["browser-token"] = valid_token(st.context.cookies.get(COOKIE))
    return st.session_state["browser-token"]


def cookie_failed() -> bool:
    """Whether the browser has reported that it cannot store the cookie, or that the server does not get it."""
    return "cookie-failed" in st.session_state


def current() -> TabPersistence | None:
    """This tab's persistence. None if it is off, or without a cookie to restore or delete the work by."""
    if "persistence" not in st.session_state:
        store = _store()  # Also when persistence is off, so that what was stored before still expires.
        st.session_state["persistence"] = TabPersistence(visitor(), BrowserFolder(store, _token())) if is_on() else None
    return None if cookie_failed() else st.session_state["persistence"]


def owner() -> str | None:
    """The name under which results made from this visitor's data may go to disk, if that data is there too."""
    tab = current()
    return tab.storage.owner if tab and not tab.problem else None


def begin_run() -> None:
    """Work changes in callbacks, so it is on disk before the page shows it."""
    tab = current()
    with st.container(key="hidden-cookie"):
        if tab:
            _set_cookie()
    if tab and visitor().notices is not None:
        tab.save_work()


def end_run() -> None:
    """Saves the choices if they have changed."""
    if tab := current():
        tab.save_choices()


def forget() -> None:
    """Raises OSError if something stays on disk. The session keeps nothing from here on."""
    tab, disk = st.session_state.get("persistence"), pool().disk
    pool().release(visitor().id)
    if tab:
        tab.storage.forget()
    if tab and disk:
        disk.erase(tab.storage.owner).result()
    st.session_state.update(persistence=None, visitor=Visitor(notices=[]))


def fall_back_to_builtin_data(me: Visitor) -> bool:
    """Chooses built-in data where the visitor's own is not there, and says whether it had to."""
    before = me.choices
    if me.choices.case == OWN_CASE and me.case is None:
        me.choose(case=Choices.case, skip=())
    if me.choices.errors in OWN_ERRORS and me.history_in_use is None:
        me.choose(errors=Choices.errors)
    elif me.choices.errors == "history" and me.history is None:
        me.choose(errors=YEAR)
    had_to = me.choices != before
    if me.choices.errors == YEAR:
        me.choose(errors=me.usual_errors)
    return had_to


# A page with a timer runs again as soon as it reconnects, and so has its work back before the next click.
@st.fragment(run_every=86_400)
def _set_cookie() -> None:
    if cookie_failed():
        st.rerun()  # The report has run this fragment alone, and the whole page must be redrawn.
    cookies = st.context.cookies
    data = {
        "name": COOKIE,
        "token": _token(),
        "pattern": TOKEN_PATTERN,
        "path": "/" + st.get_option("server.baseUrlPath").strip("/"),
        "days": KEPT_DAYS,
        "received": cookies.get(COOKIE) == _token(),
        "receivedAny": bool(cookies),
    }
    _cookie(key="cookie", data=data, on_failed_change=lambda: st.session_state.update({"cookie-failed": True}))
