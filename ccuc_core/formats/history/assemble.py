"""Forecasts and actuals paired by site, over the days that all of them have in full."""

from __future__ import annotations

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.errors import InputError
from ccuc_core.formats.history.layout import VALUE_ROLES
from ccuc_core.formats.history.series import Series
from ccuc_core.formats.history.vocabulary import site_kind
from ccuc_core.formats.naming import words
from ccuc_core.formats.notes import Remarks, counted, listed, quoted
from ccuc_core.formats.sheets.sheet import key
from ccuc_core.uncertainty.history import History

_SUM_ROUNDING = 2e-3


def assemble(series: Sequence[Series], is_dated: bool, name: str, remarks: Remarks) -> History:
    sites: dict[tuple[str, str], dict[str, list[Series]]] = defaultdict(lambda: {r: [] for r in VALUE_ROLES})
    for one in series:
        sites[key(one.site) or one.site, one.kind][one.use.role].append(one)
    pairs = [[_joined(roles, role, is_dated) for role in VALUE_ROLES] for roles in sites.values()]
    days = sorted(set.intersection(*(set(by_day) for pair in pairs for by_day in pair)))
    if not days:
        raise InputError(_why_no_days(series, is_dated), file=name)
    _report_days(series, days, is_dated, remarks)
    # By role, day, site and hour.
    mw = np.array([[[by_day[day] for day in days] for by_day in pair] for pair in pairs]).transpose(1, 2, 0, 3)
    firsts = [roles["forecast"][0] for roles in sites.values()]
    kept = _without_totals(firsts, mw, remarks)
    for at in kept:
        _report_kind(firsts[at], remarks)
    return History(
        mw[0][:, kept],
        mw[1][:, kept],
        sites=tuple(firsts[at].site for at in kept),
        kinds=tuple(firsts[at].kind for at in kept),
        labels=tuple(_label(day, is_dated) for day in days),
        day_numbers=tuple(days),
        name=name,
        notes=remarks.as_notes(),
    )


def _label(day: int, is_dated: bool) -> str:
    return dt.date.fromordinal(max(day, 1)).isoformat() if is_dated else str(day)


def _joined(roles: dict[str, list[Series]], role: str, is_dated: bool) -> dict[int, Floats]:
    """The whole days of one site in one role. They may come in several files, such as one a year."""
    if not roles[role]:
        lone = next(one for found in roles.values() for one in found)
        raise InputError(
            f"the {lone.kind} site {quoted(lone.site)} has no {role}: add its file, give another column "
            f"the role {role} with the same site and kind, or ignore this one",
            file=lone.use.file,
            column=lone.use.column,
        )
    days: dict[int, Floats] = {}
    for one in roles[role]:
        if shared := days.keys() & one.whole_days.keys():
            raise InputError(
                f"is a second {role} of {quoted(one.site)} for day {_label(min(shared), is_dated)}: "
                "give it a site of its own, or ignore it",
                file=one.use.file,
                column=one.use.column,
            )
        days |= one.whole_days
    return days


def _why_no_days(series: Sequence[Series], is_dated: bool) -> str:
    for one in series:
        if not one.whole_days:
            return f"column {quoted(one.use.column)} has no day with a value in each of 24 hours"
    ends = {one.use.file: (min(one.whole_days), max(one.whole_days)) for one in series}
    spans = (f"{file} from {_label(a, is_dated)} to {_label(b, is_dated)}" for file, (a, b) in ends.items())
    return f"no whole day has all its forecasts and actuals; the days run in {listed(spans)}"


def _report_days(series: Sequence[Series], kept: list[int], is_dated: bool, remarks: Remarks) -> None:
    def named(days: Iterable[int]) -> str:
        return listed((_label(day, is_dated) for day in sorted(days)), most=10)

    changes = {day for one in series for day in one.clock_change_days}.difference(kept)
    seen = {day for one in series for day in (*one.whole_days, *one.gap_days)}
    if changes:
        count = counted(len(changes), "day")
        remarks.warn(f"left out {count} of 23 or 25 hours, as when the clocks change: {named(changes)}")
    if gaps := seen.difference(kept, changes):
        remarks.warn(f"left out {counted(len(gaps), 'day')} with gaps or repeated times: {named(gaps)}")
    known = np.array(sorted(seen | changes))
    breaks = np.flatnonzero(np.diff(known) > 1)
    if len(breaks):
        count = counted(int((np.diff(known) - 1).sum()), "day")
        remarks.note(f"The files skip {count}, starting at {named((known[breaks] + 1).tolist())}")


def _report_kind(site: Series, remarks: Remarks) -> None:
    # The kind sets the sign of the error, so a wind farm taken for load would lower the requirement.
    if site.kind == "load" and not site_kind(f"{site.site} {site.use.column} {site.use.file}"):
        remarks.warn("these count as load, though no name says so; a renewable needs its kind set", site.site)
    else:
        remarks.note(f"Read as {site.kind}", site.site)


def _without_totals(sites: Sequence[Series], mw: Floats, remarks: Remarks) -> list[int]:
    """The positions of the sites, less any that is the sum of the others of its kind."""
    kept = list(range(len(sites)))
    for kind in dict.fromkeys(site.kind for site in sites):
        alike = [at for at, site in enumerate(sites) if site.kind == kind]
        total = max(alike, key=lambda at: (round(mw[:, :, at].sum()), _is_called_total(sites[at])))
        rest = mw[:, :, [at for at in alike if at != total]]
        # Two like sites are twins, not a part and its total, unless the name says so.
        is_candidate = len(alike) > 2 or (len(alike) == 2 and _is_called_total(sites[total]))
        mismatch = np.abs(mw[:, :, total] - rest.sum(axis=2)).mean()
        if is_candidate and mismatch < _SUM_ROUNDING * np.abs(mw[:, :, total]).mean():
            remarks.warn("totals of other columns were left out, so as not to count twice", sites[total].site)
            kept.remove(total)
    for at in kept:
        if _is_called_total(sites[at]) and sum(sites[other].kind == sites[at].kind for other in kept) > 1:
            remarks.warn("this is added to the other sites; ignore it if it holds them", sites[at].site)
    return kept


def _is_called_total(site: Series) -> bool:
    return bool({"total", "sum", "system"}.intersection(words(site.site)))
