"""The visitor's choices, kept in the address bar."""

from __future__ import annotations

from urllib.parse import urlencode, urljoin

import streamlit as st

from pages.state.choices import OWN_CASE, OWN_ERRORS, Choices, from_parameters, to_parameters
from pages.state.visitor import visitor


def read_once() -> None:
    me = visitor()
    if me.notices is not None:
        return
    me.choices, refused = from_parameters(st.query_params.to_dict())
    me.notices = []
    if refused:
        me.notices.append(f"The link's value for {', '.join(refused)} is not valid, so the default is used.")
    if me.choices.uses_own_data:
        me.notices.append(
            "This link was made with uploaded data, which a link cannot carry. Built-in data stands in for it. "
            "Upload the data on the Data page, or open the saved study."
        )
        if me.choices.case == OWN_CASE:
            me.choose(case=Choices.case, skip=())
        if me.choices.errors in OWN_ERRORS:
            me.choose(errors=Choices.errors)


def write() -> None:
    """Parameters that belong to a page stay as they are."""
    present = st.query_params.to_dict()
    wanted = to_parameters(visitor().choices)
    for name in (present.keys() & to_parameters(Choices(), everything=True).keys()) - wanted.keys():
        del st.query_params[name]
    if changed := {name: value for name, value in wanted.items() if present.get(name) != value}:
        st.query_params.update(changed)


def link() -> str:
    return f"{urljoin(st.context.url or '/', '.')}?{urlencode(to_parameters(visitor().choices))}"
