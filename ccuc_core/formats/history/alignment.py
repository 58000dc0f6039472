"""Put all series on one clock. Times that state no zone (naive times) are found to be local or UTC."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.formats.history.hourly import Hourly, hourly
from ccuc_core.formats.history.series import Series
from ccuc_core.formats.history.sites import Site
from ccuc_core.formats.history.stamps import MINUTES_PER_DAY
from ccuc_core.formats.history.zones import clock_changes, offsets_at, offsets_of_local
from ccuc_core.notes import Notes
from ccuc_core.text import listed

_SET_ZONE = "to cut them in local time, set the time zone"
_EXAMPLE = "America/Chicago"
# Load is lowest in the hours from 3:00 and 4:00, and solar output highest in those from 12:00 and 13:00.
_DAILY_EXTREMES = {"load": (-1, 3.5, "the load is lowest"), "solar": (1, 12.5, "solar output is highest")}
_CLEAR_HOURS = 2.5
_DAYS_AROUND = 10


def align(sites: Sequence[Site], timezone: str | None, notes: Notes) -> str | None:
    """Put the series of all sites on one clock, and return its zone where that is known."""
    series = [one for site in sites for one in site.series]
    if not series[0].clock.is_dated:
        if timezone:
            notes.warn("no_dates", "the files have no dates, so the time zone changes nothing")
        return None
    naive = [one for one in series if one.clock.offsets is None and one.clock.zone is None]
    local = [one for one in series if one.clock.offsets is not None and one.clock.offsets.any()]
    actuals_first = sorted(series, key=lambda one: one.role)
    named = [one.clock.zone for one in actuals_first if one.clock.zone not in (None, "UTC")]
    if len(naive) == len(series) and not timezone:
        _report_naive(naive, notes)
        return None
    zone = timezone or next(iter(named), None if local else "UTC")
    offsets = _stated_offsets(local, notes) if zone is None else lambda instants: offsets_at(zone, instants)
    naive_zone = _zone_of_naive(naive, zone, notes) if naive and zone and (timezone or named) else zone
    if naive and not (timezone or named):
        files = listed(dict.fromkeys(one.use.file for one in naive))
        notes.warn(
            "zone_assumed",
            f"the times of {files} state no zone, and were taken to be on the clock of the other files; "
            "if not, set the layout's stamp_zone or the time zone",
            timezone=_EXAMPLE,
        )
    for site in sites:
        site.series = [_moved(one, one.clock.zone or naive_zone, zone, offsets) for one in site.series]
    if zone == "UTC" and not timezone:
        notes.warn("days_in_utc", f"days are cut in UTC, as no file gives a local time: {_SET_ZONE}", timezone=_EXAMPLE)
    elif not timezone and len(set(named)) > 1:
        text = f"the files are in several time zones, and days are cut in {zone}; you can choose another"
        notes.warn("several_zones", text, timezone=_EXAMPLE)
    else:
        notes.note("time_zone", f"Days are cut in {zone or 'the local time that the files give'}")
    return zone


def _moved(one: Series, own_zone: str | None, zone: str | None, offsets_of: Callable[[Ints], Ints]) -> Series:
    own: Floats | None = one.clock.offsets
    if own is None:
        if own_zone is None or own_zone == zone:
            return one
        own = offsets_of_local(own_zone, one.clock.times)
    rows = np.flatnonzero(~np.isnan(own))
    if not len(rows):
        return one
    clock = one.clock.of_rows(rows)
    instants = clock.times - own[rows].astype(int)
    return replace(one, clock=replace(clock, times=instants + offsets_of(instants)), mw=one.mw[rows])


def _stated_offsets(local: list[Series], notes: Notes) -> Callable[[Ints], Ints]:
    """The offset at any instant, by the largest series and those that agree with it."""
    local = sorted(local, key=lambda one: -np.nanmean(one.mw))
    stated = [(one.clock.times, np.asarray(one.clock.offsets, dtype=int)) for one in local]
    offsets_of = _nearest(stated)
    agreeing = [(times, own) for times, own in stated if (offsets_of(times - own) == own).mean() > 0.9]
    if len(agreeing) < len(stated):
        notes.warn(
            "several_zones",
            "the sites or files are in several time zones. They are matched by instant, and days are cut by the clock "
            f"of {local[0].title}; you can choose another zone",
            timezone=_EXAMPLE,
        )
    return _nearest(agreeing or stated[:1])


def _nearest(stated: list[tuple[Ints, Ints]]) -> Callable[[Ints], Ints]:
    times, offsets = map(np.concatenate, zip(*stated, strict=True))
    hours, first = np.unique((times - offsets) // 60, return_index=True)
    return lambda at: offsets[first[np.searchsorted(hours, at // 60).clip(max=len(hours) - 1)]]


def _report_naive(naive: Sequence[Series], notes: Notes) -> None:
    """Without a zone the days are cut as written, with a warning where that looks like UTC."""
    kind, days = _reference_site(naive)
    lag, evidence = _lag(kind, days)
    if not days.clock_changes and lag is not None and abs(lag) > _CLEAR_HOURS + 0.5:
        text = f"days appear to be cut in UTC, as the times state no zone and {evidence}: {_SET_ZONE}"
        notes.warn("days_in_utc", text, timezone=_EXAMPLE)
    else:
        notes.note("no_zone", "The times state no zone, so days are cut as they are written")


def _zone_of_naive(naive: Sequence[Series], zone: str, notes: Notes) -> str:
    """`zone` or UTC. All files with naive times are judged together, so that they stay aligned."""
    kind, days = _reference_site(naive)
    changes = clock_changes(zone, days.days)
    lag, evidence = _lag(kind, days)
    ahead = offsets_at(zone, days.days * MINUTES_PER_DAY).mean() / 60
    gain = 0 if lag is None else abs(lag) - abs((lag + ahead + 12) % 24 - 12)
    if days.clock_changes & changes.keys():
        notes.note("zone_assumed", f"The times state no zone, and were taken as {zone}, whose clock changes they show")
        return zone
    if gain >= _CLEAR_HOURS:
        own, why = "UTC", f"as {evidence}"
    elif days.clock_changes:
        own, why = zone, "though their clock changes are not that zone's"
    elif gain <= -_CLEAR_HOURS:
        own, why = zone, f"as {evidence}"
    elif changes and naive[0].clock.is_stamped and not (kind == "load" and _follows_clock(days, changes)):
        own, why = "UTC", "as they show no clock change"
    else:
        own, why = zone, "as nothing shows otherwise"
    text = f"the times state no zone, and were taken to be in {own}, {why}; if not, set the layout's stamp_zone"
    notes.warn("zone_assumed", text)
    return own


def _reference_site(naive: Sequence[Series]) -> tuple[str, Hourly]:
    """The kind and the hours of the site that shows the zone best: a large load, or else solar output."""
    largest = sorted(naive, key=lambda one: -np.nanmean(one.mw))
    best = min(largest, key=lambda one: (one.is_assumed, one.kind != "load", one.kind != "solar", one.role != "actual"))
    parts = [one for one in naive if (one.site, one.kind, one.role) == (best.site, best.kind, best.role)]
    times, mw = np.concatenate([one.clock.times for one in parts]), np.concatenate([one.mw for one in parts])
    return "" if best.is_assumed else best.kind, hourly(times, mw, is_dated=True)


def _profile(mw: Floats) -> Floats | None:
    whole = mw[~np.isnan(mw[:, 0])]
    return np.median(whole, axis=0) if len(whole) else None


def _lag(kind: str, days: Hourly) -> tuple[float | None, str]:
    """The hours by which the daily profile lags the usual one, if it has a clear shape, and the evidence in words."""
    profile = _profile(days.mw)
    if kind not in _DAILY_EXTREMES or profile is None or np.ptp(profile) <= 0.1 * abs(profile.mean()):
        return None, ""
    side, usual, evidence = _DAILY_EXTREMES[kind]
    smooth = side * (np.roll(profile, 1) + profile + np.roll(profile, -1))
    if np.isclose(smooth, smooth.max()).sum() > 6:
        return None, ""
    hour = int(np.argmax(smooth))
    return (hour - usual + 12) % 24 - 12, f"{evidence} at {hour}:00"


def _follows_clock(days: Hourly, changes: dict[int, int]) -> bool:
    """Whether the load keeps its hours when the clocks change. By a steady clock such as UTC it moves."""
    kept = moved = 0.0
    for day, minutes in changes.items():
        before, after = (
            _profile(days.mw[abs(days.days - middle) <= _DAYS_AROUND])
            for middle in (day - _DAYS_AROUND - 1, day + _DAYS_AROUND + 1)
        )
        if before is not None and after is not None:
            before, after = (profile - np.roll(profile, 1) for profile in (before, after))
            kept += np.abs(after - before).sum()
            moved += np.abs(after - np.roll(before, -round(minutes / 60))).sum()
    return kept <= moved and moved > 0
