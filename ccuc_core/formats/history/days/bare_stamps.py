"""What the readings show of times that state no zone: they are local, or UTC."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.formats.history.days.hourly import Hourly, hourly
from ccuc_core.formats.history.sites.series import Series
from ccuc_core.formats.history.times.stamps import MINUTES_PER_DAY
from ccuc_core.formats.history.zones import clock_changes, offsets_at
from ccuc_core.formats.notes import Remarks

# Load is lowest in the hours from 3:00 and 4:00, and sunshine strongest in those from 12:00 and 13:00.
_LANDMARKS = {"load": (-1, 3.5, "the load is lowest"), "solar": (1, 12.5, "solar output is highest")}
_CLEAR_HOURS = 2.5
_DAYS_AROUND = 10


def report_bare(bare: Sequence[Series], advice: str, remarks: Remarks) -> None:
    """Without a zone the days are cut as written, which deserves a warning where that looks like UTC."""
    kind, days = _witness(bare)
    late, sign = _lateness(kind, days)
    if not days.clock_changes and late is not None and abs(late) > _CLEAR_HOURS + 0.5:
        remarks.warn(f"days appear to be cut in UTC, as the times state no zone and {sign}: {advice}")
    else:
        remarks.note("The times state no zone, so days are cut as they are written")


def zone_of_bare(bare: Sequence[Series], zone: str, remarks: Remarks) -> str:
    """`zone` or UTC. All bare files are judged together, so that they stay in step."""
    kind, days = _witness(bare)
    changes = clock_changes(zone, days.days)
    late, sign = _lateness(kind, days)
    ahead = offsets_at(zone, days.days * MINUTES_PER_DAY).mean() / 60
    gain = 0 if late is None else abs(late) - abs((late + ahead + 12) % 24 - 12)
    if days.clock_changes & changes.keys():
        remarks.note(f"The times state no zone, and were taken to be in {zone}, whose clock changes they show")
        return zone
    if gain >= _CLEAR_HOURS:
        own, why = "UTC", f"as {sign}"
    elif days.clock_changes:
        own, why = zone, "though their clock changes are not that zone's"
    elif gain <= -_CLEAR_HOURS:
        own, why = zone, f"as {sign}"
    elif changes and bare[0].clock.is_stamped and not (kind == "load" and _follows_clock(days, changes)):
        own, why = "UTC", "as they show no clock change"
    else:
        own, why = zone, "as nothing shows otherwise"
    remarks.warn(f"the times state no zone, and were taken to be in {own}, {why}; if not, set the layout's stamp_zone")
    return own


def _witness(bare: Sequence[Series]) -> tuple[str, Hourly]:
    """The kind and the hours of the site that tells most: a large load, or else sunshine."""
    best = min(
        bare,
        key=lambda one: (
            one.is_assumed,
            one.kind != "load",
            one.kind != "solar",
            one.role != "actual",
            -np.nanmean(one.mw),
        ),
    )
    parts = [one for one in bare if (one.site, one.kind, one.role) == (best.site, best.kind, best.role)]
    times, mw = np.concatenate([one.clock.times for one in parts]), np.concatenate([one.mw for one in parts])
    return "" if best.is_assumed else best.kind, hourly(times, mw, is_dated=True)


def _profile(mw: Floats) -> Floats | None:
    whole = mw[~np.isnan(mw[:, 0])]
    return np.median(whole, axis=0) if len(whole) else None


def _lateness(kind: str, days: Hourly) -> tuple[float | None, str]:
    """By how many hours the day's shape lags behind the usual one, if it has a shape, and the sign of that."""
    profile = _profile(days.mw)
    if kind not in _LANDMARKS or profile is None or np.ptp(profile) <= 0.1 * abs(profile.mean()):
        return None, ""
    side, usual, sign = _LANDMARKS[kind]
    smooth = side * (np.roll(profile, 1) + profile + np.roll(profile, -1))
    if np.isclose(smooth, smooth.max()).sum() > 6:
        return None, ""
    hour = int(np.argmax(smooth))
    return (hour - usual + 12) % 24 - 12, f"{sign} at {hour}:00"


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
