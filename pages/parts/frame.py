"""What surrounds every page: navigation, the shared controls, the URL and the solver pool."""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar

import streamlit as st

from ccuc_core.checks.diagnosis import PICKED_N
from ccuc_core.errors import CcucError
from ccuc_core.locations import APP_FOLDER, ASSETS_FOLDER
from ccuc_core.notes import worded
from ccuc_core.startup import relax_garbage_collector
from pages.parts import blocks, sidebar
from pages.state import address_bar, jobs, timers
from pages.state.replay import prepare_builtin_year
from pages.state.visitor import visitor

# In the order of what visitors come to do: the URL path, which is public, then title and icon.
SECTIONS = {
    "": {
        "overview": ("Overview", "tune"),
        "schedule": ("Schedule", "calendar_view_month"),
    },
    "Evidence": {
        "tradeoff": ("Trade-off", "balance"),
        "violation": ("Violation", "verified"),
        "replay": ("Replay", "history"),
    },
    "Explore": {
        "whatif": ("What if", "battery_charging_full"),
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
_FRAMED = ContextVar("framed", default=False)
_HOME = "overview"
_WITH_OWN_CONTROLS = ("replay", "lesson", "paper", "present")


def _page(path: str, title: str, icon: str, alias: bool = False) -> st.Page:
    """The home page answers at the root, and through an alias at its own path too."""
    is_home = path == _HOME and not alias
    return st.Page(
        APP_FOLDER / "pages" / f"{path}.py",
        title=title,
        icon=f":material/{icon}:",
        url_path="home" if is_home else path,
        default=is_home,
        visibility="hidden" if alias else "visible",
    )


def show(render: Callable[[], None]) -> None:
    """Draws a page. On a fresh server, Streamlit answers a deep link by running the page's file, not app.py."""
    if _FRAMED.get():
        render()
    else:
        run_dashboard()


def run_dashboard() -> None:
    """Draws the navigation and the sidebar, and runs the chosen page."""
    relax_garbage_collector()
    st.set_page_config(page_icon=str(ASSETS_FOLDER / "icon.svg"), layout="wide", initial_sidebar_state=290)
    st.logo(str(ASSETS_FOLDER / "logo.svg"), size="large")
    menu = {name: [_page(path, *looks) for path, looks in pages.items()] for name, pages in SECTIONS.items()}
    menu[""].append(_page(_HOME, *SECTIONS[""][_HOME], alias=True))
    page = st.navigation(menu, position="top")
    st.set_page_config(page_title=f"{page.title} · ccuc")
    blocks.install_style()

    timers.begin_run()
    jobs.begin_run()
    address_bar.read_once()
    is_home = page.url_path in ("", _HOME)
    has_sidebar = page.url_path not in _WITH_OWN_CONTROLS
    had_sidebar, st.session_state["has-sidebar"] = st.session_state.get("has-sidebar"), has_sidebar
    if has_sidebar:
        sidebar.draw(with_sliders=not is_home)
    address_bar.write()
    # The live view gives the warning on N itself, since it holds for some stops only.
    _notices(warns_of_picked_n=not is_home and page.url_path not in ("present", "replay"))
    try:
        _FRAMED.set(True)
        page.run()
    except CcucError as error:
        blocks.error(error)
    finally:
        _FRAMED.set(False)
    if had_sidebar and not has_sidebar:
        jobs.redraw_soon()  # Streamlit keeps an emptied sidebar on screen until the run after a page switch.
    if jobs.end_run() and is_home:
        prepare_builtin_year()
    timers.end_run()


def _notices(warns_of_picked_n: bool) -> None:
    notices = visitor().notices
    # The container is always there, so that the page below keeps its place in Streamlit's tree.
    with st.container():
        if warns_of_picked_n and visitor().choices.picked:
            blocks.callout(PICKED_N, "warning")
        if notices:
            blocks.callout("\n".join(worded(notices, "page")), "warning")
            st.button("Dismiss", on_click=notices.clear)
