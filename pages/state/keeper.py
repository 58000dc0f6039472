"""One tab's work, held in step with what is kept for its browser."""

from __future__ import annotations

import contextlib
import threading

from ccuc_core.errors import CcucError
from ccuc_core.saved.browser_store import ChangedElsewhereError, Shelf, UnusableWorkError
from ccuc_core.saved.work_file import HistorySource, Work
from ccuc_core.uncertainty import RecordedErrors
from pages.state.choices import Choices, to_parameters
from pages.state.own_history import read_files
from pages.state.visitor import HistoryFiles, Visitor

DIVERGED = (
    "This tab's work is not being kept: another tab has changed or deleted what is kept for this browser. "
    "Choose which to keep on the Data page."
)
_UNUSABLE = (
    "Work kept for this browser could not be restored: {}. It is left as it is, and new work is not kept, so save "
    "a study. To delete it and start again, choose “Forget my data” on the Data page."
)


class Keeper:
    """`trouble` says why the work is not on disk.

    Streamlit may end a run at any of its calls, and start the next while the last is still busy. So nothing
    here calls it, and each step holds a lock.
    """

    def __init__(self, me: Visitor, shelf: Shelf) -> None:
        self.shelf = shelf
        self.trouble: str | None = None
        self._me, self._lock = me, threading.Lock()
        # As last saved, or as last tried.
        self._work = Work()
        self._choices: Choices | None = None
        self._is_unusable = False

    def restore(self) -> str | None:
        """Replaces this tab's work with what is kept. Returns a notice if that fails."""
        with self._lock:
            self._report(None)
            try:
                _take_on(self.shelf.load(), self._me)
            except UnusableWorkError as error:
                self.trouble, self._is_unusable = _UNUSABLE.format(error), True
                return self.trouble
            except CcucError as error:
                return f"Work kept for this browser could not be restored: {error}."
            finally:
                self._work = work_of(self._me)
        return None

    def overwrite(self) -> None:
        """Replaces what is kept with this tab's work."""
        with self._lock:
            with contextlib.suppress(CcucError):
                self.shelf.load()
            self._save()

    def keep_work(self) -> None:
        """If nothing has changed, this costs one `stat`."""
        with self._lock:
            work = work_of(self._me)
            changed = not (work.holds_all_of(self._work) and self._work.holds_all_of(work))
            if self.trouble != DIVERGED:
                if changed:
                    self._save()
                elif self.shelf.changed_elsewhere():
                    self._catch_up()
            elif changed:
                self._work = work
                self._report(DIVERGED)

    def keep_choices(self) -> None:
        """Merely opening a link does not replace the browser's own choices."""
        before, self._choices = self._choices, self._me.choices
        if before not in (None, self._choices) and self.trouble != DIVERGED and not self._is_unusable:
            self.shelf.save_choices(to_parameters(self._choices))

    def is_kept(self) -> bool:
        """Whether this tab's work is on disk at this moment. Any thread may ask."""
        with self._lock:
            return not self.trouble and self.shelf.holds_work()

    def _save(self) -> None:
        self._work = work_of(self._me)
        try:
            self.shelf.save(self._work)
        except ChangedElsewhereError:
            self._report(DIVERGED)
        except UnusableWorkError as error:
            self._report(_UNUSABLE.format(error), is_unusable=True)
        except CcucError as error:
            self._report(f"Your latest work is not kept, since {error}. A reload would lose it, so save a study.")
        else:
            self.shelf.save_choices(to_parameters(self._me.choices))
            self._report(None)

    def _catch_up(self) -> None:
        """What another tab has only added is taken on. Anything else is the visitor's to decide."""
        try:
            if is_addition := (kept := self.shelf.load()).holds_all_of(self._work):
                _take_on(kept, self._me)
                self._work = work_of(self._me)
        except UnusableWorkError as error:
            self._report(_UNUSABLE.format(error), is_unusable=True)
        except CcucError:
            self._report(DIVERGED)
        else:
            self._report(None if is_addition else DIVERGED)

    def _report(self, problem: str | None, is_unusable: bool = False) -> None:
        if (notices := self._me.notices) is not None:
            notices[:] = [notice for notice in notices if notice != self.trouble] + ([problem] if problem else [])
        self.trouble, self._is_unusable = problem, is_unusable


def work_of(me: Visitor) -> Work:
    def source(files: HistoryFiles | None) -> HistorySource | None:
        if files is None:
            return None
        return HistorySource(files.uploads, files.layout, files.kinds, files.leave_out, me.choices.timezone)

    errors = me.history if isinstance(me.history, RecordedErrors) else None
    return Work(me.case, source(me.history_files), errors, source(me.unread_files), dict(me.pins))


def _take_on(work: Work, me: Visitor) -> None:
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
