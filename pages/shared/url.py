"""The controls, kept in the address bar."""

from __future__ import annotations

from urllib.parse import urlencode, urljoin

import streamlit as st

from ccuc_core.checks.diagnosis import PICKED_N
from pages.shared import widgets
from pages.shared.controls import OWN_CASE, OWN_ERRORS, Controls, from_parameters, to_parameters
from pages.shared.visitor import visitor


def read_once() -> None:
    me = visitor()
    if me.notices is not None:
        return
    me.controls, refused = from_parameters(st.query_params.to_dict())
    me.notices = []
    if refused:
        me.notices.append(f"The link's value for {', '.join(refused)} is not valid, so the default is used.")
    if me.controls.uses_own_data:
        me.notices.append(
            "This link was made with uploaded data, which a link cannot carry. Built-in data stands in for it. "
            "Upload the data on the Data page, or open the saved study."
        )
        if me.controls.case == OWN_CASE:
            me.choose(case=Controls.case, skip=())
        if me.controls.errors in OWN_ERRORS:
            me.choose(errors=Controls.errors)


def write() -> None:
    """Parameters that belong to a page stay as they are."""
    present = st.query_params.to_dict()
    wanted = to_parameters(visitor().controls)
    for name in (present.keys() & to_parameters(Controls(), everything=True).keys()) - wanted.keys():
        del st.query_params[name]
    if changed := {name: value for name, value in wanted.items() if present.get(name) != value}:
        st.query_params.update(changed)


def show_notices() -> None:
    notices = visitor().notices
    # The container is always there, so that the page below keeps its place in Streamlit's tree.
    with st.container():
        if visitor().picked_n == visitor().controls:
            widgets.callout(PICKED_N, "warning")
        if notices:
            widgets.callout("\n".join(notices), "warning")
            st.button("Dismiss", on_click=notices.clear)


def link() -> str:
    return f"{urljoin(st.context.url or '/', '.')}?{urlencode(to_parameters(visitor().controls))}"
