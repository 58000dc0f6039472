"""The pages, in the order of what visitors come to do. Their URL paths are public: keep them."""

from __future__ import annotations

from dataclasses import dataclass
from importlib import import_module

import streamlit as st
from streamlit.navigation.page import StreamlitPage


@dataclass(frozen=True)
class View:
    module: str
    title: str
    icon: str
    path: str

    @property
    def page(self) -> StreamlitPage:
        def render() -> None:
            import_module(f"pages.views.{self.module}").render()

        return st.Page(
            render,
            title=self.title,
            icon=f":material/{self.icon}:",
            url_path=self.path,
            default=self.module == "schedule",
        )


PAGES = {
    view.module: view
    for view in (
        View("schedule", "Schedule", "calendar_view_month", "schedule"),
        View("trade_off", "Trade-off", "balance", "trade-off"),
        View("violation", "Violation", "verified", "violation"),
        View("compare", "Compare", "compare_arrows", "compare"),
        View("network", "Network", "hub", "network"),
        View("lesson", "Lesson", "school", "lesson"),
        View("paper", "The paper", "article", "paper"),
        View("data", "Data", "upload_file", "data"),
        View("pins", "Pinned settings", "push_pin", "pins"),
        View("present", "Presentation", "slideshow", "present"),
        View("export", "Brief and downloads", "download", "export"),
    )
}
SECTIONS = {
    "": ("schedule", "trade_off", "violation"),
    "Explore": ("compare", "network", "data"),
    "Learn": ("lesson", "paper"),
    "Share": ("pins", "present", "export"),
}
# These pages bring their own controls.
STANDALONE = ("lesson", "paper", "present")
