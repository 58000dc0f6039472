"""The visitor's own system and forecast history."""

from __future__ import annotations

import streamlit as st

from pages.parts import blocks, case_panel, history_panel, storage_panel
from pages.parts.frame import show


def render() -> None:
    """Draws the page."""
    blocks.heading("Data", "Bring your own fleet and forecast errors. No other visitor sees them, even with your link.")
    storage_panel.render()
    system, history = st.tabs(["System", "Forecast history"], key="data-part", on_change="rerun")
    with system:
        case_panel.render()
    with history:
        history_panel.render(solve=bool(history.open))


if __name__ == "__main__":
    show(render)
