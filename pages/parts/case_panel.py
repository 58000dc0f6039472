"""Upload, preview and edit a case."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from ccuc_core.case import Case
from ccuc_core.charts.schedule import load_profile
from ccuc_core.formats import Upload, case_bytes, case_from_tables, case_tables, read_case_files, template_bytes
from ccuc_core.notes import Note
from pages.parts import blocks
from pages.parts.sidebar import choose_case
from pages.state.choices import OWN_CASE
from pages.state.current_request import base_case
from pages.state.visitor import EDITED, edited_name, visitor


def render() -> None:
    """Draws the System tab of the Data page."""
    case = base_case()
    st.file_uploader(
        "A case: our tables (Excel, zip or CSV files), pglib-uc, UnitCommitment.jl, MATPOWER, PyPSA or RTS-GMLC",
        accept_multiple_files=True,
        key="case-files",
        on_change=_upload,
    )
    with st.container(horizontal=True):
        for label, stem, make in (
            ("Template", "ccuc-template", template_bytes),
            ("This case", "ccuc-case", lambda kind: case_bytes(case, kind)),
        ):
            for kind in ("xlsx", "zip"):
                st.download_button(
                    f"{label} (.{kind})",
                    lambda make=make, kind=kind: make(kind),  # type: ignore[misc]
                    f"{stem}.{kind}",
                    icon=":material/download:",
                    on_click="ignore",
                )
    blocks.message("case")
    st.subheader("The case in use", anchor=False)
    day = visitor().choices.day
    aside = f". These are its own tables; the other pages take the forecast of {day}." if day else ""
    blocks.text(case.name + aside)
    with st.container():
        blocks.notes(case.notes)
    offer_outage_rates("data")
    blocks.chart_card("load", lambda: load_profile(case), 240)
    _editor(case)


def offer_outage_rates(key: str, consequence: str = "reserve shortage and load shed are not computed") -> None:
    """One sentence and a button, if the case has no outage rates. `key` tells apart several on one page."""
    if base_case().has_outage_rates:
        return
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        st.markdown(
            f"This case does not say how often its units fail, so {consequence}.",
            width="stretch",
        )
        st.button(
            "Assume typical outage rates",
            key=f"typical-rates-{key}",
            help="By fuel, from the RTS-GMLC test system. They change no schedule, and can be edited on the Data page.",
            on_click=_assume_typical_rates,
        )


def _assume_typical_rates() -> None:
    # Every built-in case has rates, so this one is the visitor's own.
    visitor().case = base_case().with_typical_outage_rates()
    visitor().messages["case"] = ("note", "Typical outage rates are assumed. You can edit them under Generators below.")


def _adopt(case: Case, place: str) -> None:
    me = visitor()
    me.case = case
    choose_case(OWN_CASE)
    me.messages[place] = ("note", f"{case.name} is now the case on every page.")


def _upload() -> None:
    with blocks.reporting("case"):
        if files := st.session_state["case-files"]:
            _adopt(read_case_files([Upload(file.name, file.getvalue()) for file in files]), "case")


def _notes_that_hold(case: Case, changed: Case) -> tuple[Note, ...]:
    """Outage rates count as assumed until none of them is left as it was."""

    def rates(of: Case) -> set[tuple[object, ...]]:
        return {(unit.mttf_h, unit.mttr_h, unit.start_failure) for unit in of.units if unit.mttf_h}

    return case.notes if rates(case) & rates(changed) else case.without_outage_rates.notes


def _editor(case: Case) -> None:
    st.subheader("Edit the tables", anchor=False)
    tables = case_tables(case, all_columns=True)
    tables.pop("about", None)
    with st.form(f"edit-{case.key}", border=False):
        edited = {}
        for tab, (name, table) in zip(
            st.tabs([name.replace("_", " ").capitalize() for name in tables]), tables.items(), strict=True
        ):
            edited[name] = tab.data_editor(
                table, num_rows="dynamic", height=320, key=f"table-{name}-{case.key}", placeholder=""
            )
        applied = st.form_submit_button("Apply the changes", type="primary")
    if applied:
        with blocks.reporting("edit"):
            changed = case_from_tables(edited, case.name)
            if changed != case:
                notes = tuple(dict.fromkeys((*_notes_that_hold(case, changed), *changed.notes, EDITED)))
                _adopt(replace(changed, name=edited_name(case.name), notes=notes), "edit")
                st.rerun()
    blocks.message("edit")
