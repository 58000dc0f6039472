"""Past forecasts and actuals, and their errors as those of a case."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from ccuc_core.arrays import Bools, Floats, Ints
from ccuc_core.case import Case
from ccuc_core.case.components import KINDS
from ccuc_core.case.rules import assign
from ccuc_core.errors import InputError
from ccuc_core.notes import Note, as_notes, note, warning
from ccuc_core.text import counted, html_summary, listed
from ccuc_core.uncertainty.days import DEMAND_KINDS, ErrorsByKind
from ccuc_core.uncertainty.recorded import RecordedErrors
from ccuc_core.uncertainty.transfer import (
    Part,
    as_shares,
    confirmed_peak,
    in_megawatts,
    matching_sites,
    nothing_to_scale,
    perfect_forecast_warnings,
)

HOURS_PER_DAY = 24
SITE_KINDS = ("load", *KINDS, "net")
# How far a case's mean load may lie outside the history's daily means and still be the same system.
_SIZE_MARGIN = 0.1
# A load forecast near 0 is a wrong reading. Its error stays huge, but finite.
_LEAST_FORECAST = 0.01
# A reading of this many times the confirmed peak is taken to be wrong.
_OUTLIER = 1.25


@dataclass(frozen=True, eq=False)
class History:
    """Forecasts and actuals for whole days, in time order. `read_history` makes one; ``len`` counts its days.

    Attributes
    ----------
    forecast, actual : ndarray
        In MW, by day, site and 24 hours.
    sites, kinds : tuple of str
        Each site's name and kind: "load", "wind", "solar", "hydro", "other" or "net" (load less renewables).
    labels : tuple of str
        Each day's date, or its number.
    day_numbers : tuple of int
        They rise by one from a calendar day to the next, so they show where days are missing.
    name : str
    notes : tuple of str
        What the reader assumed or left out.
    left_out, suspects : tuple of (str, str)
        Labels with a reason: days that are not in the history, and days that are but have a plainly wrong reading.
    assumed : tuple of str
        The sites whose kind is a guess.
    timezone : str or None
        The zone in which the days were cut, where that is known.

    Examples
    --------
    >>> year = ccuc.read_history("rts_year")
    >>> len(year), year.labels[0]
    (366, '2020-01-01')
    """

    forecast: Floats
    actual: Floats
    _: KW_ONLY
    sites: tuple[str, ...]
    kinds: tuple[str, ...]
    labels: tuple[str, ...] = ()
    day_numbers: tuple[int, ...] = ()
    name: str = "history"
    notes: tuple[Note, ...] = ()
    left_out: tuple[tuple[str, str], ...] = ()
    suspects: tuple[tuple[str, str], ...] = ()
    assumed: tuple[str, ...] = ()
    timezone: str | None = None

    def __post_init__(self) -> None:
        forecast, actual = (np.array(values, dtype=float, ndmin=1) for values in (self.forecast, self.actual))
        shape = (len(forecast), len(self.sites), HOURS_PER_DAY)
        if not forecast.size or forecast.shape != shape or actual.shape != shape:
            raise InputError("forecasts and actuals must be given by day, site and 24 hours", file=self.name)
        if not np.isfinite([forecast, actual]).all():
            raise InputError("forecasts and actuals must be finite numbers", file=self.name)
        if len(self.kinds) != len(self.sites) or not set(self.kinds) <= set(SITE_KINDS):
            raise InputError(f"each site needs a kind out of {', '.join(SITE_KINDS)}", file=self.name)
        if "net" in self.kinds and set(self.kinds) != {"net"}:
            cause = "net load already holds load and renewables: ignore either it or the other columns"
            raise InputError(cause, file=self.name)
        numbers = tuple(self.day_numbers) or tuple(range(1, len(forecast) + 1))
        labels = tuple(self.labels) or tuple(map(str, numbers))
        if not len(numbers) == len(labels) == len(forecast):
            raise InputError(f"the labels and day numbers do not fit {len(forecast)} days", file=self.name)
        forecast.flags.writeable = actual.flags.writeable = False
        assign(self, forecast=forecast, actual=actual, labels=labels, day_numbers=numbers)
        assign(self, sites=tuple(self.sites), kinds=tuple(self.kinds), notes=as_notes(self.notes))

    def __len__(self) -> int:
        return len(self.forecast)

    def __repr__(self) -> str:
        return f"<History {self.name!r}: {self._span()}, {counted(len(self.sites), 'site')}>"

    def _repr_html_(self) -> str:
        sites = listed((f"{site} ({kind})" for site, kind in zip(self.sites, self.kinds, strict=True)), most=10)
        rows = {"Period": self._span(), "Sites": sites, "Time zone": self.timezone or ""}
        return html_summary(f"History: {self.name}", rows, self.notes)

    def _span(self) -> str:
        return f"{counted(len(self), 'day')} from {self.labels[0]} to {self.labels[-1]}"

    @property
    def is_suspect(self) -> Bools:
        """For each day, whether it is among `suspects`."""
        return np.isin(self.labels, [label for label, _ in self.suspects])

    def take(self, days: Ints | range) -> History:
        """Some of the days.

        Parameters
        ----------
        days : range or array of int
            Their positions from 0, in rising order.

        Returns
        -------
        History

        Examples
        --------
        >>> ccuc.read_history("rts_year").take(range(31, 33)).labels
        ('2020-02-01', '2020-02-02')
        """
        labels, numbers = tuple(self.labels[at] for at in days), tuple(self.day_numbers[at] for at in days)
        return replace(self, forecast=self.forecast[days], actual=self.actual[days], labels=labels, day_numbers=numbers)

    def errors_for(
        self, case: Case, relative: bool = False, *, clip: bool = True, scale: bool = False
    ) -> RecordedErrors:
        """The errors of net load over the horizon of a case, which starts at midnight.

        Parameters
        ----------
        case : Case
            With more than 24 hours, each scenario takes consecutive days of its own.
        relative : bool, default False
            Take the load error as a share of the history's load forecast, and apply it to the case's load.
        clip : bool, default True
            Keep the case's renewables between 0 MW and their capacity.
        scale : bool, default False
            For a history of another system: as `relative`, and take each kind of renewable as shares of its capacity.

        Returns
        -------
        RecordedErrors
            In MW, by scenario and hour.

        Examples
        --------
        >>> errors = ccuc.read_history("rts_year").errors_for(ccuc.read_case("classroom10"), scale=True)
        >>> errors.net.shape
        (366, 24)
        """
        windows = self._windows(case.n_hours)
        notes = [*self.notes, *self._window_notes(windows, case.n_hours)]
        forecast, actual = (_joined(mw, windows, case.n_hours) for mw in (self.forecast, self.actual))
        for at in matching_sites(case, self.sites).values():
            if self.kinds[at] in DEMAND_KINDS:
                cause = f"{self.sites[at]!r} is a renewable of the case, but was read as {self.kinds[at]}"
                raise InputError(f"{cause}: correct its kind", file=self.name)
        found = []
        for kind in dict.fromkeys(self.kinds):
            own = np.array(self.kinds) == kind
            expected, error = forecast[:, own], actual[:, own] - forecast[:, own]
            if kind not in DEMAND_KINDS:
                found.append(self._renewable(case, kind, expected, error, scale, notes))
            elif relative or scale:
                found.append(self._demand_shares(case, kind, expected.sum(axis=1), error.sum(axis=1), scale, windows))
                text = "Load errors count as shares of the history's forecast, applied to the case's load."
                notes.append(note("load_as_shares", text))
            else:
                found.append(Part(kind, expected.sum(axis=1), error.sum(axis=1), ()))
        parts = [part for part in found if part]
        if not parts:
            raise nothing_to_scale(self.kinds, self.name)
        notes += perfect_forecast_warnings(case, self.kinds, {name for part in parts for name in part.stands_for or ()})
        labels = tuple(self.labels[first] for first in windows[:, 0])
        return _recorded(case, parts, clip, labels, self.name, notes)

    def _demand_shares(
        self, case: Case, kind: str, forecast: Floats, error: Floats, scale: bool, windows: Ints
    ) -> Part:
        """The shares already follow the case's load, so its forecast needs no counterpart in the case."""
        size = np.abs(self.forecast[:, np.array(self.kinds) == kind].sum(axis=1))
        plausible = np.abs(forecast)[np.abs(forecast) <= _OUTLIER * confirmed_peak(size)]
        demand, usual = self._case_demand(case), float(plausible.sum() / max(1, plausible.size)) or 1.0
        if not scale:
            shares = error / self._positive(forecast, windows)
        elif kind == "net":
            # Load less renewables passes through 0, where a share of it means nothing.
            shares, demand = error / usual, np.abs(demand).mean()
        else:
            shares = error / np.maximum(forecast, _LEAST_FORECAST * usual)
        return Part(kind, forecast, shares * demand, None)

    def _renewable(
        self, case: Case, kind: str, forecast: Floats, error: Floats, scale: bool, notes: list[Note]
    ) -> Part | None:
        sites = [site for site, own in zip(self.sites, self.kinds, strict=True) if own == kind]
        named = matching_sites(case, sites)
        if not scale:
            if spread := [site for at, site in enumerate(sites) if at not in named.values()]:
                cause = f"the case has no renewable named {listed(spread)}. Their errors count in MW, spread over"
                text = f"{cause} the buses as the load is. If the history is of another system, scale it to the case."
                notes.append(warning("unknown_renewable", text, scale=True))
            return in_megawatts(case, kind, forecast, error, named)
        capacity = self._capacity_mw(kind, notes)
        part = as_shares(case, kind, forecast, error, named, capacity)
        if part:
            text = f"{kind.capitalize()} errors count as shares of {capacity:,.0f} MW, the highest confirmed output,"
            notes.append(note("renewables_as_shares", f"{text} applied to the case's {kind} capacity."))
        else:
            text = f"The {'case' if capacity > 0 else 'history'} has no {kind} output, so {kind} is left out."
            notes.append(note("kind_left_out", text))
        return part

    def _capacity_mw(self, kind: str, notes: list[Note]) -> float:
        """The largest total of a kind that other readings confirm, outside the suspect days."""
        own = np.array(self.kinds) == kind
        days = np.flatnonzero(~self.is_suspect | self.is_suspect.all())
        totals = np.array([mw[days][:, own].sum(axis=1) for mw in (self.forecast, self.actual)])
        capacity = confirmed_peak(totals.max(axis=0))
        if outliers := [self.labels[day] for day in days[totals.max(axis=(0, 2)) > _OUTLIER * capacity]]:
            text = f"{kind} reaches {totals.max():,.0f} MW, though other readings confirm no more than"
            advice = f"If that is wrong, leave out {listed(outliers)}."
            notes.append(warning("outlier_capacity", f"{text} {capacity:,.0f} MW. {advice}"))
        return capacity

    def suggests_relative(self, case: Case) -> bool:
        """Whether the case's mean load lies clearly outside the range of the history's daily means."""
        is_demand = np.isin(self.kinds, DEMAND_KINDS)
        daily = self.forecast[:, is_demand].sum(axis=1).mean(axis=1)
        if daily.min() <= 0:
            return False
        mean = self._case_demand(case).mean()
        return not (1 - _SIZE_MARGIN) * daily.min() <= mean <= (1 + _SIZE_MARGIN) * daily.max()

    def suggests_scale(self, case: Case) -> bool:
        """Whether the history is of another system: by its load, or by a renewable that the case does not have."""
        renewables = sum(kind not in DEMAND_KINDS for kind in self.kinds)
        return self.suggests_relative(case) or len(matching_sites(case, self.sites)) < renewables

    def _case_demand(self, case: Case) -> Floats:
        return case.net_load_mw if "net" in self.kinds else np.array(case.load_mw)

    def _positive(self, forecast: Floats, windows: Ints) -> Floats:
        for window, hour in np.argwhere(forecast <= 0)[:1]:
            label = self.labels[windows[window, hour // HOURS_PER_DAY]]
            cause = f"relative errors need a load forecast above 0, but it is {forecast[window, hour]:g} MW"
            raise InputError(f"{cause} in hour {hour % HOURS_PER_DAY + 1} of day {label}", file=self.name)
        return forecast

    def _windows(self, n_hours: int) -> Ints:
        """Positions of consecutive days, a row for each scenario. Shared days would make them dependent."""
        length = math.ceil(n_hours / HOURS_PER_DAY)
        runs = np.split(np.arange(len(self)), np.flatnonzero(np.diff(self.day_numbers) != 1) + 1)
        windows = np.concatenate([run[: len(run) - len(run) % length] for run in runs]).reshape(-1, length)
        if not len(windows):
            cause = f"has no {length} consecutive whole days, which the case's {n_hours} hours need"
            raise InputError(cause, file=self.name)
        return windows

    def _window_notes(self, windows: Ints, n_hours: int) -> list[Note]:
        if n_hours <= HOURS_PER_DAY:
            return [] if n_hours == HOURS_PER_DAY else [note("part_of_day", f"Each day gives its first {n_hours} h.")]
        count = f"The case has {n_hours} hours, so the {len(self):,} days give {len(windows):,} scenarios"
        return [note("multi_day_scenarios", f"{count}, each from {windows.shape[1]} consecutive days of its own.")]


def _recorded(
    case: Case, parts: list[Part], clip: bool, labels: tuple[str, ...], name: str, notes: list[Note]
) -> RecordedErrors:
    def by_site(located: Iterable[dict[str, Floats]]) -> Floats | None:
        errors = [mw for found in located for mw in found.values()]
        return np.stack(errors, axis=1) if errors else None

    outlook = ErrorsByKind(
        tuple(part.kind for part in parts),
        tuple(part.stands_for for part in parts),
        np.stack([part.forecast_mw for part in parts], axis=1),
        np.stack([part.error_mw for part in parts], axis=1),
        by_site(part.located for part in parts),
    )
    net, located = outlook.net, outlook.located
    if clip:
        errors, by_part, changed = zip(*(part.within_range(case) for part in parts), strict=True)
        net, located = np.sum(errors, axis=0), by_site(by_part)
        if any(changed):
            text = f"{sum(changed):,} hourly errors would take a renewable of this case below 0 MW or above its"
            notes.append(note("errors_clipped", f"{text} capacity, and stop there."))
    sites = tuple(site for part in parts for site in part.located)
    return RecordedErrors(
        net, sites=sites, located=located, labels=labels, name=name, notes=tuple(notes), outlook=outlook
    )


def _joined(mw: Floats, windows: Ints, n_hours: int) -> Floats:
    """By window, site and hour of the horizon."""
    return mw[windows].transpose(0, 2, 1, 3).reshape(len(windows), mw.shape[1], -1)[:, :, :n_hours]
