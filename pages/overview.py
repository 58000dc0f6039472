"""The first screen: the sliders, what they cost, and the three charts that follow them."""

from __future__ import annotations

import streamlit as st

from ccuc_core.reports import summaries
from pages.parts import blocks
from pages.parts.frame import show
from pages.parts.live_view import live_view
from pages.parts.pin_form import pin_form
from pages.state.current_request import current_setting


def render() -> None:
    """Draws the page."""
    setting = current_setting()
    outcome, row = live_view(setting, "overview")
    if result := outcome.best:
        with row:
            with st.popover("Assumptions", icon=":material/info:", type="tertiary"):
                blocks.bullets([summaries.measurement(result), *summaries.assumptions(result, "page")])
            with st.popover("Pin", icon=":material/push_pin:", type="tertiary"):
                pin_form(setting.request, result)


if __name__ == "__main__":
    show(render)
