"""A day of a history as a case: its forecasts, and the errors that were known when it was planned."""

from __future__ import annotations

from dataclasses import replace
from datetime import date

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case, Renewable
from ccuc_core.errors import InputError
from ccuc_core.notes import Note, note, warning
from ccuc_core.uncertainty.days import DEMAND_KINDS
from ccuc_core.uncertainty.history import HOURS_PER_DAY, History
from ccuc_core.uncertainty.recorded import RecordedErrors
from ccuc_core.uncertainty.transfer import (
    SIZING_DAYS,
    confirmed_peak,
    matching_sites,
    nothing_to_scale,
    perfect_forecast_warnings,
)

# Tomorrow is planned while today is still under way.
DELAY_DAYS = 2
LEAST_EARLIER_DAYS = 20
_JOINING_HOURS = 12

Day = str | int | date


def plan_day(
    case: Case, history: History, day: Day, relative: bool = False, *, scale: bool = False, wind: float = 1.0
) -> tuple[Case, RecordedErrors]:
    """The case with that day's forecasts, and the errors of the days up to the day before yesterday.

    `wind` then multiplies the day's wind, as `Case.with_wind` does.
    """
    at = position_of(history, day)
    known = int(np.searchsorted(history.day_numbers, history.day_numbers[at] - DELAY_DAYS, side="right"))
    if known < LEAST_EARLIER_DAYS:
        first = first_plannable(history)
        advice = "The history is too short" if first is None else f"The first such day is {history.labels[first]}"
        cause = f"only {known} days had ended when day {history.labels[at]} was planned"
        raise InputError(f"{cause}, and a plan needs {LEAST_EARLIER_DAYS}. {advice}", file=history.name)
    fitted = in_case_mw(history.take(range(at + 1)), case, relative, scale=scale)
    planned = case_on(case, fitted, at)
    known_then = note(
        "past_day",
        f"The forecasts are those of day {history.labels[at]}, and the errors those of the {known:,} days up to "
        f"{history.labels[known - 1]}, which were known when it was planned.",
    )
    planned = replace(planned, notes=(*case.notes, known_then, *fitted.notes[len(history.notes) :])).with_wind(wind)
    earlier = (history if relative or scale else replace(fitted, notes=history.notes)).take(range(known))
    return planned, earlier.errors_for(planned, relative, scale=scale)


def first_plannable(history: History) -> int | None:
    """The position of the first day that has enough days before it."""
    numbers = np.array(history.day_numbers)
    enough = np.flatnonzero(np.searchsorted(numbers, numbers - DELAY_DAYS, side="right") >= LEAST_EARLIER_DAYS)
    return int(enough[0]) if len(enough) else None


def day_number(history: History, day: Day) -> int:
    """As in `day_numbers`, for any day of the calendar. A history without dates counts its days."""
    text, first = str(day).strip().removesuffix(" 00:00:00"), history.labels[0]
    if text in history.labels:
        return history.day_numbers[history.labels.index(text)]
    try:
        if first.isdecimal():
            return history.day_numbers[0] + int(text) - int(first)
        return history.day_numbers[0] + (date.fromisoformat(text) - date.fromisoformat(first)).days
    except ValueError:
        raise InputError(f"{text[:40]!r} is not a day such as {first}", file=history.name) from None


def position_of(history: History, day: Day) -> int:
    """The index of a day in the history. Raises InputError if it is not there."""
    number = day_number(history, day)
    if number in history.day_numbers:
        return history.day_numbers.index(number)
    if reason := dict(history.left_out).get(str(day)):
        raise InputError(f"day {day} was left out: {reason}", file=history.name)
    raise InputError(f"has no day {day}: it runs from {history.labels[0]} to {history.labels[-1]}", file=history.name)


def in_case_mw(history: History, case: Case, relative: bool = False, *, scale: bool = False) -> History:
    """The history in the case's own MW: its load first, and then each renewable that the history has data for.

    `scale` sizes load and renewables to the case, and `relative` the load alone.
    """
    mw, kinds = np.stack([history.forecast, history.actual]), np.array(history.kinds)
    named, notes = matching_sites(case, history.sites), list[Note]()
    for at in named.values():
        if kinds[at] in DEMAND_KINDS:
            cause = f"{history.sites[at]!r} is a renewable of the case, but was read as {kinds[at]}"
            raise InputError(f"{cause}: correct its kind", file=history.name)
    load = _load(history, case, mw, relative or scale, notes)
    followed = {} if scale else {name: mw[:, :, at] for name, at in named.items()}
    for kind in (kind for kind in dict.fromkeys(history.kinds) if kind not in DEMAND_KINDS):
        sites = [at for at in np.flatnonzero(kinds == kind) if scale or at not in named.values()]
        sources = [s for s in case.renewables if s.kind == kind and s.name not in followed and s.capacity_mw > 0]
        total, capacity = mw[:, :, sites].sum(axis=2), sum(source.capacity_mw for source in sources)
        if not sites:
            continue
        if not sources and scale:
            notes.append(note("kind_left_out", f"The case has no {kind} output, so {kind} is left out."))
        elif not sources:
            load = load - total
            text = f"the case has no plant for some of the history's {kind}: it is taken off the load."
            notes.append(warning("unknown_renewable", text))
        elif scale:
            factor = _factor(history, total[0], capacity)
            is_same_fleet = sorted(named.get(source.name, -1) for source in sources) == sites
            for source in sources:
                own = mw[:, :, named[source.name]] if is_same_fleet else total * source.capacity_mw / capacity
                followed[source.name] = np.minimum(factor * own, source.capacity_mw)
            text = f"{kind.capitalize()} is scaled so that its largest forecast so far is the case's capacity."
            notes.append(note("renewables_scaled", text))
        else:
            followed |= {source.name: total * source.capacity_mw / capacity for source in sources}
            text = f"The history's {kind} is shared among the case's plants by their capacity."
            notes.append(note("renewables_shared", text))
    if not (followed or np.isin(kinds, DEMAND_KINDS).any()) and scale:
        raise nothing_to_scale(history.kinds, history.name)
    sources = [source for source in case.renewables if source.name in followed]
    if len(sources) < len(case.renewables):
        text = "Renewables that the history does not follow repeat the case's own profile."
        notes.append(note("profiles_repeated", text))
    notes += perfect_forecast_warnings(case, history.kinds, followed)
    if hours := int((load[0] < 0).sum()):
        text = f"load below 0 MW counts as 0, in {hours:,} h. For another system, scale the history."
        notes.append(warning("negative_load", text, scale=True))
    elif not (relative or scale) and history.suggests_relative(case):
        text = "the history's load is taken in MW, though it is of another size than the case's."
        notes.append(warning("load_size", text, scale=True))
    forecast, actual = np.maximum(np.stack([load, *(followed[source.name] for source in sources)], axis=2), 0.0)
    return replace(
        history,
        forecast=forecast,
        actual=actual,
        sites=("(load)", *(source.name for source in sources)),
        kinds=("load", *(source.kind for source in sources)),
        notes=(*history.notes, *notes),
        assumed=(),
    )


