"""Upload a history, and correct how it was read."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from typing import Any
from zoneinfo import available_timezones

import streamlit as st

from ccuc_core.case import BUILTIN_HISTORIES
from ccuc_core.errors import CcucError
from ccuc_core.formats import ROLES, Upload, guess_layout, looks_like_errors_file, read_errors
from ccuc_core.formats.history.layout import condensed, with_condensed_frame
from ccuc_core.text import counted
from ccuc_core.uncertainty import RecordedErrors
from ccuc_core.uncertainty.history import SITE_KINDS, History
from pages.parts import blocks, history_evidence
from pages.parts.choosers import bound
from pages.parts.sidebar import choose_case
from pages.state.current_request import base_case, errors_of, read_files, recorded_errors, use_history
from pages.state.visitor import HistoryFiles, visitor

_ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "mac_roman", "shift_jis", "gbk")
_OPTIONS: dict[str, tuple[str, dict[Any, str]]] = {
    "day_first": ("Dates", {True: "Day first", False: "Month first"}),
    "hour_ending": ("A time stamp marks", {True: "The end of its hour", False: "The start of its hour"}),
    "decimal": ("Decimal mark", {".": "Point", ",": "Comma"}),
    "encoding": ("Encoding", {name: name for name in _ENCODINGS}),
}
_SUSPECT = "suspect"


@cache
def _zones() -> list[str]:
    return ["UTC", *sorted(zone for zone in available_timezones() if "/" in zone and not zone.startswith("Etc"))]


def render(solve: bool) -> None:
    """Draws the history's tab of the Data page. Its evidence is computed only if `solve`."""
    me = visitor()
    st.file_uploader(
        "Forecasts and actuals as an operator publishes them, or errors with a row per day and a column per hour",
        accept_multiple_files=True,
        key="history-files",
        on_change=_upload,
    )
    blocks.message("history")
    own_files = None if me.has_builtin_history else me.history_files
    if me.year and me.has_builtin_history:
        name, detail = BUILTIN_HISTORIES[me.year]
        blocks.callout(f"This is {name}, which comes with the case. {detail}")
    elif me.history is None and me.unread_files is None:
        st.button("No file? Try a simulated year", on_click=choose_case, args=(next(iter(BUILTIN_HISTORIES)),))
    elif isinstance(me.history, History) and own_files:
        _corrections(me.history, own_files)
    if files := me.unread_files or own_files:
        with st.expander("How the columns were understood", expanded=me.unread_files is not None):
            _layout_form(files)
    try:
        if solve and (errors := recorded_errors()):
            history_evidence.render(errors)
    except CcucError as error:
        blocks.error(error, "This history does not fit the case in use.")


def _upload() -> None:
    with blocks.reporting("history"):
        uploads = tuple(Upload(file.name, file.getvalue()) for file in st.session_state["history-files"])
        if len(uploads) == 1 and looks_like_errors_file(uploads[0]):
            _adopt(read_errors(uploads[0]), None)
        elif uploads:
            _read_anew(HistoryFiles(uploads, guess_layout(uploads)))


def _read_anew(files: HistoryFiles) -> None:
    me = visitor()
    me.unread_files = files
    _adopt(read_files(files, me.choices.timezone), files)


def _adopt(history: History | RecordedErrors, files: HistoryFiles | None) -> None:
    me, case = visitor(), base_case()
    # A link may ask for scaling before there is a history. A later upload is judged by itself.
    scale = (me.choices.scale and me.history is None) or (isinstance(history, History) and history.suggests_scale(case))
    errors_of(history, case, scale)
    me.history, me.history_files, me.unread_files = history, files, None
    me.choose(scale=scale, day=me.choices.day if me.choices.day in history.labels else "")
    use_history()
    me.messages["history"] = ("note", f"Every page now uses this history of {counted(len(history), 'day')}.")


