"""The visitor's own system and forecast history."""

from __future__ import annotations

import streamlit as st

from pages.shared import case_panel, history_panel, widgets
from pages.shared.frame import run_dashboard


def render() -> None:
    widgets.heading(
        "Data",
        "Bring your own fleet and forecast errors. They stay in this browser tab's session, and no other visitor "
        "sees them. Reloading the page ends the session, so save a study to keep them.",
    )
    system, history = st.tabs(["System", "Forecast history"], key="data-part", on_change="rerun")
    with system:
        case_panel.render()
    with history:
        history_panel.render(solve=bool(history.open))


if __name__ == "__main__":
    run_dashboard()