def _load(history: History, case: Case, mw: Floats, is_scaled: bool, notes: list[Note]) -> Floats:
    """The forecast and the actual, by day and hour."""
    is_demand, is_net = np.isin(history.kinds, DEMAND_KINDS), "net" in history.kinds
    if not is_demand.any():
        notes.append(note("no_load", "The history has no load, so every day has the case's own."))
        return np.broadcast_to(_daily(case.load_mw), mw[:, :, 0].shape)
    load = mw[:, :, is_demand].sum(axis=2)
    if is_scaled:
        load = load * _factor(history, load[0], np.abs(case.net_load_mw if is_net else case.load_mw).max())
        notes.append(note("load_scaled", "Load is scaled so that its largest forecast so far is the case's peak."))
    return load + _daily(case.renewable_mw.sum(axis=0)) if is_net else load


def _factor(history: History, forecast: Floats, size_mw: float) -> Floats:
    """The scale factor by day, from its own forecast and the earlier ones. The first SIZING_DAYS always count.

    A suspect day sets no other day's factor. Only its actuals show it to be suspect, so it counts until they are known.
    """
    forecast, numbers, is_suspect = np.abs(forecast), np.array(history.day_numbers), history.is_suspect
    # A confirmed peak depends on each day's two highest hours alone.
    highest, peaks = np.sort(forecast, axis=1)[:, -2:], np.zeros(len(forecast))
    for day, number in enumerate(numbers):
        is_recent = (number - DELAY_DAYS < numbers) & (numbers <= number)
        counted = np.flatnonzero((~is_suspect | is_recent)[: max(day + 1, SIZING_DAYS)])
        peaks[day] = max(confirmed_peak(highest[counted]), confirmed_peak(highest[[day]])) or highest[day, -1]
    return np.divide(size_mw, peaks, out=np.zeros(len(peaks)), where=peaks > 0)[:, None]


def _daily(mw: Floats | tuple[float, ...], n_hours: int = HOURS_PER_DAY) -> Floats:
    """The first day of a series, repeated."""
    return np.resize(np.resize(mw, HOURS_PER_DAY), n_hours)


def past_midnight(mw: Floats, n_hours: int) -> Floats:
    """Series of a day, extended past midnight by its own first hours, shifted so that there is no step."""
    ahead = np.arange(n_hours - HOURS_PER_DAY)
    joined = mw[:, ahead % HOURS_PER_DAY] + (mw[:, -1:] - mw[:, :1]) * np.maximum(1 - ahead / _JOINING_HOURS, 0.0)
    return np.hstack([mw, np.clip(joined, mw.min(axis=1, keepdims=True), mw.max(axis=1, keepdims=True))])


def case_on(case: Case, fitted: History, at: int, n_hours: int = HOURS_PER_DAY) -> Case:
    """With the forecasts of a day of `in_case_mw`. Hours past midnight are as in `past_midnight`.

    Spinning reserve and minimum outputs keep their share of each hour's load and forecast.
    """
    load, *profiles = past_midnight(fitted.forecast[at], n_hours)
    followed = dict(zip(fitted.sites[1:], profiles, strict=True))

    def renewable(source: Renewable) -> Renewable:
        mw = followed.get(source.name, _daily(source.forecast_mw, n_hours))
        least = np.minimum(_in_proportion(source.minimum_mw, source.forecast_mw, mw), mw)
        capacity = max(source.capacity_mw, mw.max())
        return replace(source, forecast_mw=tuple(mw.tolist()), minimum_mw=tuple(least.tolist()), capacity_mw=capacity)

    return replace(
        case,
        name=f"{case.name}, day {fitted.labels[at]}",
        load_mw=tuple(load.tolist()),
        renewables=tuple(map(renewable, case.renewables)),
        spinning_reserve_mw=tuple(_in_proportion(case.spinning_reserve_mw, case.load_mw, load).tolist()),
    )


def _in_proportion(part: tuple[float, ...], whole: tuple[float, ...], new_whole: Floats) -> Floats:
    if not part or not any(whole):
        return 0 * new_whole
    shares = np.divide(part, whole, out=np.full(len(part), sum(part) / sum(whole)), where=np.array(whole) > 0)
    return _daily(shares, len(new_whole)) * new_whole
