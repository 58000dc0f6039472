"""All files on one local clock, by which the days are cut."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.formats.history.days.bare_stamps import report_bare, zone_of_bare
from ccuc_core.formats.history.sites.pairing import Site
from ccuc_core.formats.history.sites.series import Series
from ccuc_core.formats.history.zones import offsets_at, offsets_of_local
from ccuc_core.formats.notes import Remarks, listed

_SET_ZONE = "set the time zone (--timezone NAME, such as America/Chicago) to cut them in local time"


def align(sites: Sequence[Site], timezone: str | None, remarks: Remarks) -> str | None:
    """Put the series of all sites on one clock, and return its zone where that is known."""
    series = [one for site in sites for one in site.series]
    if not series[0].clock.is_dated:
        if timezone:
            remarks.warn("the files have no dates, so the time zone changes nothing")
        return None
    bare = [one for one in series if one.clock.offsets is None and one.clock.zone is None]
    local = [one for one in series if one.clock.offsets is not None and one.clock.offsets.any()]
    actuals_first = sorted(series, key=lambda one: one.role)
    named = [one.clock.zone for one in actuals_first if one.clock.zone not in (None, "UTC")]
    if len(bare) == len(series) and not timezone:
        report_bare(bare, _SET_ZONE, remarks)
        return None
    zone = timezone or next(iter(named), None if local else "UTC")
    offsets = _stated_offsets(local, remarks) if zone is None else lambda instants: offsets_at(zone, instants)
    bare_zone = zone_of_bare(bare, zone, remarks) if bare and zone and (timezone or named) else zone
    if bare and not (timezone or named):
        files = listed(dict.fromkeys(one.use.file for one in bare))
        remarks.warn(
            f"the times of {files} state no zone, and were taken to be on the clock of the other files; "
            "if not, set the time zone (--timezone NAME) or the layout's stamp_zone"
        )
    for site in sites:
        site.series = [_moved(one, one.clock.zone or bare_zone, zone, offsets) for one in site.series]
    if zone == "UTC" and not timezone:
        remarks.warn(f"days are cut in UTC, as the files give no local time: {_SET_ZONE}")
    elif not timezone and len(set(named)) > 1:
        remarks.warn(
            f"the files are in several time zones, and days are cut in {zone}; --timezone NAME chooses another"
        )
    else:
        remarks.note(f"Days are cut in {zone or 'the local time that the files give'}")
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


def _stated_offsets(local: list[Series], remarks: Remarks) -> Callable[[Ints], Ints]:
    """The offset at any instant, by the largest series and those that agree with it."""
    local = sorted(local, key=lambda one: -np.nanmean(one.mw))
    stated = [(one.clock.times, np.asarray(one.clock.offsets, dtype=int)) for one in local]
    offsets_of = _nearest(stated)
    agreeing = [(times, own) for times, own in stated if (offsets_of(times - own) == own).mean() > 0.9]
    if len(agreeing) < len(stated):
        remarks.warn(
            "the sites or files are in several time zones. They are matched by instant, and days are cut by the clock "
            f"of {local[0].title}; --timezone NAME chooses another"
        )
    return _nearest(agreeing or stated[:1])


def _nearest(stated: list[tuple[Ints, Ints]]) -> Callable[[Ints], Ints]:
    times, offsets = map(np.concatenate, zip(*stated, strict=True))
    hours, first = np.unique((times - offsets) // 60, return_index=True)
    return lambda at: offsets[first[np.searchsorted(hours, at // 60).clip(max=len(hours) - 1)]]