def _correct(timezone: str | None = None, **changes: Any) -> None:
    me = visitor()
    assert me.history_files
    with blocks.reporting("history"):
        files = replace(me.history_files, **changes)
        timezone = me.choices.timezone if timezone is None else timezone
        history = read_files(files, timezone)
        errors_of(history, base_case(), me.choices.scale)
        me.history, me.history_files = history, files
        me.choose(timezone=timezone)


def _corrections(history: History, files: HistoryFiles) -> None:
    """Each assumption that a warning names can be corrected here, in one step."""
    chosen = visitor().choices
    with st.container(horizontal=True, vertical_alignment="bottom"):
        zones = list(dict.fromkeys(["", *_zones(), chosen.timezone]))
        st.selectbox(
            "Days are cut in",
            zones,
            zones.index(chosen.timezone),
            format_func=lambda zone: zone or "The files' own time",
            width=220,
            **bound("timezone", then=_correct),
        )
        if guessed := (*history.assumed, *files.kinds):
            kinds = {**dict(zip(history.sites, history.kinds, strict=True)), **files.kinds}
            key, kind = f"kind-{files.version}", kinds.get(guessed[0])
            st.selectbox(
                "Unnamed sites are",
                SITE_KINDS,
                SITE_KINDS.index(kind or "load"),
                help="The kind sets the sign: more load is a shortage, more wind a surplus.",
                width=160,
                key=key,
                on_change=lambda: _correct(kinds=dict.fromkeys(guessed, st.session_state[key])),
            )
        meaning = "Errors count as shares of the load and of each kind's capacity, so a grid of any size fits."
        st.toggle("Scale to this case", chosen.scale, help=meaning, **bound("scale"))
        if history.suspects or files.leave_out:
            st.toggle(
                "Leave out the days that look wrong",
                bool(files.leave_out),
                key=f"suspects-{files.version}",
                on_change=lambda: _correct(leave_out=() if files.leave_out else (_SUSPECT,)),
            )


def _layout_form(files: HistoryFiles) -> None:
    layout, version = files.layout, files.version
    if any(use.role == "unknown" for use in layout.columns):
        st.markdown(
            "Double-click each **unknown** in the column *role* and choose **forecast**, **actual** or **ignore**. "
            "Give a forecast and its actual the same *site* and *kind*, then press **Read it this way**."
        )
    shown = condensed(layout)
    if shown != layout and st.toggle(
        "List each file", key=f"each-file-{version}", help="Files that are read alike are listed and corrected as one."
    ):
        shown = layout
    with st.form(f"layout-{version}", border=False):
        edited = st.data_editor(
            shown.to_frame(),
            hide_index=True,
            disabled=("file", "column"),
            column_config={
                "role": st.column_config.SelectboxColumn(options=ROLES, required=True),
                "kind": st.column_config.SelectboxColumn(options=("", *SITE_KINDS)),
            },
            key=f"layout-table-{version}-{len(shown.columns)}",
        )
        options: dict[str, Any] = {}
        menus = _OPTIONS | {"stamp_zone": ("The stamps are in", {zone: zone for zone in _zones()})}
        for column, (name, (label, choices)) in zip(st.columns(len(menus)), menus.items(), strict=True):
            labels: dict[Any, str] = {None: "Detect", **choices}
            index = list(labels).index(getattr(layout, name)) if getattr(layout, name) in labels else 0
            chosen = column.selectbox(label, list(labels.values()), index, key=f"{name}-{version}")
            options[name] = next(value for value, shown in labels.items() if shown == chosen)
        sites = st.text_input("Sites to keep, with commas between them", layout.sites or "", placeholder="All")
        submitted = st.form_submit_button("Read it this way", type="primary")
    if submitted:
        with blocks.reporting("history"):
            corrected = layout.with_frame(edited) if shown is layout else with_condensed_frame(layout, edited)
            corrected = replace(corrected, sites=sites.strip() or None, **options)
            _read_anew(HistoryFiles(files.uploads, corrected, leave_out=files.leave_out))
        st.rerun()
