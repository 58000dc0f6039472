"""Sliders and menus that are tied to the visitor's choices. The state is in the choices, not in the widgets."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any

import streamlit as st

from ccuc_core.charts.chart import is_dated
from ccuc_core.text import percent
from ccuc_core.uncertainty.history import History
from pages.state.choices import RANGES
from pages.state.visitor import visitor


def bound(name: str, value: Any = None, then: Callable[[Any], None] | None = None, place: str = "") -> dict[str, Any]:
    """The arguments that tie a widget to a control. `then` stores the widget's new value in another way.

    Give the widget the same value as its default: a browser that mounts it late misses the session's.
    A second widget for the same control needs a `place` of its own.
    """
    key, me = f"control-{name}{place}", visitor()
    value = getattr(me.choices, name) if value is None else value
    # Writing an equal value would interrupt a drag.
    if st.session_state.get(key) != value:
        st.session_state[key] = value
    store = then or (lambda new: me.choose(**{name: new}))
    return {"key": key, "on_change": lambda: store(st.session_state[key])}


def stepped(
    label: str,
    name: str,
    steps: Sequence[Any],
    show: Callable[[Any], str],
    help: str | None = None,
    *,
    value: Any = None,
    follows: bool = False,
    then: Callable[[Any], None] | None = None,
    place: str = "",
) -> None:
    """A slider over steps, rising or falling, with room for a value between them. One that `follows` is locked."""
    value = getattr(visitor().choices, name) if value is None else value
    options = sorted(
        ({show(step): step for step in steps} | {show(value): value}).values(), reverse=steps[0] > steps[-1]
    )
    if follows:
        st.select_slider(label, options, value, format_func=show, help=help, disabled=True)
    else:
        st.select_slider(label, options, value, format_func=show, help=help, **bound(name, value, then, place))


def choice(widget: Callable[..., Any], label: str, name: str, labels: Mapping[str, str], **options: Any) -> None:
    """A select box or radio buttons. `then` is as for `bound`, and other options go to the widget."""
    tie = bound(name, then=options.pop("then", None))
    index = list(labels).index(getattr(visitor().choices, name))
    widget(label, list(labels), index, format_func=labels.__getitem__, **options, **tie)


def day_picker(
    label: str,
    name: str,
    history: History,
    days: range,
    value: str,
    *,
    optional: bool = False,
    then: Callable[[str], None] | None = None,
    **options: Any,
) -> None:
    """One of the history's `days`, by its label. For a missing day, the next one is taken."""
    if not days:
        return
    dated, labels = is_dated(history.labels), history.labels[days.start : days.stop]
    own: list[Any] = [date.fromisoformat(label) if dated else int(label) for label in labels]
    store = then or (lambda label: visitor().choose(**{name: label}))
    key, shown = f"control-{name}", own[labels.index(value)] if value in labels else None
    if st.session_state.get(key) != shown:
        st.session_state[key] = shown

    def changed() -> None:
        new = st.session_state[key]
        store("" if new is None else labels[min(bisect_left(own, new), len(own) - 1)])

    # Only a widget whose default is empty can be cleared.
    options |= {"value": None if optional else shown, "min_value": own[0], "max_value": own[-1]}
    if dated:
        st.date_input(label, format="YYYY-MM-DD", key=key, on_change=changed, **options)
    else:
        st.number_input(label, key=key, on_change=changed, **options)


def even_steps(name: str, step: float) -> list[float]:
    """The range that is declared for a link parameter, in equal steps."""
    low, high = RANGES[name]
    return [round(low + step * k, 6) for k in range(round((high - low) / step) + 1)]


def share(value: float) -> str:
    """A slider's value as a percentage."""
    return percent(value, 3)
