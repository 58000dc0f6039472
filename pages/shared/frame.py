"""What surrounds every page: navigation, the shared controls, the URL and the solver pool."""

from __future__ import annotations

from importlib import import_module

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from ccuc_core.errors import CcucError
from ccuc_core.locations import ASSETS_FOLDER
from ccuc_core.startup import relax_garbage_collector
from pages.shared import jobs, sidebar, url, widgets

# In the order of what visitors come to do: the URL path, which is public, then title and icon.
SECTIONS = {
    "": {
        "schedule": ("Schedule", "calendar_view_month"),
        "tradeoff": ("Trade-off", "balance"),
        "violation": ("Violation", "verified"),
    },
    "Explore": {
        "compare": ("Compare", "compare_arrows"),
        "network": ("Network", "hub"),
        "data": ("Data", "upload_file"),
    },
    "Learn": {"lesson": ("Lesson", "school"), "paper": ("The paper", "article")},
    "Share": {
        "pins": ("Pinned settings", "push_pin"),
        "present": ("Presentation", "slideshow"),
        "export": ("Brief and downloads", "download"),
    },
}
_HOME = "schedule"
_WITH_OWN_CONTROLS = ("lesson", "paper", "present")


def _page(path: str, title: str, icon: str, alias: bool = False) -> StreamlitPage:
    """The home page answers at the root, and through an alias at its own path too."""

    def render() -> None:
        import_module(f"pages.{path}").render()

    is_home = path == _HOME and not alias
    return st.Page(
        render,
        title=title,
        icon=f":material/{icon}:",
        url_path="home" if is_home else path,
        default=is_home,
        visibility="hidden" if alias else "visible",
    )


def run_dashboard() -> None:
    relax_garbage_collector()
    st.set_page_config(page_icon=str(ASSETS_FOLDER / "icon.svg"), layout="wide", initial_sidebar_state=290)
    st.logo(str(ASSETS_FOLDER / "logo.svg"), size="large")
    menu = {name: [_page(path, *looks) for path, looks in pages.items()] for name, pages in SECTIONS.items()}
    menu[""].append(_page(_HOME, *SECTIONS[""][_HOME], alias=True))
    page = st.navigation(menu, position="top")
    st.set_page_config(page_title=f"{page.title} · ccuc")
    widgets.install_style()

    jobs.begin_run()
    url.read_once()
    has_sidebar = page.url_path not in _WITH_OWN_CONTROLS
    had_sidebar, st.session_state["has-sidebar"] = st.session_state.get("has-sidebar"), has_sidebar
    if has_sidebar:
        sidebar.draw()
    url.write()
    url.show_notices()
    try:
        page.run()
    except CcucError as error:
        widgets.callout(str(error), "error")
    jobs.end_run()
    if had_sidebar and not has_sidebar:
        jobs.redraw_soon()  # Streamlit keeps an emptied sidebar on screen until the run after a page switch.
