"""Pinning the current result under a name."""

from __future__ import annotations

import streamlit as st

from ccuc_core.planning.request import Request
from ccuc_core.planning.result import Result
from ccuc_core.reports import summaries
from ccuc_core.saved import Solved
from ccuc_core.text import at_most
from pages.state.visitor import visitor

MOST_PINS = 8


def _pin(wanted: dict[str, Solved]) -> None:
    me = visitor()
    for typed, solved in wanted.items():
        kept = summaries.with_picked_n(solved.result) if me.choices.picked else solved.result
        names = (typed, *(f"{typed} ({number})" for number in range(2, MOST_PINS + 2)))
        me.pins[next(name for name in names if name not in me.pins)] = Solved(solved.request, kept)
    st.toast("Pinned. See Share, Pinned settings.", icon=":material/push_pin:")


def pin_pair(sides: dict[str, Solved]) -> None:
    """For a what-if. A side that is pinned already is not pinned again."""
    pins = visitor().pins
    pinned = {solved.request.key for solved in pins.values()}
    new = {name: solved for name, solved in sides.items() if solved.request.key not in pinned}
    full = len(pins) + len(new) > MOST_PINS
    st.button(
        "Pinned" if sides and not new else "Pin both",
        icon=":material/push_pin:",
        help=f"There is room for {MOST_PINS} pins." if full else None,
        disabled=full or not new,
        on_click=_pin,
        args=(new,),
    )


def pin_form(request: Request, result: Result | None) -> None:
    """A form that names the result and pins it."""
    pins = visitor().pins
    epsilon = result and result.certificate.epsilon
    suggestion = f"ε = {at_most(epsilon)}" if epsilon else "Deterministic" if result else ""

    def pin() -> None:
        assert result
        _pin({st.session_state["pin-name"].strip() or suggestion: Solved(request, result)})

    full = len(pins) >= MOST_PINS
    with st.form("pin", clear_on_submit=True, border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        st.text_input("Name for the current setting", placeholder=suggestion, key="pin-name", max_chars=40)
        hint = f"There is room for {MOST_PINS} pins." if full else None
        st.form_submit_button("Pin it", type="primary", on_click=pin, disabled=result is None or full, help=hint)
