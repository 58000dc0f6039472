"""Text, callouts, cards, tables and chart cards. Text goes out as escaped HTML, so users' names stay as typed."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd
import streamlit as st

from ccuc_core.charts.chart import HEIGHT, PLOT_CONFIG, Chart
from ccuc_core.errors import CcucError
from ccuc_core.formats import csv_bytes
from ccuc_core.locations import ASSETS_FOLDER
from ccuc_core.notes import Note, warnings_among, worded
from pages.state.visitor import visitor

_LONGEST_NUMBER = 16
# Programs read the downloads, so their columns stay as they were released.
_CSV_COLUMNS = {"Costliest fifth": "Dearest fifth"}


@cache
def _asset(name: str) -> str:
    return (ASSETS_FOLDER / name).read_text(encoding="utf-8")


@cache
def _streamlits_plotly() -> str:
    """The name of that script, or nothing if Streamlit has moved it."""
    return next((path.name for path in Path(st.__file__).parent.glob("static/static/js/PlotlyChart.*.js")), "")


def install_style() -> None:
    """Adds the dashboard's style sheet and script to the page."""
    st.html(f"<style>{_asset('dashboard.css')}</style>")
    with st.container(key="hidden-style"):
        script = f"{_asset('dashboard.js')}ccucLoadsPlotlyEarly({_streamlits_plotly()!r});"
        st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)


def _paragraph(content: str, style: str = "") -> str:
    return f'<p class="ccuc-text {style}">{escape(content)}</p>'


def text(content: str, style: str = "") -> None:
    """A paragraph. `style` is a CSS class."""
    st.html(_paragraph(content, style))


def bullets(items: Sequence[str]) -> None:
    """A bulleted list."""
    st.html(f'<ul class="ccuc-bullets">{"".join(f"<li>{escape(item)}</li>" for item in items)}</ul>')


def heading(title: str, purpose: str) -> None:
    """The page's title, and a line on what it is for."""
    st.title(title, anchor=False)
    text(purpose, "ccuc-muted")


def lead(sentence: str, detail: str = "") -> None:
    """The page's main finding in large type, with its detail below."""
    st.html(f'<div class="ccuc-lead ccuc-result">{_paragraph(sentence)}{_paragraph(detail, "ccuc-muted")}</div>')


def callout(content: str, level: str = "note") -> None:
    """A coloured box. `level` is "note", "warning" or "error"."""
    role = "alert" if level == "error" else "status"
    st.html(f'<div class="ccuc-callout ccuc-{level}" role="{role}">{_paragraph(content)}</div>')


def notes(found: Sequence[Note], title: str = "Notes on the data") -> None:
    """Shows the warnings in a callout, and the other notes in an expander."""
    if warnings := warnings_among(found):
        callout("\n".join(worded(warnings, "page")), "warning")
    if others := [each for each in found if each.level == "note"]:
        with st.expander(title):
            text("\n".join(worded(others, "page")))


def error(problem: CcucError, lead: str = "", level: str = "error") -> None:
    """Shows an error after `lead`, with any remedy named as a control."""
    callout(f"{lead} {problem.worded_for('page')}".lstrip(), level)


@contextmanager
def reporting(place: str) -> Iterator[None]:
    """For callbacks: keep an error for `message(place)` to show, and change nothing else."""
    me = visitor()
    me.messages.pop(place, None)
    try:
        yield
    except CcucError as problem:
        me.messages[place] = ("error", f"{problem.worded_for('page')}\nNothing was changed.")


def message(place: str) -> None:
    """Shows the message that a callback left for this place."""
    with st.container():
        if shown := visitor().messages.get(place):
            callout(shown[1], shown[0])


def cards(figures: Sequence[tuple[str, str, str, str]]) -> None:
    """A label, a value, a detail and an accent colour each."""
    html = "".join(
        f'<div class="ccuc-card" style="--accent: {colour}"><span>{escape(label)}</span>'
        f"<b>{escape(value)}</b><small>{escape(detail)}</small></div>"
        for label, value, detail, colour in figures
    )
    st.html(f'<div class="ccuc-cards ccuc-result">{html}</div>')


def table(frame: pd.DataFrame) -> None:
    """A table of ready-made text, without its index."""
    styles = ["ccuc-prose" if any(len(str(c)) > _LONGEST_NUMBER for c in cells) else "" for _, cells in frame.items()]

    def row(tag: str, cells: Sequence[object]) -> str:
        html = (f'<{tag} class="{s}">{escape(str(cell))}</{tag}>' for cell, s in zip(cells, styles, strict=True))
        return f"<tr>{''.join(html)}</tr>"

    body = "".join(row("td", cells) for cells in frame.to_numpy())
    st.html(f'<div class="ccuc-table ccuc-result"><table>{row("th", frame.columns)}{body}</table></div>')


def waiting(height: int, content: str = "Solving…") -> None:
    """A placeholder of this height, in pixels."""
    st.html(f'<div class="ccuc-wait ccuc-muted" style="height: {height}px">{escape(content)}</div>')


def chart_head(title: str, takeaway: str) -> None:
    """A card's title, and its finding below."""
    html = f"<h3>{escape(title)}</h3>{_paragraph(takeaway, 'ccuc-muted')}"
    st.html(f'<div class="ccuc-chart-head ccuc-result">{html}</div>')


def chart_card(
    slot: str,
    make: Callable[[], Chart | None],
    height: int = HEIGHT,
    empty: str = "Solving…",
    title: str = "\u00a0",
    on_click: Callable[..., None] | None = None,
) -> None:
    """`make` may draw the chart's own controls. While it returns None, the card shows a placeholder."""
    with st.container(border=True, key=f"card-{slot}", gap="xsmall"):
        head = st.container()
        with st.container(horizontal=True, vertical_alignment="center"):
            chart = make()
        with head:
            chart_head(*((chart.title, chart.takeaway) if chart else (title, "")))
        if chart:
            plot(chart, slot, height, on_click)
        else:
            waiting(height, empty)
        with st.container(
            horizontal=True, horizontal_alignment="right", vertical_alignment="center", key=f"save-{slot}"
        ):
            if chart:
                _save_buttons(chart, slot)
            else:
                text("\u00a0")


def plot(chart: Chart, slot: str, height: int, on_click: Callable[..., None] | None = None) -> None:
    """`on_click` gets the custom data of the point that was clicked."""
    key = f"plot-{slot}"

    def clicked() -> None:
        for point in st.session_state[key].selection.points[:1]:
            if on_click and (data := point.get("customdata")):
                on_click(*data)

    options: dict[str, Any] = {"on_select": clicked, "selection_mode": "points"} if on_click else {}
    st.plotly_chart(chart.figure, height=height, config=PLOT_CONFIG, key=key, alt=chart.title, **options)


def _save_buttons(chart: Chart, slot: str) -> None:
    name = f"ccuc-{chart.name}"
    buttons = "".join(
        f'<button data-ccuc-format="{kind}" data-ccuc-name="{escape(name)}">{kind.upper()}</button>'
        for kind in ("svg", "png")
    )
    st.html(f'<div class="ccuc-save">Save as {buttons}</div>', width="content")
    st.download_button(
        "CSV",
        lambda: csv_bytes(chart.data.rename(columns=_CSV_COLUMNS)),
        f"{name}.csv",
        "text/csv",
        key=f"csv-{slot}",
        type="tertiary",
        on_click="ignore",
    )
