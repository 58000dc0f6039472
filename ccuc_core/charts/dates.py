"""A history's days on an axis. Their labels are dates, or else counts."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

import pandas as pd

from ccuc_core.arrays import Floats, Ints


def is_dated(labels: Sequence[str]) -> bool:
    return not labels[0].isdigit()


def day_number(label: str) -> int:
    return int(label) if label.isdigit() else dt.date.fromisoformat(label).toordinal()


def on_axis(numbers: Floats | Ints, dated: bool) -> pd.Index:
    days = pd.Index(numbers, name="day")
    return pd.to_datetime(days - dt.date(1970, 1, 1).toordinal(), unit="D").round("min") if dated else days


def spoken(label: str) -> str:
    """Such as "6 July 2020" or "day 188"."""
    if label.isdigit():
        return f"day {label}"
    day = dt.date.fromisoformat(label)
    return f"{day.day} {day:%B %Y}"
