"""Sliders and menus that are tied to the visitor's choices. The choices, not the widgets, hold the truth."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import streamlit as st

from ccuc_core.charts import words
from pages.state.visitor import visitor


def bound(name: str, value: Any = None, then: Callable[[Any], None] | None = None, place: str = "") -> dict[str, Any]:
    """The arguments that tie a widget to a control. `then` stores the widget's new value in another way.

    Give the widget the same value as its default: a browser that mounts it late misses the session's.
    A second widget for the same control needs a `place` of its own.
    """
    key, me = f"control-{name}{place}", visitor()
    value = getattr(me.choices, name) if value is None else value
    # Writing an equal value would snatch a slider from under the pointer.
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


def share(value: float) -> str:
    return words.percent(value, 3)
