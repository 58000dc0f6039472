"""The days that a history keeps, and why it leaves out the others."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from ccuc_core.errors import InputError
from ccuc_core.formats.history.days.hourly import Hourly
from ccuc_core.formats.history.times.stamps import day_label
from ccuc_core.formats.notes import Remarks, counted, listed, quoted

_LONGEST_SPAN = 40_000
_CHANGE, _GAP, _ABSENT, _ASKED = "clock change", "gap or repeated time", "not in the files", "left out on request"
_WORDING = {
    _CHANGE: "of 23 or 25 hours, as when the clocks change",
    _GAP: "with gaps or repeated times",
    _ABSENT: "that the files skip",
    _ASKED: "on request",
}


def runs(days: Iterable[int], is_dated: bool, most: int = 10) -> str:
    """Days as `leave_out` takes them, with runs of three or more as ranges."""
    ordered = np.array(sorted(days))
    parts = []
    for run in np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1):
        labels = [day_label(day, is_dated) for day in (run if len(run) < 3 else run[[0, -1]]).tolist()]
        parts += labels if len(run) < 3 else ["..".join(labels)]
    return listed(parts, most)


def asked_for(
    leave_out: Sequence[str] | str, days: Sequence[int], suspects: Collection[int], is_dated: bool, remarks: Remarks
) -> set[int]:
    """Those of the days that the user wants left out."""
    text = leave_out if isinstance(leave_out, str) else ",".join(map(str, leave_out))
    asked: set[int] = set()
    for item in filter(None, re.split(r"[,;\s]+", re.sub(r"\s*\.\.\s*", "..", text))):
        if item.lower() in ("suspect", "suspects"):
            asked.update(suspects)
            continue
        try:
            ends = [dt.date.fromisoformat(end).toordinal() if is_dated else int(end) for end in item.split("..", 1)]
        except ValueError:
            example = "2024-01-31, a range such as 2024-01-01..2024-01-31" if is_dated else "7, a range such as 7..9"
            raise InputError(f"cannot leave out {quoted(item)}: give a day such as {example}, or suspect") from None
        found = [day for day in days if min(ends) <= day <= max(ends)]
        if not found:
            remarks.warn("there is no whole day to leave out at", item)
        asked.update(found)
    return asked


def left_out(
    parts: Sequence[Hourly],
    kept: Collection[int],
    changes: Collection[int],
    asked: Collection[int],
    is_dated: bool,
    remarks: Remarks,
) -> dict[int, str]:
    """The reason for each missing day of the span that all the series share."""
    first, last = max(int(part.days[0]) for part in parts), min(int(part.days[-1]) for part in parts)
    seen = set(np.concatenate([part.days for part in parts]).tolist())
    inside = {day for day in seen if first <= day <= last}
    span = range(first, last + 1) if last - first < _LONGEST_SPAN else sorted(inside)
    reasons = {
        day: _ASKED if day in asked else _CHANGE if day in changes else _GAP if day in seen else _ABSENT
        for day in span
        if day not in kept
    }
    for reason, wording in _WORDING.items():
        if days := [day for day, own in reasons.items() if own == reason]:
            remarks.warn(f"left out {counted(len(days), 'day')} {wording}: {runs(days, is_dated)}")
    if outside := seen - inside:
        count = counted(len(outside), "day")
        remarks.warn(f"left out {count} that only some of the files or columns reach: {runs(outside, is_dated)}")
    return reasons
