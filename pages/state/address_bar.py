"""The visitor's choices, kept in the address bar."""

from __future__ import annotations

from urllib.parse import urlencode, urljoin

import streamlit as st

from ccuc_core.notes import note
from ccuc_core.text import listed
from pages.state import persistence
from pages.state.choices import OWN_ERRORS, Choices, from_parameters, overruled, to_parameters
from pages.state.persistence import work_of
from pages.state.visitor import visitor

_NAMES = to_parameters(Choices(), everything=True).keys()
_DATA_MISSING = note(
    "link_without_data",
    "This link was made with uploaded data, which a link cannot carry. Built-in data is used instead. "
    "Upload the data on the Data page, or open the saved study.",
)


def read_once() -> None:
    """A link leaves its defaults out, so one that names any choice decides them all. Else the stored ones apply."""
    me = visitor()
    if me.notices is not None:
        return
    linked, tab = st.query_params.to_dict(), persistence.current()
    kept, _ = from_parameters(tab.storage.load_choices() if tab else {})
    is_link = bool(linked.keys() & _NAMES)
    me.choices, refused = from_parameters(linked) if is_link else (kept, [])
    notices = []
    if refused:
        text = f"The link's value for {listed(refused, len(refused))} is not valid, so the default is used."
        notices.append(note("link_invalid", text))
    if changed := overruled(linked):
        text = f"The link's value for {listed(changed)} has no meaning with its cover, so the nearest is used."
        notices.append(note("link_overruled", text))
    if failure := tab and tab.restore():
        notices.append(failure)
    elif work_of(me):
        st.toast("Your earlier work in this browser is restored.", icon=":material/history:")
    if me.history and me.choices.errors not in OWN_ERRORS and "scale" not in linked:
        # This link is not about the history, which must still fit when it is chosen again.
        me.choose(scale=kept.scale)
    if persistence.fall_back_to_builtin_data(me) and is_link:
        notices.append(_DATA_MISSING)
    # Last, so that the next run starts again if this one is interrupted.
    me.notices = notices


def write() -> None:
    """Parameters that belong to a page stay as they are."""
    present = st.query_params.to_dict()
    wanted = to_parameters(visitor().choices)
    for name in (present.keys() & _NAMES) - wanted.keys():
        del st.query_params[name]
    if changed := {name: value for name, value in wanted.items() if present.get(name) != value}:
        st.query_params.update(changed)


def link() -> str:
    """The URL of the overview with the current choices."""
    return f"{urljoin(st.context.url or '/', '.')}?{urlencode(to_parameters(visitor().choices))}"
