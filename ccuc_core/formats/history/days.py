"""The days that a history keeps, and why it leaves out the others."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.errors import InputError
from ccuc_core.formats.history.hourly import Hourly, joined, with_nights_filled
from ccuc_core.formats.history.layout import VALUE_ROLES
from ccuc_core.formats.history.sites import Site, country, without_totals
from ccuc_core.formats.history.stamps import day_label
from ccuc_core.formats.history.suspects import shift_in_hours, wrong_days
from ccuc_core.formats.history.zones import clock_changes
from ccuc_core.limits import MAX_TABLE_CELLS
from ccuc_core.notes import Notes
from ccuc_core.text import counted, listed, quoted
from ccuc_core.uncertainty.history import History

_MOST_NAMES = 15
_LONGEST_SPAN = 40_000
_CHANGE, _GAP, _ABSENT, _ASKED = "clock change", "gap or repeated time", "not in the files", "left out on request"
_WORDING = {
    _CHANGE: "of 23 or 25 hours, as when the clocks change",
    _GAP: "with gaps or repeated times",
    _ABSENT: "that the files skip",
    _ASKED: "on request",
}


def assemble(
    sites: Sequence[Site], zone: str | None, leave_out: Sequence[str] | str, name: str, notes: Notes
) -> History:
    """The history of the days that are whole at all sites, with notes on the others."""
    is_dated = sites[0].series[0].clock.is_dated
    parts = {site: [joined(site.of(role), notes) for role in VALUE_ROLES] for site in sites}
    parts |= {site: with_nights_filled(parts[site], site.name, notes) for site in sites if site.kind == "solar"}
    all_days, mw = _on_one_calendar(parts)
    for site in [site for site in sites if not _is_whole(mw[site]).any()]:
        notes.warn("no_whole_day", "left out, as no whole day has both its forecast and its actual", site.name)
        del mw[site]
    if not mw:
        raise InputError(_why_no_days(parts, is_dated))
    sites = _with_days_in_common({site: mw[site] for site in without_totals(mw, notes)}, notes)
    used = [part for site in sites for part in parts[site]]
    changes = set(clock_changes(zone, all_days)) if zone else {day for part in used for day in part.clock_changes}
    is_whole = np.all([_is_whole(mw[site]) for site in sites], axis=0) & ~np.isin(all_days, list(changes))
    days = all_days[is_whole].tolist()
    if not days:
        raise InputError(_why_no_days({site: parts[site] for site in sites}, is_dated))
    forecast, actual = np.stack([mw[site][:, is_whole] for site in sites], axis=2)
    suspects: dict[int, str] = {}
    dates = days if is_dated else ()
    for at, site in enumerate(sites):
        for day, reason in wrong_days(forecast[:, at], actual[:, at], site.kind, site.name, dates).items():
            suspects.setdefault(days[day], reason)
    asked = asked_for(leave_out, days, suspects, is_dated, notes)
    kept = [day for day in days if day not in asked]
    if not kept:
        raise InputError(f"all {counted(len(days), 'whole day')} would be left out")
    missing = _left_out(used, set(kept), changes, asked, is_dated, notes)
    missing |= {day: f"{missing[day]}: {suspects.pop(day)}" for day in asked & suspects.keys()}
    forecast, actual = (values[np.isin(days, kept)] for values in (forecast, actual))
    _report_suspect_data(sites, forecast, actual, suspects, is_dated, notes)
    if late := {day for part in used for day in part.late_days}.intersection(kept):
        notes.warn(
            "late_forecasts",
            f"by the time of issue in the file or in its name, the forecasts of {counted(len(late), 'day')} were "
            f"issued after the day began: {_ranges(late, is_dated)}. If so, they are not day-ahead forecasts, and "
            "their errors give too small a margin: use the reports from the day before",
        )
    _report_sites(sites, notes)
    return History(
        forecast,
        actual,
        sites=tuple(site.name for site in sites),
        kinds=tuple(site.kind for site in sites),
        labels=tuple(day_label(day, is_dated) for day in kept),
        day_numbers=tuple(kept),
        name=name,
        notes=notes.collected(_MOST_NAMES),
        left_out=tuple((day_label(day, is_dated), reason) for day, reason in missing.items()),
        suspects=tuple((day_label(day, is_dated), reason) for day, reason in sorted(suspects.items())),
        assumed=tuple(site.name for site in sites if site.is_assumed),
        timezone=zone,
    )


def _on_one_calendar(parts: Mapping[Site, list[Hourly]]) -> tuple[Ints, dict[Site, Floats]]:
    """All days, and for each site its MW by role, day and hour."""
    days = np.unique(np.concatenate([part.days for pair in parts.values() for part in pair]))
    if len(parts) * len(days) * 48 > 2 * MAX_TABLE_CELLS:
        raise InputError(
            f"has {len(parts):,} sites over {len(days):,} days: choose some with the layout's option sites"
        )
    mw = {site: np.full((2, len(days), 24), np.nan) for site in parts}
    for site, pair in parts.items():
        for role, part in enumerate(pair):
            mw[site][role, np.searchsorted(days, part.days)] = part.mw
    return days, mw


def _is_whole(mw: Floats) -> np.ndarray:
    return ~np.isnan(mw[0, :, 0] + mw[1, :, 0])


def _with_days_in_common(mw: Mapping[Site, Floats], notes: Notes) -> list[Site]:
    """Among dozens of areas, each day has a gap somewhere. Those with the most gaps are then left out."""
    whole = {site: _is_whole(own) for site, own in mw.items()}
    most = max(own.sum() for own in whole.values())

    def shared() -> int:
        return int(np.all(list(whole.values()), axis=0).sum())

    for site in sorted(whole, key=lambda site: whole[site].sum()) if len(whole) > 2 and shared() < 0.1 * most else ():
        if shared() < most / 2 and sum(other.kind == site.kind for other in whole) > 1:
            notes.warn("many_gaps", "left out, as their gaps would cost most of the days", site.name)
            del whole[site]
    return list(whole)


def _why_no_days(parts: Mapping[Site, list[Hourly]], is_dated: bool) -> str:
    spans = {}
    for site, pair in parts.items():
        for role, part in zip(VALUE_ROLES, pair, strict=True):
            whole, use = part.days[~np.isnan(part.mw[:, 0])].tolist(), site.of(role)[0].use
            if not whole:
                return f"column {quoted(use.column)} has no day with a value in each of 24 hours"
            spans[use.file] = f"{use.file} from {day_label(whole[0], is_dated)} to {day_label(whole[-1], is_dated)}"
    return f"no whole day has all its forecasts and actuals; the days run in {listed(spans.values())}"


def _report_suspect_data(
    sites: Sequence[Site], forecast: Floats, actual: Floats, suspects: dict[int, str], is_dated: bool, notes: Notes
) -> None:
    if suspects:
        first = min(suspects)
        notes.warn(
            "suspect_days",
            f"plainly wrong readings were kept on {counted(len(suspects), 'day')}: {_ranges(suspects, is_dated, 30)}. "
            f"On {day_label(first, is_dated)}, {suspects[first]}. "
            "To plan without them, leave out the suspect days",
            leave_out="suspect",
        )
    for kind in ("load", "solar"):
        alike = [site.kind == kind for site in sites]
        if any(alike) and (shift := shift_in_hours(forecast[:, alike].sum(axis=1), actual[:, alike].sum(axis=1))):
            notes.warn(
                "shifted_actuals",
                f"the actuals of {kind} run {abs(shift)} h {'behind' if shift > 0 else 'ahead of'} their forecasts: "
                "the two may differ in time zone, or in whether a time marks the start or the end of its hour",
            )


def _report_sites(sites: Sequence[Site], notes: Notes) -> None:
    loads = [site for site in sites if site.kind == "load"]
    if len(loads) > 1:
        # Areas in rows, or countries, are often unrelated systems that a publisher lists together.
        are_systems = any(site.series[0].label for site in loads) or len(set(map(country, loads))) > 1
        summed = listed((site.name for site in loads), _MOST_NAMES)
        text = f"loads of {len(loads):,} sites are summed as one system: {summed}. To keep only some, name them in"
        add, start = (notes.warn, "the") if are_systems else (notes.note, "The")
        add("loads_summed", f"{start} {text} the layout's option sites")
    for site in sites:
        if not site.is_assumed:
            notes.note("site_kind", f"Read as {site.kind}", site.name)
    # The kind sets the sign of the error, so a wind farm taken for load would lower the requirement.
    for kind, example in (("load", "wind"), ("generation", "load")):
        if names := [site.name for site in sites if site.is_assumed and (site.kind == "load") == (kind == "load")]:
            text = f"these count as {kind}, which was assumed as no name gives their kind: {listed(names, _MOST_NAMES)}"
            advice = "The sign of their errors depends on it, so set the kind, for all or by site"
            notes.warn("kind_assumed", f"{text}. {advice}", kind=example)


def _ranges(days: Iterable[int], is_dated: bool, most: int = 10) -> str:
    """Days as `leave_out` takes them, with runs of three or more as ranges."""
    ordered = np.array(sorted(days))
    parts = []
    for run in np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1):
        labels = [day_label(day, is_dated) for day in (run if len(run) < 3 else run[[0, -1]]).tolist()]
        parts += labels if len(run) < 3 else ["..".join(labels)]
    return listed(parts, most)


def asked_for(
    leave_out: Sequence[str] | str, days: Sequence[int], suspects: Collection[int], is_dated: bool, notes: Notes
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
            notes.warn("no_such_day", "there is no whole day to leave out at", item)
        asked.update(found)
    return asked


def _left_out(
    parts: Sequence[Hourly],
    kept: Collection[int],
    changes: Collection[int],
    asked: Collection[int],
    is_dated: bool,
    notes: Notes,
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
            notes.warn("days_left_out", f"left out {counted(len(days), 'day')} {wording}: {_ranges(days, is_dated)}")
    if outside := seen - inside:
        count = counted(len(outside), "day")
        text = f"left out {count} that only some of the files or columns reach: {_ranges(outside, is_dated)}"
        notes.warn("days_left_out", text)
    return reasons
