"""The visitor's own system and forecast history."""

from __future__ import annotations

import streamlit as st

from pages.shared import widgets
from pages.views import data_case, data_history


def render() -> None:
    widgets.heading(
        "Data",
        "Bring your own fleet and forecast errors. They stay in this browser tab's session, and no other visitor "
        "sees them. Reloading the page ends the session, so save a study to keep them.",
    )
    system, history = st.tabs(["System", "Forecast history"], key="data-part", on_change="rerun")
    with system:
        data_case.render()
    with history:
        data_history.render(solve=bool(history.open))
