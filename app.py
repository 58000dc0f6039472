"""The dashboard's entry point. Start it with `ccuc app`."""

import streamlit as st

from ccuc_core.errors import CcucError
from ccuc_core.locations import ASSETS_FOLDER
from pages.shared import jobs, sidebar, url, widgets
from pages.shared.navigation import PAGES, SECTIONS, STANDALONE

st.set_page_config(page_icon=str(ASSETS_FOLDER / "icon.svg"), layout="wide", initial_sidebar_state=290)
st.logo(str(ASSETS_FOLDER / "logo.svg"), size="large")
page = st.navigation(
    {section: [PAGES[name].page for name in names] for section, names in SECTIONS.items()}, position="top"
)
st.set_page_config(page_title=f"{page.title} · ccuc")
widgets.install_style()

jobs.begin_run()
url.read_once()
if page.url_path not in STANDALONE:
    sidebar.draw()
url.write()
url.show_notices()
try:
    page.run()
except CcucError as error:
    widgets.callout(str(error), "error")
jobs.end_run()
