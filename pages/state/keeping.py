"""Keeps the visitor's work on disk for their browser, which a cookie names."""

from __future__ import annotations

import os
import threading
import time

import streamlit as st

from ccuc_core.locations import ASSETS_FOLDER, data_folder
from ccuc_core.saved.browser_store import KEPT_DAYS, TOKEN_PATTERN, BrowserStore, Shelf, valid_token
from pages.state.choices import OWN_CASE, OWN_ERRORS, YEAR, Choices
from pages.state.keeper import Keeper
from pages.state.solver_pool import pool
from pages.state.visitor import Visitor, visitor

COOKIE = "ccuc-browser"
_SWEEP_EVERY_S = 3600.0
_cookie = st.components.v2.component("ccuc_cookie", js=(ASSETS_FOLDER / "cookie.js").read_text(encoding="utf-8"))


def is_on() -> bool:
    return os.environ.get("CCUC_KEEP_WORK") != "0"


@st.cache_resource(show_spinner=False)
def _store() -> BrowserStore:
    store, disk = BrowserStore(data_folder()), pool().disk

    def sweep() -> None:
        while True:
            for folder in (store.work, store.choices, *([disk.folder] if disk else [])):
                folder.sweep()
            time.sleep(_SWEEP_EVERY_S)

    threading.Thread(target=sweep, daemon=True).start()
    return store


def _token() -> str:
    if "browser-token" not in st.session_state:
        st.session_state["browser-token"] = valid_token(st.context.cookies.get(COOKIE))
    return st.session_state["browser-token"]


def cookie_failed() -> bool:
    """Whether the browser has reported that it cannot store the cookie, or that the server does not get it."""
    return "cookie-failed" in st.session_state


def keeper() -> Keeper | None:
    """None if nothing is kept. Without its cookie, a browser could neither get its work back nor delete it."""
    if "keeper" not in st.session_state:
        store = _store()  # Also when keeping is off, so that what was kept before still expires.
        st.session_state["keeper"] = Keeper(visitor(), Shelf(store, _token())) if is_on() else None
    return None if cookie_failed() else st.session_state["keeper"]


def owner() -> str | None:
    """The name under which results made from this visitor's data may go to disk, if that data is there too."""
    mine = keeper()
    return mine.shelf.owner if mine and not mine.trouble else None


def begin_run() -> None:
    """Work changes in callbacks, so it is on disk before the page shows it."""
    mine = keeper()
    with st.container(key="hidden-cookie"):
        if mine:
            _set_cookie()
    if mine and visitor().notices is not None:
        mine.keep_work()


def end_run() -> None:
    if mine := keeper():
        mine.keep_choices()


def forget() -> None:
    """Raises OSError if something stays on disk. The session keeps nothing from here on."""
    mine, disk = st.session_state.get("keeper"), pool().disk
    pool().release(visitor().id)
    if mine:
        mine.shelf.forget()
    if mine and disk:
        disk.erase(mine.shelf.owner).result()
    st.session_state.update(keeper=None, visitor=Visitor(notices=[]))


def stand_in_for_missing_data(me: Visitor) -> bool:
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
        st.rerun()  # The report has run this fragment alone, and the whole page must hear of it.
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
