"""What is stored for this browser, and how to delete it."""

from __future__ import annotations

import streamlit as st

from ccuc_core.saved.browser_store import KEPT_DAYS, MOST_MB_EACH
from pages.parts import blocks
from pages.state import persistence
from pages.state.persistence import TabPersistence, work_of
from pages.state.visitor import visitor

_KEPT = (
    f"Your uploads, edits, pins and settings, up to {MOST_MB_EACH} MB, and the results made from them are kept on the "
    f"computer that runs ccuc, for this browser only, until {KEPT_DAYS} days after your last visit."
)
_NOT_KEPT = "This server keeps none of your data on disk. A reload loses uploads, edits and pins, so save a study."
_NO_COOKIE = (
    "Your work is not being saved, because cookies do not work here. A reload loses uploads, edits and pins, so save "
    "a study. If ccuc is shown inside another page, open it in a tab of its own."
)
_SAVE_FAILED = "Your latest work is not being saved. A reload would lose it, so save a study."
_FORGOTTEN = "forgotten"


def render() -> None:
    """Draws the storage status and the controls to delete or restore work."""
    with st.container(horizontal=True, vertical_alignment="center", key="kept"):
        status = _why_not_kept()
        with st.container(key=None if status else "kept-by-cookie"):
            blocks.text(status or _KEPT, "ccuc-muted")
        with st.popover("Forget my data", icon=":material/delete:"):
            blocks.text("This deletes your case, history, pins, settings and results. It cannot be undone.")
            st.button("Delete it all", type="primary", on_click=_forget)
    with st.container():
        if st.session_state.get(_FORGOTTEN):
            # Only a new session empties the upload boxes, which still hold the files.
            reload = f"location.replace(location.pathname + '?{_FORGOTTEN}=1')"
            st.html(f"<script>{reload}</script>", unsafe_allow_javascript=True)
            st.stop()
        if st.query_params.pop(_FORGOTTEN, None) and not work_of(visitor()):
            blocks.callout("Your data is deleted.")
        blocks.message("storage")
        if (tab := persistence.current()) and tab.is_diverged:
            with st.container(horizontal=True):
                st.button("Keep this tab's work", on_click=tab.overwrite, help="It replaces what is kept.")
                st.button("Open what is kept", on_click=_open_kept, args=(tab,), help="It replaces this tab's work.")


def _why_not_kept() -> str | None:
    if not persistence.is_on():
        return _NOT_KEPT
    if persistence.cookie_failed():
        return _NO_COOKIE
    tab = persistence.current()
    return _SAVE_FAILED if tab and tab.problem else None


def _open_kept(tab: TabPersistence) -> None:
    me = visitor()
    if failure := tab.restore():
        me.messages["storage"] = ("error", failure.worded_for("page"))
    persistence.fall_back_to_builtin_data(me)


def _forget() -> None:
    try:
        persistence.forget()
    except OSError as error:
        visitor().messages["storage"] = ("error", f"The server could not delete all of it: {error.strerror}.")
    else:
        st.session_state[_FORGOTTEN] = True
